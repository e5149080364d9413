package format

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hedgerow-net/hedgerow/internal/spreadsheet"
)

// friendColumn holds a friend of the row's person, or a list of them.
type friendColumn struct {
	place int
	list  string
}

// linkReader turns the rows of a table whose layout is settled into links.
type linkReader struct {
	*table
	index nameIndex
	names []string        // of the current cell
	codes map[string]bool // whether a word for a missing value is a name here
	// gaps counts the rows that lack an end, and firstGap is the place of the first.
	gaps, firstGap int
}

// readLinks reads from the start on. Comments are checked from top on.
func (t *table) readLinks(top int) error {
	l := linkReader{table: t, codes: map[string]bool{}}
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
		known, gaps := len(l.index.names), l.gaps
		if err := l.readRow(&rows.row); err != nil {
			return err
		}
		if totals = nowhere; isTotals(l.index.names[known:], l.gaps > gaps) {
			totals = rows.at
		}
	}
	switch {
	case doubt != nil:
		return doubt
	case rows.unclosed:
		return t.unclosedQuote(rows.at)
	case totals != nowhere && !t.trusted():
		return t.errorAt(totals, "%s looks like a row of totals; remove it", t.quoteLine(totals))
	case l.gaps > 0 && len(t.parsed.Arcs)+len(t.parsed.Edges) == 0:
		return t.lacksName(l.firstGap)
	case t.konect == "bip":
		t.note("KONECT numbers the two sides of a bipartite graph apart, so names start with left- and right-")
	}
	if len(asides) > 0 && t.Comments == "" {
		t.note("line %d (%s) was skipped as a comment, of which there are %d among the links", t.lineNumber(asides[0]), t.quoteLine(asides[0]), len(asides))
		if line, _ := t.lineAt(asides[0]); lglNode.MatchString(line) {
			t.note("if such lines name the node whose friends follow, give --format lgl")
		}
	}
	if l.gaps > 0 {
		t.note("line %d (%s) lacks a name and gave no link, as did %d rows in all; --missing none reads NA, NULL and the like as names", t.lineNumber(l.firstGap), t.quoteLine(l.firstGap), l.gaps)
	}
	t.parsed.Names = l.index.names
	if err := t.checkRounding(); err != nil {
		return err
	}
	t.mergeWholeNumbers()
	return nil
}

func isDashes(cell string) bool {
	return len(cell) > 1 && cell[1] == '-' && strings.Trim(cell, "-:") == ""
}

// isTotals judges a row by the names that it is the first to give.
func isTotals(names []string, gap bool) bool {
	return (len(names) == 2 && isNumber(names[1]) || len(names) == 1 && gap) && strings.EqualFold(strings.TrimSuffix(names[0], ":"), "total")
}

func (l *linkReader) readRow(r *row) error {
	undirected := l.undirected() || l.typeColumn >= 0 && strings.EqualFold(r.field(l.typeColumn), "undirected")
	if l.joined {
		ends := l.splitJoined(*r)
		if ends.fields == nil {
			return l.lacksName(r.at)
		}
		l.link(l.index.node(ends.fields[0]), l.index.node(ends.fields[1]), undirected)
		return nil
	}
	if isDashes(r.field(l.columns[0])) && isDashes(r.field(l.columns[1])) {
		return nil // a rule, saved cell by cell
	}
	// A survey leaves cells empty for those who name few friends.
	several := len(l.friends) > 1 || l.friends[0].list != ""
	if !several && r.cells <= max(l.columns[0], l.columns[1]) {
		return l.lacksName(r.at)
	}
	person := l.node(r.field(l.columns[0]), r.isQuoted(l.columns[0]), "left-")
	complete := person >= 0
	for _, column := range l.friends {
		l.names = appendNames(l.names[:0], r.field(column.place), column.list)
		for _, name := range l.names {
			friend := l.node(name, column.list == "" && r.isQuoted(column.place), "right-")
			if person >= 0 && friend >= 0 {
				l.link(person, friend, undirected)
			}
			complete = complete && (friend >= 0 || several && name == "")
		}
	}
	if !complete {
		if l.gaps++; l.gaps == 1 {
			l.firstGap = r.at
		}
		return nil
	}
	if several || l.trusted() {
		return nil
	}
	return l.checkRow(r)
}

// node returns a negative number if the cell names nobody.
func (l *linkReader) node(name string, quoted bool, side string) int32 {
	if name == "" {
		return -1
	}
	if l.isMissing(name) && (l.Missing != "" || !l.isPlainlyName(name, quoted)) {
		return -1
	}
	if l.konect == "bip" {
		return l.index.node(side + name)
	}
	return l.index.node(spreadsheet.Original(name))
}

