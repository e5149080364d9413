package format

import (
	"fmt"
	"slices"
	"strings"
)

// readColumnsOption takes --columns as two numbers from 1, or two headings.
func (t *table) readColumnsOption() error {
	if t.Header != "" && t.Header != "yes" && t.Header != "no" {
		return fmt.Errorf("--header is yes or no, not %s", quote(t.Header))
	}
	if t.Columns == "" {
		return nil
	}
	a, b, _ := strings.Cut(t.Columns, ",")
	names := [2]string{tidy(a), tidy(b)}
	numbers := wholeNumbers(names[:])
	switch {
	case names[0] == "" || names[1] == "" || names[0] == names[1] || slices.Contains(numbers, 0) || strings.Contains(b, ","):
		return fmt.Errorf("--columns takes two different numbers or headings, such as 1,2 or from,to, not %s", quote(t.Columns))
	case numbers == nil:
		t.wanted = names
	default:
		t.columns = [2]int{numbers[0] - 1, numbers[1] - 1}
	}
	return nil
}

// findLayout settles the columns and moves the start to the first link.
func (t *table) findLayout(s sample) (err error) {
	t.width = s.width()
	h, named := t.findHeader(s, t.delimiter)
	commented, hinted := t.findCommentedHeader(s)
	var titles sample
	switch {
	case named:
		titles, t.heading, s = s[:h.place], s[h.place].fields, s[h.place+1:]
		t.adoptHeader(h, s)
	case hinted:
		named = true
		if err := t.adoptCommentedHeader(commented, s); err != nil {
			return err
		}
	case t.wanted[0] != "":
		return fmt.Errorf("no row at the top has the headings %s and %s; check --columns", quote(t.wanted[0]), quote(t.wanted[1]))
	default:
		if titles, s, err = t.skipUnnamedTop(s); err != nil {
			return err
		}
	}
	var places []int
	for _, r := range titles {
		places = append(places, r.at)
	}
	t.noteTitles(places)
	if len(s) == 0 {
		t.start = len(t.text)
		return nil
	}
	t.start, t.numeric = s[0].at, s.mostly(t.hasNumbers)
	a, b := t.columns[0], t.columns[1]
	t.annotated = t.width > b+1 && s.overlap(a, b) && !s.overlap(a, b+1) && !s.overlap(b, b+1)
	if named || t.trusted() || t.konect != "" {
		return nil
	}
	return t.checkColumns(s)
}

func (t *table) adoptHeader(h header, body sample) {
	t.width = body.width()
	// R heads every column but the first, which numbers the rows.
	if t.width == len(t.heading)+1 && body.countsRows(0) {
		t.heading = slices.Insert(t.heading, 0, "")
		h.columns = [2]int{h.columns[0] + 1, h.columns[1] + 1}
	}
	if t.Columns == "" || t.wanted[0] != "" {
		t.columns = h.columns
	}
	t.typeColumn = slices.IndexFunc(t.heading, func(field string) bool { return heading(field) == "type" })
}

// skipUnnamedTop splits off the titles, and a header in unusual words.
func (t *table) skipUnnamedTop(s sample) (titles, body sample, err error) {
	if t.Columns == "" {
		// A sheet may have an empty margin, and a data frame leaves its index unheaded.
		for t.columns[1]+1 < t.width && s.mostly(func(r row) bool { return r.field(t.columns[0]) == "" }) {
			t.columns = [2]int{t.columns[0] + 1, t.columns[1] + 1}
		}
		if top := s[0]; t.columns[0] == 0 && t.Header != "no" && top.fields[0] == "" && len(top.fields) > 2 && len(s) > 1 && s[1].fields[0] != "" {
			t.columns, t.heading = [2]int{1, 2}, top.fields
			return nil, s[1:], nil
		}
	}
	t.numeric = s[len(s)/2:].mostly(t.hasNumbers)
	top := 0
	for top < maxTitleLines && t.Header != "no" && t.isTitle(s[top], s[top+1:]) {
		top++
	}
	// Above numbers, the last line of words is the header if it is as wide as they are.
	if top > 0 && t.numeric && len(s[top-1].fields) == t.width {
		t.assumeHeader(s[top-1])
		return s[:top-1], s[top:], nil
	}
	if top > 0 && t.numeric && t.Header == "yes" {
		return s[:top], s[top:], nil
	}
	isHeader, err := t.isHeader(s[top], s[top+1:])
	if !isHeader {
		return s[:top], s[top:], err
	}
	if !t.numeric {
		t.assumeHeader(s[top])
	}
	return s[:top], s[top+1:], nil
}

func (t *table) assumeHeader(r row) {
	if t.heading = r.fields; t.Header == "" {
		t.note("line %d (%s) was read as a header; --header no makes it a link", t.lineNumber(r.at), t.quoteLine(r.at))
	}
}
