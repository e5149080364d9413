package format

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// headerNouns are words that head a column of nodes.
const headerNouns = `node|vertex|id|user|person|name|actor|author|character|member|friend|account|profile|page|peer|key|label|index|numeric|col|column`

// endNames pair the headings of a link's two ends, the surest first. They
// match in lower case, without spaces and punctuation.
var endNames = func() (pairs [][2]*regexp.Regexp) {
	const nouns = `(` + headerNouns + `)*`
	for _, pair := range [][2]string{
		{`source`, `target`},
		{`(source|src|from|start|origin)(id)?`, `(target|tgt|trg|dst|dest|destination|to|end)(id)?`},
		{nouns + `(source|src|from|start)` + nouns, nouns + `(target|tgt|dst|dest|destination|to|end)` + nouns},
		{`(source|src).+`, `(target|dst|dest).+`},
		{`(sender|follower|ego|signer|truster|trustor|rater|citing|caller|tail)` + nouns,
			`(receiver|recipient|followee|followed|following|alter|signee|trustee|ratee|cited|callee|head)` + nouns},
		{`(` + headerNouns + `)+[1a]` + nouns + `|[vnx]1|u|i`, `(` + headerNouns + `)+[2b]` + nouns + `|[vnx]2|v|j`},
		{`(user|person|member|student|respondent|name)(id|name)?`, `(friend|contact|neighbou?r)s?(ids?|names?|list)?`},
	} {
		pairs = append(pairs, [2]*regexp.Regexp{regexp.MustCompile(`^(` + pair[0] + `)$`), regexp.MustCompile(`^(` + pair[1] + `)$`)})
	}
	return pairs
}()

// measureNoun matches the headings of what is said about a link.
var measureNoun = regexp.MustCompile(`^(weight|value|count|time|timestamp|date|year|type|rating|score|sign|layer|wave|duration)$`)

var headerNoun = regexp.MustCompile(`^(` + headerNouns + `|source|target|from|to|contact|neighbou?r|follows|knows)+s?$`)

func heading(field string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, field)
}

// findHeader looks among the first rows for one that names both ends: as
// --columns does, or in words that are usual for it.
func (t *table) findHeader(s sample, delimiter string) (place int, found bool) {
	if t.Header == "no" {
		return 0, false
	}
	width := s.width()
	for place, r := range s[:min(len(s), maxTitleLines)] {
		// A sentence with "from" and "to" in it is a title.
		if delimiter == spaces && len(r.fields) > width {
			continue
		}
		if columns, found := t.endColumns(r); found && !t.namesNodes(r, columns, s[place+1:]) {
			return place, true
		}
		if isNumber(r.field(0)) && isNumber(r.field(1)) {
			break
		}
	}
	return 0, false
}

func (t *table) endColumns(r row) (pair, bool) {
	if t.wanted != nil {
		columns := t.wantedColumns(r.fields)
		return pair(columns), !slices.Contains(columns, -1)
	}
	if named := namedPairs(r.fields); named != nil {
		return named[0], true
	}
	return pair{}, false
}

func (t *table) wantedColumns(headings []string) (columns []int) {
	for _, name := range t.wanted {
		columns = append(columns, slices.IndexFunc(headings, func(field string) bool { return strings.EqualFold(field, name) }))
	}
	return columns
}

// namedPairs returns the columns whose headings are usual for a link's ends, the surest first.
func namedPairs(headings []string) (pairs []pair) {
	var titles []string
	for _, field := range headings[:min(len(headings), sampleRows)] {
		titles = append(titles, heading(field[:min(len(field), maxName)]))
	}
	for _, names := range endNames {
		c := pair{slices.IndexFunc(titles, names[0].MatchString), slices.IndexFunc(titles, names[1].MatchString)}
		if min(c[0], c[1]) >= 0 && c[0] != c[1] && !slices.Contains(pairs, c) {
			pairs = append(pairs, c)
		}
	}
	return pairs
}

// spanWord matches headings that serve for a period as well as for a link.
var spanWord = regexp.MustCompile(`^(from|to|start|end)$`)

func isSpan(headings []string, c pair) bool { return spanWord.MatchString(heading(headings[c[0]])) }

// isNumbered reports whether a heading may be one of a series, as friend1 is.
func isNumbered(title string) bool {
	return strings.HasSuffix(title, "1") || strings.HasSuffix(heading(title), "a")
}

// namesNodes reports whether what reads like a header, such as "user1,user2",
// is a link after all: other rows have these names, or their like.
func (t *table) namesNodes(r row, columns pair, below sample) bool {
	if t.Header == "yes" || t.wanted != nil {
		return false
	}
	stem := func(name string) string {
		if len(name) == 1 && !isNumber(name) {
			return "a letter"
		}
		return strings.TrimRight(name, "0123456789")
	}
	a, b := r.field(columns[0]), r.field(columns[1])
	if endNames[1][0].MatchString(heading(a)) && endNames[1][1].MatchString(heading(b)) {
		return false // "source" and "from" are words, and may well be nodes too
	}
	return slices.ContainsFunc(below, func(other row) bool {
		return !slices.Equal(other.fields, r.fields) && slices.ContainsFunc(columns[:], func(column int) bool {
			return stem(other.field(column)) == stem(a) || stem(other.field(column)) == stem(b)
		})
	})
}