// isPlainlyName judges a word that may stand for a missing value.
func (l *linkReader) isPlainlyName(word string, quoted bool) bool {
	if _, known := l.codes[word]; !known {
		if l.codes[word] = l.isCode(word, l.top); quoted && !l.codes[word] {
			l.note("%s is in quotes, so it was read as a name; if it stands for nobody, give --missing '%s'", quote(word), word)
		}
	}
	return quoted || l.codes[word]
}

// splitJoined returns the two ends of "ann (knows) bob", or no fields.
func (t *table) splitJoined(r row) row {
	a, b, _ := strings.Cut(r.field(t.columns[0]), " ("+r.field(t.columns[1])+") ")
	if a, b = tidy(a), tidy(b); a == "" || b == "" {
		return row{}
	}
	return row{fields: []string{a, b}}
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

func (t *table) lacksName(at int) error {
	if err := t.unusedDelimiter(); err != nil {
		return err
	}
	flags := "give --format adjlist if each line lists a node and its friends, or see --delimiter and --columns"
	if at == t.start && t.heading == nil {
		flags = fmt.Sprintf("give --skip-lines %d if it is a count or a title", t.lineNumber(at))
	}
	return t.errorAt(at, "a link needs two names, and %s lacks one; correct or remove the line, or %s", t.quoteLine(at), flags)
}

// checkRow refuses a row that is unlike the others.
func (t *table) checkRow(r *row) error {
	var fault, meant string
	switch extra := r.field(max(t.columns[0], t.columns[1]) + 1); {
	case t.numeric && !t.hasNumbers(*r) && !r.anyQuoted(): // quotes show that text is meant
		fault, meant = "has text where other lines have numbers", "the text is a name"
	case len(r.fields) <= len(t.heading) || t.konect != "":
	case len(r.fields) > t.width+1 && wholeNumbers(r.fields[1:]) != nil:
		return t.errorAt(r.at, "%d columns stand where most lines have %d; give --format adjlist if each line lists a node and its friends, or %s if it is one link",
			len(r.fields), t.width, t.columns.flag())
	case t.numeric || len(r.fields) == 2:
	case t.heading != nil && len(r.fields) > t.width,
		r.attributes,
		t.delimiter == spaces && !t.annotated && extra != "" && !startsWithDigit(extra),
		len(r.fields) > t.width && !startsWithDigit(extra):
		fault, meant = "has more columns than a link needs, as if a name lacked its quotes", "the rest is no part of a name"
	}
	if fault == "" {
		return nil
	}
	if r.at == t.start && t.heading == nil {
		fault += fmt.Sprintf(" (--skip-lines %d skips a title)", t.lineNumber(r.at))
	}
	flags := t.columns.flag()
	if t.rival != (pair{}) {
		flags += " or " + t.rival.flag()
	}
	return t.errorAt(r.at, "%s %s; correct the line, or give %s if %s", t.quoteLine(r.at), fault, flags, meant)
}

// checkComment refuses a comment that is as likely a link whose first name starts with its mark.
func (t *table) checkComment(at int) error {
	line, _ := t.lineAt(at)
	rows := rowScanner{text: line, delimiter: t.delimiter}
	if t.Comments != "" || !rows.scan() {
		return nil
	}
	if t.numeric || len(rows.fields) != t.width || !isHashtag(rows.fields[0]) {
		return nil
	}
	if _, isHeader := t.endColumns(rows.row); isHeader {
		return nil
	}
	return t.errorAt(at, "%s may be a comment or a link; give --comments '#' or --comments none", t.quoteLine(at))
}

// describe says which columns were taken, with the first link as an example.
func (t *table) describe() string {
	links := t.parsed.Arcs
	if len(links) == 0 {
		links = t.parsed.Edges
	}
	if len(links) == 0 {
		return ""
	}
	title := func(column int) string {
		if column < len(t.heading) && t.heading[column] != "" {
			return fmt.Sprintf("%d (%s)", column+1, quote(t.heading[column]))
		}
		return fmt.Sprint(column + 1)
	}
	var friends []string
	for _, column := range t.friends {
		if column.list != "" {
			friends = append(friends, "the lists in "+title(column.place))
		} else {
			friends = append(friends, title(column.place))
		}
	}
	from := "columns " + title(t.columns[0]) + " and " + strings.Join(friends, ", ")
	if t.joined {
		from = "column " + title(t.columns[0])
	}
	return fmt.Sprintf("links are from %s, such as %s to %s", from, quote(t.parsed.Names[links[0][0]]), quote(t.parsed.Names[links[0][1]]))
}
