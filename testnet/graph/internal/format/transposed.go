package format

import (
	"errors"
	"slices"
)

// parseTransposed reads the links' first ends from one row and their second ends
// from the next, as PyTorch Geometric's edge_index has them. A third row holds weights.
func parseTransposed(d *document) error {
	t := &table{document: d, comments: d.commentMarks()}
	if err := t.chooseDelimiter(); err != nil {
		return err
	}
	s := t.sampleWith(t.delimiter)
	if len(s) > 2 && (d.Header == "yes" || d.Header == "" && s[0].numbersColumns()) {
		d.noteTitles([]int{s[0].at})
		s = s[1:]
	}
	if len(s) < 2 || len(s) > 3 || len(s[0].fields) != len(s[1].fields) {
		return errors.New("a transposed list needs two rows of equal length, one for each end of the links")
	}
	from, to := s[0].fields, s[1].fields
	if namedPairs([]string{from[0], to[0]}) != nil && !slices.Contains(to, from[0]) && !slices.Contains(from, to[0]) {
		from, to = from[1:], to[1:]
	}
	var index nameIndex
	for i := range from {
		if from[i] == "" || to[i] == "" {
			return d.errorAt(s[0].at, "link %d lacks a name", i+1)
		}
		d.link(index.node(from[i]), index.node(to[i]), false)
	}
	d.parsed.Names = index.names
	t.mergeWholeNumbers()
	return nil
}
