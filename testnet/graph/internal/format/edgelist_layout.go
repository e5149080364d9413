package format

import (
	"fmt"
	"slices"
	"strings"
)

// readOptions takes --columns as numbers from 1, or as headings.
func (t *table) readOptions() error {
	if t.Header != "" && t.Header != "yes" && t.Header != "no" {
		return fmt.Errorf("--header is yes or no, not %s", quote(t.Header))
	}
	t.missing = splitOption(t.Missing)
	if t.Columns == "" {
		return nil
	}
	names := splitOption(t.Columns)
	numbers := wholeNumbers(names)
	switch {
	case len(names) < 2 || slices.Contains(names, "") || slices.Contains(names[1:], names[0]) || slices.Contains(numbers, 0):
		return fmt.Errorf("--columns takes two different numbers or headings, such as 1,2 or from,to, and more for further friends, not %s", quote(t.Columns))
	case numbers == nil:
		t.wanted = names
	default:
		for i := range numbers {
			numbers[i]--
		}
		t.take(numbers)
	}
	return nil
}

func splitOption(list string) []string {
	items := strings.Split(list, ",")
	for i, item := range items {
		items[i] = tidy(item)
	}
	return items
}

func (t *table) take(columns []int) { t.columns, t.further = pair(columns), columns[2:] }

// findLayout settles the columns and moves the start to the first link.
func (t *table) findLayout(s sample) (err error) {
	t.width = s.width()
	var titles sample
	place, found := t.findHeader(s, t.delimiter)
	commented := t.commentedHeader(s)
	switch {
	case found:
		titles, t.heading, s = s[:place], s[place].fields, s[place+1:]
		t.width = s.width()
		// R heads every column but the first, which numbers the rows.
		if t.width == len(t.heading)+1 && s.countsRows(0) && s[0].field(0) <= "1" {
			t.heading = slices.Insert(t.heading, 0, "")
		}
	case t.wanted != nil && commented.fields == nil:
		return fmt.Errorf("no row at the top has the headings %s; check --columns", quote(t.Columns))
	case t.wanted == nil:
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
	t.start, t.top, t.named = s[0].at, s, namedPairs(t.heading)
	if t.wanted != nil && found {
		t.take(t.wantedColumns(t.heading))
	} else if t.wanted != nil {
		t.take(t.wantedColumns(commented.fields))
	}
	t.typeColumn = t.headed("type")
	if !t.trusted() && t.konect == "" && s.widest() > 1 {
		err = t.findEnds(s, commented)
	}
	a, b := t.columns[0], t.columns[1]
	t.numeric = s.mostly(t.hasNumbers)
	t.annotated = t.width > b+1 && s.overlap(a, b) && !s.overlap(a, b+1) && !s.overlap(b, b+1)
	for _, column := range append([]int{b}, t.further...) {
		t.friends = append(t.friends, friendColumn{column, t.listSeparator(s, column)})
	}
	return err
}

func (t *table) headed(title string) int {
	return slices.IndexFunc(t.heading, func(field string) bool { return heading(field) == title })
}

func (t *table) findEnds(s sample, commented row) error {
	// Cytoscape's table of edges has both ends in one cell: "ann (knows) bob".
	if name, verb := t.headed("name"), t.headed("interaction"); t.named == nil && min(name, verb) >= 0 {
		if t.columns, t.joined = (pair{name, verb}), true; s.mostly(func(r row) bool { return t.splitJoined(r).fields != nil }) {
			return nil
		}
		t.joined = false
	}
	all := slices.Values(s)
	if s.widest() > 2 {
		all = t.allRows
	}
	p := t.newProfile(s, all)
	if hint := namedPairs(commented.fields); t.heading == nil && hint != nil && max(hint[0][0], hint[0][1]) < len(p.columns) {
		// A comment may be mere prose, so the values must bear it out.
		switch ends, first := hint[0], (pair{0, 1}); {
		case ends.equals(first):
			t.columns = first
		case p.common(ends)*p.names(first) <= p.common(first)*p.names(ends):
			return t.errorAt(commented.at, "%s may be a comment or a header; give %s or %s", t.quoteLine(commented.at), first.flag(), ends.flag())
		default:
			t.columns = ends
		}
		return nil
	}
	return t.chooseColumns(p)
}

func (t *table) allRows(yield func(row) bool) {
	for rows := t.rowsFrom(t.start); rows.scan(); {
		if !yield(rows.row) {
			return
		}
	}
}

// commentedHeader returns the comment above the first row if it names a link's
// ends, as "# timestamp, user_a, user_b" does.
func (t *table) commentedHeader(s sample) row {
	above := strings.TrimSpace(t.text[t.start:s[0].at])
	line := above[strings.LastIndexByte(above, '\n')+1:]
	rows := rowScanner{text: strings.TrimLeft(line, t.comments+" \t"), delimiter: t.delimiter}
	if t.Header == "no" || !rows.scan() || len(rows.fields) != t.width || strings.HasSuffix(rows.fields[0], ":") {
		return row{}
	}
	if _, found := t.endColumns(rows.row); !found {
		return row{}
	}
	return row{at: strings.LastIndex(t.text[:s[0].at], line), fields: rows.fields}
}

// skipUnnamedTop splits off the titles, and a header in unusual words.
func (t *table) skipUnnamedTop(s sample) (titles, body sample, err error) {
	if !t.trusted() {
		// A data frame leaves its index unheaded.
		if top := s[0]; t.Header != "no" && top.fields[0] == "" && len(top.fields) > 2 && len(s) > 1 && s[1:].mostly(func(r row) bool { return r.fields[0] != "" }) {
			t.heading = top.fields
			return nil, s[1:], nil
		}
		// Titles and headers are told by the cells where the ends should be, so guess those.
		if below := s[min(1, len(s)-1):]; below.widest() > 2 && t.konect == "" {
			t.columns = t.newProfile(below, slices.Values(below)).judge(nil, nil).ends
		}
	}
	t.numeric = s[len(s)/2:].mostly(t.hasNumbers)
	top := 0
	for top < maxTitleLines && t.Header != "no" && t.isTitle(s[top], s[top+1:]) {
		top++
	}
	// Above numbers, the last line of words is the header if it is as wide as they are.
	if top > 0 && t.numeric && len(s[top-1].fields) >= t.width && (len(s[top-1].fields) == t.width || t.delimiter != spaces && len(s[top-1].fields) <= s[top:].widest()) {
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