// recurs reports whether a name of this row's link stands in any later one.
func (t *table) recurs(r row, below sample) bool {
	list := t.listSeparator(append(sample{r}, below...), t.columns[1])
	appendEnds := func(names []string, r row) []string {
		return appendNames(append(names, r.field(t.columns[0])), r.field(t.columns[1]), list)
	}
	own := appendEnds(nil, r)
	own = own[:min(len(own), maxProfiled)]
	var names []string
	rows := t.rowsFrom(r.at)
	for rows.scan(); rows.scan(); {
		names = appendEnds(names[:0], rows.row)
		if slices.ContainsFunc(names, func(name string) bool { return name != "" && slices.Contains(own, name) }) {
			return true
		}
	}
	return false
}

// isTitle reports whether a row above the first link is prose.
func (t *table) isTitle(r row, below sample) bool {
	a, b := r.field(t.columns[0]), r.field(t.columns[1])
	_, next := t.lineAt(r.at)
	nextLine, _ := t.lineAt(next)
	setOff := strings.Trim(nextLine, " \t,;") == "" || strings.HasSuffix(a, ":")
	switch {
	case len(below) == 0 || isNumber(a) && (len(r.fields) == 1 || isNumber(b) || len(r.fields) == t.width):
		return false
	case t.numeric && isNumber(b) && len(r.fields) == t.width && !setOff && t.hasNumbers(below[0]):
		return false // more likely a broken link
	case t.numeric, a == "" || b == "":
	case t.delimiter == spaces && len(r.fields) > t.width && !isNumber(r.field(2)):
		return true
	case !setOff:
		return false
	}
	return !t.recurs(r, below)
}

// isHeader judges a first row that has none of the usual words for the ends.
func (t *table) isHeader(r row, below sample) (bool, error) {
	if t.Header != "" {
		return t.Header == "yes", nil
	}
	if len(below) == 0 {
		return false, nil
	}
	if t.numeric {
		// Too many lists begin with the link 0,1 to refuse them.
		if r.at == 0 && t.delimiter != spaces && r.numbersColumns() {
			t.note("line 1 (%s) was read as a link; if it numbers a data frame's columns, give --header yes", t.quoteLine(r.at))
		}
		return t.isSizeLine(r)
	}
	a, b := r.field(t.columns[0]), r.field(t.columns[1])
	if a == "" || b == "" || t.recurs(r, below) {
		return false, nil
	}
	for column, field := range r.fields {
		if field != "" && !startsWithDigit(field) && below.mostly(func(other row) bool {
			return isNumber(other.field(column)) || dateOrClock.MatchString(other.field(column))
		}) {
			return true, nil
		}
	}
	// A data frame without headings has the numbers of its columns there.
	if headerNoun.MatchString(heading(a)) && headerNoun.MatchString(heading(b)) || a == "0" && b == "1" {
		return true, nil
	}
	if stem, first := strings.CutSuffix(a, "1"); first && b == stem+"2" && !t.namesNodes(r, t.columns, below) {
		return true, nil
	}
	if slices.ContainsFunc(below, func(other row) bool { return slices.Contains(other.fields, a) || slices.Contains(other.fields, b) }) {
		return false, nil // in a further column, as a survey has them
	}
	// Two people who know nobody else are as likely as a header in a short list.
	const short = 20
	doubt := fmt.Sprintf("%s may be a header, or a link between two nodes that have no other", t.quoteLine(r.at))
	if len(below) >= short && below.overlap(t.columns[0], t.columns[1]) {
		return false, t.errorAt(r.at, "%s; give --header yes or --header no", doubt)
	}
	t.note("line %d: %s; it was read as a link, which --header yes changes", t.lineNumber(r.at), doubt)
	return false, nil
}

// numbersColumns reports whether the row reads 0, 1 and so on.
func (r row) numbersColumns() bool {
	for column, field := range r.fields {
		if field != strconv.Itoa(column) {
			return false
		}
	}
	return true
}

// isSizeLine recognises "nodes links" and Matrix Market's "nodes nodes links"
// above exactly so many links.
func (t *table) isSizeLine(r row) (bool, error) {
	sizes := wholeNumbers(r.fields)
	if len(sizes) != 2 && (len(sizes) != 3 || sizes[0] != sizes[1]) {
		return false, nil
	}
	promised, links := sizes[len(sizes)-1], 0
	rows := t.rowsFrom(r.at)
	for rows.scan(); links <= promised && rows.scan(); links++ {
		if ends := wholeNumbers([]string{rows.field(0), rows.field(1)}); ends == nil || max(ends[0], ends[1]) > sizes[0] {
			return false, nil
		}
	}
	switch {
	case links != promised:
		return false, nil
	case len(sizes) == 2 && t.width == 2:
		return false, t.errorAt(r.at, "%s may count the nodes and links, or be a link; give --header yes or --header no", t.quoteLine(r.at))
	}
	t.note("line %d (%s) was skipped as a count of the nodes and links", t.lineNumber(r.at), t.quoteLine(r.at))
	return true, nil
}
