package format

import (
	"html"
	"strconv"
	"strings"
)

// pajek is a .net file, or the one network of a .paj project.
type pajek struct {
	*document
	section string
	labels  []string
	byLabel map[string]int32
	// firstMode is the number of rows of a two-mode network's matrix, or zero.
	firstMode int
	cell      int // of the current matrix
	// aside is set in a project's partitions and vectors, which have vertices of their own.
	aside bool
	// zeroBased is set if the nodes count from 0, and metZero if one was met where they do not.
	zeroBased, metZero bool
}

const unknownSection = "*"

func parsePajek(d *document) error {
	before := d.parsed
	p := pajek{document: d}
	err := p.read()
	if err != nil && p.metZero {
		d.parsed, p = before, pajek{document: d, zeroBased: true}
		if p.read() == nil {
			return nil
		}
	}
	return err
}

func (p *pajek) read() error {
	d := p.document
	rows := rowScanner{text: d.text, next: d.start, delimiter: spaces, comments: "%#"}
	for rows.scan() {
		var err error
		if strings.HasPrefix(rows.fields[0], "*") {
			err = p.startSection(rows.row)
		} else if !p.aside {
			err = p.readRow(rows.row)
		}
		if err != nil {
			return err
		}
	}
	if rows.unclosed {
		return d.unclosedQuote(rows.at)
	}
	if err := p.endSection(len(d.text) - 1); err != nil {
		return err
	}
	d.useLabels(p.labels)
	return nil
}

func (p *pajek) startSection(r row) error {
	if err := p.endSection(r.at); err != nil {
		return err
	}
	p.section, _, _ = strings.Cut(strings.ToLower(r.fields[0]), ":")
	switch p.section {
	case "*network":
		p.aside = false
	case "*partition", "*vector", "*permutation", "*cluster", "*hierarchy":
		p.aside = true
	case "*vertices":
		if !p.aside {
			return p.declare(r)
		}
	case "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix":
		if p.aside = false; p.labels == nil {
			return p.errorAt(r.at, "links come before any *Vertices line")
		}
	default:
		if p.section = unknownSection; len(p.parsed.Notes) < maxTitleLines {
			p.note("line %d: the section %s is none of nodes or links, and was skipped", p.lineNumber(r.at), quote(r.fields[0]))
		}
	}
	return nil
}

func (p *pajek) endSection(at int) error {
	rows, columns := p.matrixShape()
	if p.section == "*matrix" && p.cell != rows*columns {
		return p.errorAt(at, "the matrix ends after %d of its %d values", p.cell, rows*columns)
	}
	p.cell = 0
	return nil
}

func (p *pajek) declare(r row) error {
	if p.labels != nil {
		return p.secondGraph(r.at)
	}
	counts := wholeNumbers(r.fields[1:min(3, len(r.fields))])
	if len(counts) == 0 || len(counts) == 2 && counts[1] > counts[0] {
		return p.errorAt(r.at, "*Vertices needs the number of nodes after it")
	}
	if err := p.numberNodes(r.at, counts[0]); err != nil {
		return err
	}
	for i := 0; p.zeroBased && i < counts[0]; i++ {
		p.parsed.Names[i] = strconv.Itoa(i)
	}
	p.labels, p.byLabel = make([]string, counts[0]), map[string]int32{}
	if len(counts) == 2 {
		p.firstMode = counts[1]
	}
	return nil
}

func (p *pajek) readRow(r row) error {
	switch p.section {
	case "*vertices":
		node, err := p.node(r.at, r.fields[0])
		if err == nil && len(r.fields) > 1 {
			p.labels[node], p.byLabel[r.fields[1]] = html.UnescapeString(r.fields[1]), node
		}
		return err
	case "*arcs", "*edges":
		// In a network of several relations a line may start with "2:".
		if strings.HasSuffix(r.fields[0], ":") {
			r.fields = r.fields[1:]
		}
		if len(r.fields) < 2 {
			return p.errorAt(r.at, "a link needs two nodes")
		}
		return p.readLinks(r.at, r.fields[:2])
	case "*arcslist", "*edgeslist":
		return p.readLinks(r.at, r.fields)
	case "*matrix":
		return p.readCells(r)
	case unknownSection:
		return nil
	}
	return p.errorAt(r.at, "%s stands outside any Pajek section", p.quoteLine(r.at))
}

func (p *pajek) node(at int, word string) (int32, error) {
	p.metZero = word == "0"
	if n, ok := wholeNumber(word); ok && p.zeroBased {
		word = strconv.Itoa(n + 1)
	}
	return p.numbered(at, word, len(p.labels))
}

// readLinks links the first node to each of the others.
func (p *pajek) readLinks(at int, words []string) error {
	var from int32
	for i, word := range words {
		node, err := p.node(at, word)
		if labelled, known := p.byLabel[word]; err != nil && known && !isNumber(word) {
			node, err = labelled, nil
		}
		switch {
		case err != nil:
			return err
		case i == 0:
			from = node
		default:
			p.link(from, node, strings.HasPrefix(p.section, "*edges"))
		}
	}
	return nil
}

func (p *pajek) matrixShape() (rows, columns int) {
	if p.firstMode > 0 {
		return p.firstMode, len(p.labels) - p.firstMode
	}
	return len(p.labels), len(p.labels)
}

func (p *pajek) readCells(r row) error {
	rows, columns := p.matrixShape()
	for i := range r.fields {
		if p.cell == rows*columns {
			return p.errorAt(r.at, "the matrix has more than its %d values", rows*columns)
		}
		linked, err := p.nonzero(r.at, r.fields[i:i+1])
		if err != nil {
			return err
		}
		if linked {
			p.link(int32(p.cell/columns), int32(p.firstMode+p.cell%columns), p.firstMode > 0)
		}
		p.cell++
	}
	return nil
}
