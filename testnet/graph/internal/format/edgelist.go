package format

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// table is an edge list: a link in each row, in any of the dialects of SNAP,
// KONECT, spreadsheets and data frames. The first rows settle its layout, and a
// later row that does not fit is an error.
type table struct {
	*document
	comments  string
	delimiter string
	wanted    []string // the headings that --columns names
	missing   []string // the words that --missing names
	konect    string   // "sym", "asym" or "bip", if the first line says so

	heading    []string // nil if there is no header
	named      []pair   // the ends by its words
	top        sample   // the first links
	columns    pair     // of a link's ends
	rival      pair     // of the next best choice, if there is doubt
	further    []int    // of more friends, if --columns names them
	friends    []friendColumn
	joined     bool // columns holds a cell with both ends, and what stands between them
	typeColumn int  // Gephi's "Directed" or "Undirected"; negative if there is none
	width      int  // of most rows
	numeric    bool // most names are numbers
	annotated  bool // the column after the ends holds no names
}

var konectBanner = regexp.MustCompile(`^\s*%\s*(sym|asym|bip)\s`)

func parseEdgeList(d *document) error {
	t := &table{document: d, comments: d.commentMarks(), columns: pair{0, 1}, typeColumn: -1}
	if banner := konectBanner.FindStringSubmatch(d.text[d.start:min(len(d.text), d.start+sniffed)]); banner != nil {
		t.konect = banner[1]
	}
	if err := t.readOptions(); err != nil {
		return err
	}
	if err := d.checkLineLengths(); err != nil {
		return err
	}
	if err := t.chooseDelimiter(); err != nil {
		return err
	}
	top := t.start
	s := t.sampleWith(t.delimiter)
	if d.Comments == "" && t.hasHashtags(s) {
		t.comments = "%"
		s = t.sampleWith(t.delimiter)
	}
	if len(s) > 0 {
		if err := t.findLayout(s); err != nil {
			return err
		}
	}
	err := t.readLinks(top)
	if err == nil {
		d.parsed.Columns = t.describe()
	}
	return err
}

func (d *document) commentMarks() string {
	switch d.Comments {
	case "":
		return "#%"
	case "none":
		return ""
	}
	return d.Comments
}

func (t *table) rowsFrom(at int) rowScanner {
	return rowScanner{text: t.text, next: at, delimiter: t.delimiter, comments: t.comments}
}

// trusted reports whether the user vouches for the columns, so that
// rows need not look alike.
func (t *table) trusted() bool { return t.Columns != "" }

func (t *table) hasNumbers(r row) bool {
	return isNumber(r.field(t.columns[0])) && isNumber(r.field(t.columns[1]))
}

// startsWithDigit holds for weights, dates and times.
func startsWithDigit(field string) bool {
	return strings.IndexAny(strings.TrimLeft(field, "+-."), "0123456789") == 0
}

func isHashtag(name string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimPrefix(name, "#"))
	return strings.HasPrefix(name, "#") && unicode.IsLetter(first) && !missingValue[name]
}

// hasHashtags reports whether names start with #, so that lines which do are no comments.
func (t *table) hasHashtags(s sample) bool {
	if len(s) == 0 {
		all := *t
		all.comments = "%"
		s = all.sampleWith(t.delimiter)
	}
	return slices.ContainsFunc(s, func(r row) bool { return isHashtag(r.field(1)) })
}
