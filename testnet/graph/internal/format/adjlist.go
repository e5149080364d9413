package format

import (
	"cmp"
	"strings"
)

// parseAdjacencyList reads a node and then its friends from each line. Nothing
// marks such a file, so it is read only on request.
func parseAdjacencyList(d *document) error {
	delimiter, err := d.givenDelimiter()
	if err != nil {
		return err
	}
	var index nameIndex
	rows := rowScanner{text: d.text, next: d.start, delimiter: cmp.Or(delimiter, spaces), comments: d.commentMarks()}
	for rows.scan() {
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
	d.parsed.Names = index.names
	return nil
}
