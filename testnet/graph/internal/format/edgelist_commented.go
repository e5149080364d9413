package format

import "strings"

// commentedHeader is a comment above the first row that names a link's ends, as
// in "# timestamp, user_a, user_b".
type commentedHeader struct {
	at      int
	columns [2]int
}

// findCommentedHeader finds one only if it changes which columns are read.
func (t *table) findCommentedHeader(s sample) (commentedHeader, bool) {
	if t.Header == "no" || t.trusted() && t.wanted[0] == "" {
		return commentedHeader{}, false
	}
	above := strings.TrimSpace(t.text[t.start:s[0].at])
	line := above[strings.LastIndexByte(above, '\n')+1:]
	rows := rowScanner{text: strings.TrimLeft(line, t.comments+" \t"), delimiter: t.delimiter}
	if !rows.scan() || len(rows.fields) != t.width || strings.HasSuffix(rows.fields[0], ":") {
		return commentedHeader{}, false
	}
	columns, found := t.endColumns(rows.row)
	at := strings.LastIndex(t.text[:s[0].at], line)
	return commentedHeader{at, columns}, found && (t.trusted() || max(columns[0], columns[1]) > 1)
}

// adoptCommentedHeader wants the rows to bear the comment out, since it may be mere prose.
func (t *table) adoptCommentedHeader(h commentedHeader, s sample) error {
	a, b := h.columns[0], h.columns[1]
	switch {
	case t.trusted():
	case s.likeness(a, b) <= s.likeness(0, 1):
		return t.errorAt(h.at, "%s may be a comment or a header; give --columns 1,2 or --columns %d,%d", t.quoteLine(h.at), a+1, b+1)
	default:
		t.note("line %d (%s) was read as a header, so the links are in columns %d and %d", t.lineNumber(h.at), t.quoteLine(h.at), a+1, b+1)
	}
	t.columns = h.columns
	return nil
}
