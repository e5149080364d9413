package format

import (
	"fmt"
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
	comments   string
	delimiter  byte
	wanted     [2]string // the headings that --columns names
	heading    []string  // nil if there is no header
	columns    [2]int    // of a link's ends
	typeColumn int       // Gephi's "Directed" or "Undirected"; negative if there is none
	width      int       // of most rows
	numeric    bool      // most names are numbers
	annotated  bool      // the column after the ends holds no names
	konect     string    // "sym", "asym" or "bip", if the first line says so
}

var konectBanner = regexp.MustCompile(`^\s*%\s*(sym|asym|bip)\s`)

func parseEdgeList(d *document) error {
	t := &table{document: d, comments: d.commentMarks(), columns: [2]int{0, 1}, typeColumn: -1}
	if banner := konectBanner.FindStringSubmatch(d.text[d.start:min(len(d.text), d.start+sniffed)]); banner != nil {
		t.konect = banner[1]
	}
	if err := t.readColumnsOption(); err != nil {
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
	return t.readLinks(top)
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

// missingValue holds what spreadsheets and databases write for an empty cell.
var missingValue = map[string]bool{
	"#N/A": true, "#REF!": true, "#VALUE!": true, "#NAME?": true, "#DIV/0!": true, "#NUM!": true, "#NULL!": true, `\N`: true,
}

// readLinks reads from the start on. Comments are checked from top on.
func (t *table) readLinks(top int) error {
	var index nameIndex
	var doubt error
	rows := t.rowsFrom(top)
	var asides []int // comments among the links
	rows.onComment = func(at int) {
		if at > t.start {
			asides = append(asides, at)
		}
		if doubt == nil {
			doubt = t.checkComment(at)
		}
	}
	t.makeRoom()
	totals := nowhere // the latest row, if it reads "Total 12"
	for rows.scan() && doubt == nil {
		if rows.at < t.start || slices.Equal(rows.fields, t.heading) { // files get joined with their headers
			continue
		}
		a, b := rows.field(t.columns[0]), rows.field(t.columns[1])
		if err := t.checkRow(rows.row, a, b); err != nil {
			return err
		}
		if t.konect == "bip" {
			a, b = "left-"+a, "right-"+b
		}
		known := len(index.names)
		undirected := t.undirected() || t.typeColumn >= 0 && strings.EqualFold(rows.field(t.typeColumn), "undirected")
		t.link(index.node(a), index.node(b), undirected)
		if totals = nowhere; len(index.names) == known+2 && isNumber(b) && strings.EqualFold(strings.TrimSuffix(a, ":"), "total") {
			totals = rows.at
		}
	}
	switch {
	case doubt != nil:
		return doubt
	case rows.unclosed:
		return t.unclosedQuote(rows.at)
	case totals != nowhere && !t.trusted():
		return t.errorAt(totals, "%s looks like a row of totals; remove it, or %s", t.quoteLine(totals), t.remedy())
	case t.konect == "bip":
		t.note("KONECT numbers the two sides of a bipartite graph apart, so names start with left- and right-")
	}
	if len(asides) > 0 && t.Comments == "" {
		t.note("line %d (%s) was skipped as a comment, of which there are %d among the links", t.lineNumber(asides[0]), t.quoteLine(asides[0]), len(asides))
	}
	t.parsed.Names = index.names
	t.mergeWholeNumbers()
	return nil
}

func (t *table) undirected() bool { return t.konect == "sym" || t.konect == "bip" }

// makeRoom spares a large file the copying of a growing list.
func (t *table) makeRoom() {
	links := &t.parsed.Arcs
	if t.undirected() {
		links = &t.parsed.Edges
	}
	*links = make([]Link, 0, 1+min(strings.Count(t.text, "\n"), len(t.text)/len("a b\n")))
}

func (t *table) remedy() string {
	return fmt.Sprintf("give --columns %d,%d to take those columns as they are", t.columns[0]+1, t.columns[1]+1)
}

func (t *table) lacksName(at int) error {
	flags := "see --delimiter, --columns and --format"
	if at == t.start && t.heading == nil {
		flags = fmt.Sprintf("give --skip-lines %d if it is a count or a title", t.lineNumber(at))
	}
	return t.errorAt(at, "a link needs two names, and %s lacks one; correct or remove the line, or %s", t.quoteLine(at), flags)
}

func (t *table) checkRow(r row, a, b string) error {
	bareText := !t.hasNumbers(r) && !r.anyQuoted // quotes show that text is meant
	if a == "" || b == "" || bareText && (missingValue[a] || missingValue[b]) {
		return t.lacksName(r.at)
	}
	if t.trusted() {
		return nil
	}
	var fault string
	switch extra := r.field(max(t.columns[0], t.columns[1]) + 1); {
	case t.numeric && bareText:
		fault = "has text where other lines have numbers"
	case len(r.fields) <= len(t.heading) || t.konect != "":
	case len(r.fields) > t.width+1 && wholeNumbers(r.fields[1:]) != nil:
		return t.errorAt(r.at, "%d columns stand where most lines have %d; give --format adjlist or --format metis if it lists a node's friends, or %s",
			len(r.fields), t.width, t.remedy())
	case t.numeric || len(r.fields) == 2:
	case t.heading != nil && len(r.fields) > t.width,
		r.attributes,
		t.delimiter == spaces && !t.annotated && !startsWithDigit(extra),
		len(r.fields) > t.width && !startsWithDigit(extra):
		fault = "has more columns than a link needs, as if a name lacked its quotes"
	}
	if fault != "" && r.at == t.start && t.heading == nil {
		fault += fmt.Sprintf(" (--skip-lines %d skips a title)", t.lineNumber(r.at))
	}
	if fault != "" {
		return t.errorAt(r.at, "%s %s; correct the line, or %s", t.quoteLine(r.at), fault, t.remedy())
	}
	return nil
}

// checkComment refuses a comment that is as likely a link whose first name starts with its mark.
func (t *table) checkComment(at int) error {
	line, _ := t.lineAt(at)
	rows := rowScanner{text: line, delimiter: t.delimiter}
	if t.Comments != "" || !rows.scan() {
		return nil
	}
	if missingValue[rows.fields[0]] {
		return t.lacksName(at)
	}
	if t.numeric || len(rows.fields) != t.width || !isHashtag(rows.fields[0]) {
		return nil
	}
	if _, isHeader := t.endColumns(rows.row); isHeader {
		return nil
	}
	return t.errorAt(at, "%s may be a comment or a link; give --comments '#' or --comments none", t.quoteLine(at))
}

// mergeWholeNumbers makes 12 and 12.0 one node, if all names are whole numbers.
func (t *table) mergeWholeNumbers() {
	if !t.numeric || !slices.ContainsFunc(t.parsed.Names, hasPoint) {
		return
	}
	var index nameIndex
	merged := make([]int32, len(t.parsed.Names))
	for node, name := range t.parsed.Names {
		whole, ok := withoutPoint(name)
		if !ok {
			return
		}
		merged[node] = index.node(whole)
	}
	for _, links := range [][]Link{t.parsed.Arcs, t.parsed.Edges} {
		for i, link := range links {
			links[i] = Link{merged[link[0]], merged[link[1]]}
		}
	}
	t.parsed.Names = index.names
}
