package format

import (
	"errors"
	"fmt"
	"iter"
	"strconv"
	"strings"
)

// document is a text being parsed. Places in it are byte offsets, which become
// line numbers only in messages.
type document struct {
	Options
	text   string
	start  int
	parsed Parsed
}

// nowhere is the place of something whose parser keeps no offsets.
const nowhere = -1

func (d *document) lineNumber(at int) int {
	return 1 + strings.Count(d.text[:min(at, len(d.text))], "\n")
}

func (d *document) errorAt(at int, format string, args ...any) error {
	if at == nowhere {
		return fmt.Errorf(format, args...)
	}
	return fmt.Errorf("line %d: %s", d.lineNumber(at), fmt.Sprintf(format, args...))
}

func (d *document) note(format string, args ...any) {
	d.parsed.Notes = append(d.parsed.Notes, fmt.Sprintf(format, args...))
}

func (d *document) noteTitles(titles []int) {
	switch {
	case len(titles) == 1:
		d.note("line %d (%s) was skipped as a title", d.lineNumber(titles[0]), d.quoteLine(titles[0]))
	case len(titles) > 1:
		d.note("lines %d to %d were skipped as a title", d.lineNumber(titles[0]), d.lineNumber(titles[len(titles)-1]))
	}
}

// lineAt returns the text up to the next line end, and where the next line starts.
func (d *document) lineAt(at int) (line string, next int) {
	line, _, _ = strings.Cut(d.text[at:], "\n")
	return line, min(len(d.text), at+len(line)+1)
}

// lines yields each line from an offset on, with its own offset.
func (d *document) lines(from int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for at := from; at < len(d.text); {
			line, next := d.lineAt(at)
			if !yield(at, line) {
				return
			}
			at = next
		}
	}
}

func (d *document) quoteLine(at int) string {
	line, _ := d.lineAt(at)
	return quote(strings.TrimSpace(line))
}

// quote makes users' text short and safe for a message.
func quote(text string) string {
	const most = 40
	if runes := []rune(text[:min(len(text), 4*most+1)]); len(runes) > most {
		text = string(runes[:most]) + "..."
	}
	return strconv.Quote(text)
}

func (d *document) link(a, b int32, undirected bool) {
	if undirected {
		d.parsed.Edges = append(d.parsed.Edges, Link{a, b})
	} else {
		d.parsed.Arcs = append(d.parsed.Arcs, Link{a, b})
	}
}

// renumber gives each link's ends their new numbers.
func (d *document) renumber(nodes []int32) {
	for _, links := range [][]Link{d.parsed.Arcs, d.parsed.Edges} {
		for i, link := range links {
			links[i] = Link{nodes[link[0]], nodes[link[1]]}
		}
	}
}

// checkLineLengths spares a line that is no row of a table the attempts to split it.
func (d *document) checkLineLengths() error {
	for at := d.start; at+maxLine < len(d.text); {
		end := strings.LastIndexByte(d.text[at:at+maxLine+1], '\n')
		if end < 0 {
			return d.errorAt(at, "the line is longer than the limit of %d MiB for a table; give each link a line of its own, or name the --format", maxLine>>20)
		}
		at += end + 1
	}
	return nil
}

// numberNodes makes the nodes "1" to count, for formats that declare a count.
func (d *document) numberNodes(at, count int) error {
	// A count alone must not cost gigabytes.
	const free = 1 << 20
	if count > MaxNodes {
		return d.errorAt(at, "%d nodes are more than the limit of %d", count, MaxNodes)
	}
	if count > free+len(d.text) {
		return d.errorAt(at, "%d nodes are declared, far more than the file can describe; correct the count", count)
	}
	d.parsed.Names = make([]string, count)
	for i := range d.parsed.Names {
		d.parsed.Names[i] = strconv.Itoa(i + 1)
	}
	return nil
}

// numbered returns the node that a word counts to, from 1.
func (d *document) numbered(at int, word string, count int) (int32, error) {
	n, ok := wholeNumber(word)
	if !ok || n < 1 || n > count {
		return 0, d.errorAt(at, "%s is not a node number from 1 to %d", quote(word), count)
	}
	return int32(n - 1), nil
}

// finish applies the checks that hold for every format.
func (d *document) finish() (Parsed, error) {
	switch links := len(d.parsed.Edges) + len(d.parsed.Arcs); {
	case links == 0:
		return Parsed{}, errors.New("the file has no links; a graph needs at least one")
	case links > MaxLinks || len(d.parsed.Names) > MaxNodes:
		return Parsed{}, fmt.Errorf("the graph is over the limit of %d nodes and %d links; use a part of it", MaxNodes, MaxLinks)
	}
	for i, name := range d.parsed.Names {
		if len(name) > maxName {
			return Parsed{}, fmt.Errorf("the name %s is longer than the limit of %d bytes; shorten it", quote(name), maxName)
		}
		d.parsed.Names[i] = strings.Clone(name) // or it would keep the whole text alive
	}
	if a, b, found := lookalikes(d.parsed.Names); found {
		d.note("%s and %s look alike, and were kept as two nodes", quote(a), quote(b))
	}
	return d.parsed, nil
}

// Errors that several formats share.

func (d *document) tooDeep(at int) error {
	return d.errorAt(at, "the nesting is deeper than the limit of %d levels", maxNesting)
}

func (d *document) secondGraph(at int) error {
	return d.errorAt(at, "the file holds more than one graph; save the one you want in a file of its own")
}

func (d *document) unclosedQuote(at int) error {
	return d.errorAt(at, "a quote is never closed; close or remove it")
}
