package format

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// sampleRows is how many rows settle a table's layout.
const sampleRows = 1000

// sample is the first rows of a table under one delimiter.
type sample []row

func (t *table) sampleWith(delimiter string) sample { return sampleOf(t.rowsFrom(t.start), delimiter) }

func sampleOf(rows rowScanner, delimiter string) (s sample) {
	rows.delimiter = delimiter
	for len(s) < sampleRows && rows.scan() {
		r := rows.row
		r.fields = slices.Clone(r.fields)
		s = append(s, r)
	}
	return s
}

func (s sample) count(fits func(row) bool) (n int) {
	for _, r := range s {
		if fits(r) {
			n++
		}
	}
	return n
}

func (s sample) mostly(fits func(row) bool) bool { return 2*s.count(fits) > len(s) }

// width is the commonest number of fields; among equals, that of later rows.
func (s sample) width() (width int) {
	counts := map[int]int{}
	for _, r := range s {
		if counts[len(r.fields)]++; counts[len(r.fields)] >= counts[width] && len(r.fields) > 1 {
			width = len(r.fields)
		}
	}
	return width
}

func (s sample) widest() (width int) {
	for _, r := range s {
		width = max(width, len(r.fields))
	}
	return width
}

func (s sample) values(column int) map[string]bool {
	values := map[string]bool{}
	for _, r := range s {
		values[r.field(column)] = true
	}
	delete(values, "")
	return values
}

// overlap reports whether some name stands in both columns, as in any graph
// that is not bipartite.
func (s sample) overlap(a, b int) bool {
	names := s.values(a)
	return slices.ContainsFunc(s, func(r row) bool { return names[r.field(b)] })
}

// givenDelimiter returns the user's choice, or nothing.
func (d *document) givenDelimiter() (string, error) {
	switch d.Delimiter {
	case "tab", `\t`:
		return "\t", nil
	case "space":
		return spaces, nil
	}
	if strings.ContainsAny(d.Delimiter, "\"\n\x00") || len(d.Delimiter) > 1 && (strings.TrimSpace(d.Delimiter) == "" || strings.ContainsFunc(d.Delimiter, unicode.IsLetter)) {
		return "", fmt.Errorf("%s cannot separate columns; give --delimiter the signs between them, tab or space", quote(d.Delimiter))
	}
	return d.Delimiter, nil
}

// unusedDelimiter explains lines with one name, if the user's delimiter splits none.
func (d *document) unusedDelimiter() error {
	delimiter, _ := d.givenDelimiter()
	if text := d.text[d.start:]; strings.Contains(text, delimiter) || delimiter == spaces && strings.Contains(text, "\t") {
		return nil
	}
	return fmt.Errorf("--delimiter %s splits no line; drop it, or give the signs that stand between the names", quote(d.Delimiter))
}

// evidence is how well a delimiter splits a table, the weakest first.
type evidence int

const (
	splitsNothing evidence = iota
	splitsRows
	splitsWeights // so that a comma is likely a decimal one
	sharesNames
	givesNumbers // or networkx's attributes, or lists of friends
	givesHeader
)

func (t *table) weigh(delimiter string, s sample) evidence {
	if place, found := t.findHeader(s, delimiter); found {
		// Spaces would split a heading such as "your name" between tabs.
		if line, _ := t.lineAt(s[place].at); delimiter != spaces || !hasDelimiter(s[0]) && !strings.Contains(strings.TrimSpace(line), "\t") {
			return givesHeader
		}
	}
	switch {
	case s.mostly(func(r row) bool { return r.attributes || isNumber(r.field(0)) && isNumber(r.field(1)) }),
		s.mostly(func(r row) bool { return len(r.fields) <= 2 && !strings.Contains(r.field(0), ": ") }) && t.listSeparator(s, 1) != "" && s.listsOverlap(t.listSeparator(s, 1)):
		return givesNumbers
	case s.mostly(func(r row) bool { return isNumber(r.field(2)) && !hasDelimiter(r) }) && (delimiter == spaces || !s.overlap(0, 1)):
		return splitsWeights
	case delimiter == spaces || 2*s.count(func(r row) bool { return len(r.fields) > 1 }) < max(1, len(s)):
		return splitsNothing
	case s.overlap(0, 1), !s.mostly(func(r row) bool { return hasDelimiter(r) && !isNumber(r.field(0)) }) && (s.overlap(1, 2) || s.overlap(2, 3)):
		return sharesNames
	}
	return splitsRows
}

func hasDelimiter(r row) bool { return strings.ContainsAny(r.field(0)+r.field(1), ",;|\t") }

// listsOverlap reports whether a name in the lists of the second column stands in the first.
func (s sample) listsOverlap(separator string) bool {
	names := s.values(0)
	return slices.ContainsFunc(s, func(r row) bool {
		return slices.ContainsFunc(appendNames(nil, r.field(1), separator), func(name string) bool { return names[name] })
	})
}

// chooseDelimiter takes the user's, the one that Excel's "sep=" line names, or
// the one with the best evidence.
func (t *table) chooseDelimiter() (err error) {
	t.delimiter, err = t.givenDelimiter()
	if line, next := t.lineAt(t.start); len(line) == len("sep=;") && strings.HasPrefix(line, "sep=") {
		t.start, t.delimiter = next, cmp.Or(t.delimiter, line[len(line)-1:])
	}
	if err != nil || t.delimiter != "" {
		return err
	}
	t.delimiter = spaces
	best, rival := splitsNothing, ""
	for _, delimiter := range []string{"\t", ";", ",", "|", spaces, "::", ": ", " - ", " -- ", " -> "} {
		s := t.sampleWith(delimiter)
		e := t.weigh(delimiter, s)
		switch {
		case delimiter == "\t" && slices.ContainsFunc(s, func(r row) bool { return len(r.fields) == 1 && startsWithNumbers(r.fields[0]) }):
			// Tabs and spaces are mixed.
		case len(delimiter) > 1 && (e < sharesNames || !s.mostly(func(r row) bool { return r.cells > 1 })):
			// These also stand within names, so they need good evidence.
		case e > best && (e != splitsWeights || t.delimiter != "\t"):
			t.delimiter, best, rival = delimiter, e, ""
		case e == splitsRows && best == splitsRows && t.delimiter != "\t":
			rival = delimiter
		}
	}
	if rival != "" {
		return fmt.Errorf("both %q and %q may separate the columns; give one as --delimiter", t.delimiter, rival)
	}
	return nil
}
