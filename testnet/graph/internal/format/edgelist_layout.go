package format

import (
	"errors"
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
	var titles sample
	switch {
	case named:
		titles, t.heading, s = s[:h.place], s[h.place].fields, s[h.place+1:]
		t.adoptHeader(h, s)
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

// countsRows reports whether a column goes up by one from each row to the next.
func (s sample) countsRows(column int) bool {
	first := 0
	for i, r := range s {
		n, ok := wholeNumber(r.field(column))
		if i == 0 {
			first = n
		}
		if !ok || n != first+i {
			return false
		}
	}
	return first <= 1
}

// numbersRows reports whether a column is an index before two of names. The
// first column of a weighted path or ring counts up as well.
func (s sample) numbersRows(column int) bool {
	return len(s) > 1 && s.countsRows(column) && s.mostly(func(r row) bool {
		ends := wholeNumbers([]string{r.field(column), r.field(column + 1), r.field(column + 2)})
		if ends == nil {
			return !isNumber(r.field(column+1)) && !isNumber(r.field(column+2))
		}
		return ends[1] != ends[0]+1 && r.field(column+2) != s[0].field(column+2)
	})
}

// checkColumns refuses tables whose first two columns, which nothing names, are
// unlikely to be the ends of links.
func (t *table) checkColumns(s sample) error {
	const pattern = 5 // rows that make a count more than chance
	a, b := t.columns[0], t.columns[1]
	remedy := fmt.Sprintf("give the columns of a link's ends, such as --columns %d,%d", a+1, b+1)
	switch first := s[0]; {
	case s.isMatrix(t.width, t.heading != nil):
		return fmt.Errorf("%w, or else %s", errMatrix, remedy)
	case len(t.heading) > 1 && heading(t.heading[0]) == "id" && slices.Contains([]string{"label", "name"}, heading(t.heading[1])):
		return errors.New("this looks like a table of nodes; use the table of links, or else " + remedy)
	case len(t.heading) > b && slices.ContainsFunc(t.heading[a:b+1], func(field string) bool { return measureNoun.MatchString(heading(field)) }):
		return fmt.Errorf("the headings %s and %s are not those of two nodes; %s", quote(t.heading[a]), quote(t.heading[b]), remedy)
	case strings.IndexAny(first.field(a), "([") == 0 && !strings.ContainsAny(first.field(a), ")]"):
		return t.errorAt(first.at, "%s has brackets around or within its names; remove them, or quote the names", t.quoteLine(first.at))
	case t.width <= b+1:
	case len(s) >= pattern && s.numbersRows(a):
		return fmt.Errorf("column %d seems to number the rows; %s or --columns %d,%d", a+1, remedy, a+2, b+2)
	case !s.overlap(a, b) && s.mostly(func(r row) bool {
		return isNumber(r.field(b+1)) == isNumber(r.field(a)) && isNumber(r.field(b)) != isNumber(r.field(a))
	}),
		!t.numeric && !s.overlap(a, b) && s.overlap(a, b+1):
		return fmt.Errorf("column %d is unlike column %d, and column %d is like it; %s or --columns %[2]d,%[3]d", b+1, a+1, b+2, remedy)
	case !t.numeric && !s.overlap(a, b) && s.overlap(b, b+1):
		return fmt.Errorf("columns %d and %d share names, and column %d has none of them; %s or --columns %[1]d,%[2]d", b+1, b+2, a+1, remedy)
	case s.numbersRows(a):
		t.note("column %d was read as one end of the links; if it numbers the rows, give --columns %d,%d", a+1, a+2, b+2)
	}
	return nil
}

var errMatrix = errors.New("this looks like an adjacency matrix; export a list of links or Matrix Market")

// isMatrix reports whether the rows are a square of numbers, perhaps after a
// column of names, with as many zeros as a social graph has.
func (s sample) isMatrix(width int, headed bool) bool {
	const wide = 8 // more columns than an edge list has, as a rule
	square := len(s) == width || len(s) == width-1 && (headed || width > 4)
	if width < 3 || width < wide && !square {
		return false
	}
	return s.count(func(r row) bool {
		cells := r.fields[1:]
		isZero := func(cell string) bool { return strings.Trim(cell, "0.e+") == "" }
		return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !isNumber(cell) }) &&
			(len(r.fields) < width || isZero(r.fields[0]) || slices.ContainsFunc(cells, isZero))
	}) == len(s)
}
