package format

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

// parseAdjacencyList reads a node and then its friends from each line. Only the
// comment that networkx writes marks such a file; others are read on request.
func parseAdjacencyList(d *document) error {
	delimiter, err := d.givenDelimiter()
	if err := cmp.Or(err, d.unusedDelimiter()); err != nil {
		return err
	}
	var index nameIndex
	rows := rowScanner{text: d.text, next: d.start, delimiter: delimiter, comments: d.commentMarks()}
	if delimiter == "" {
		rows.delimiter = adjacencyDelimiter(rows)
	}
	if d.Header == "yes" {
		rows.scan()
	}
	t := table{document: d, missing: splitOption(d.Missing)}
	if d.Format == "" && isMultiline(rows) {
		return errors.New("this looks like networkx's multiline adjacency list; export an edge list, or give --format adjlist if each line lists a node's friends")
	}
	lines, gaps := 0, 0
	for ; rows.scan(); lines++ {
		name := tidy(strings.TrimSuffix(rows.fields[0], ":"))
		if name == "" {
			return d.errorAt(rows.at, "the line starts with no name")
		}
		node := index.node(name)
		for i, friend := range rows.fields[1:] {
			switch {
			case friend == "":
			case d.Format != "" && t.isMissing(friend) && !rows.isQuoted(i+1):
				gaps++
			default:
				d.link(node, index.node(friend), false)
			}
		}
	}
	if rows.unclosed {
		return d.unclosedQuote(rows.at)
	}
	if d.Format == "" && lines != len(index.names) {
		return fmt.Errorf("networkx writes a line for each node, and this adjacency list has %d for %d; if names have spaces export GraphML, or else give --format adjlist", lines, len(index.names))
	}
	if gaps > 0 {
		d.note("%d cells such as NA or NULL gave no link; --missing none reads them as names", gaps)
	}
	d.parsed.Names = index.names
	return nil
}

// adjacencyDelimiter returns the delimiter under which the most friends have a line of their own.
func adjacencyDelimiter(rows rowScanner) string {
	best, most := spaces, 0.0
	for _, delimiter := range []string{"\t", ",", ";", "|", spaces} {
		s := sampleOf(rows, delimiter)
		heads, friends, known := s.values(0), 0.0, 0.0
		for _, r := range s {
			for _, friend := range r.fields[1:] {
				if friends++; heads[friend] || heads[friend+":"] {
					known++
				}
			}
		}
		// If none has, a delimiter that splits every line will do.
		if s.mostly(func(r row) bool { return len(r.fields) > 1 }) && most == 0 {
			known += 0.1
		}
		if friends > 0 && known/friends > most {
			best, most = delimiter, known/friends
		}
	}
	return best
}

// isMultiline reports whether each node's line ends in a count of the lines that follow it.
func isMultiline(rows rowScanner) bool {
	for rows.scan() {
		count, ok := wholeNumber(rows.fields[len(rows.fields)-1])
		if !ok || len(rows.fields) < 2 || len(rows.fields) > 2 && isNumber(rows.fields[1]) {
			return false
		}
		for range count {
			if !rows.scan() {
				return false
			}
		}
	}
	return true
}
