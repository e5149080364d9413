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
	if err != nil {
		return err
	}
	var index nameIndex
	rows := rowScanner{text: d.text, next: d.start, delimiter: cmp.Or(delimiter, spaces), comments: d.commentMarks()}
	if d.Format == "" && isMultiline(rows) {
		return errors.New("this looks like networkx's multiline adjacency list; export an edge list, or give --format adjlist if each line lists a node's friends")
	}
	lines := 0
	for ; rows.scan(); lines++ {
		name := tidy(strings.TrimSuffix(rows.fields[0], ":"))
		if name == "" {
			return d.errorAt(rows.at, "the line starts with no name")
		}
		node := index.node(name)
		for _, friend := range rows.fields[1:] {
			if friend != "" {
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
	d.parsed.Names = index.names
	return nil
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
