package format

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// checkShape refuses tables whose ends would give no plausible social graph.
func (t *table) checkShape(p *profile, headed, open bool) error {
	s, a, b := p.top, t.columns[0], t.columns[1]
	orElse := "if it does list links, give their columns, such as " + t.columns.flag()
	switch top := s[0]; {
	case headed && (!isSpan(t.heading, t.columns) || !dateOrClock.MatchString(top.field(a))):
	case s.isMatrix(t.width, t.heading != nil):
		return fmt.Errorf("%w; %s", errMatrix, orElse)
	case t.heading == nil && s.isTransposed():
		return errors.New("the links seem to run across, with one end in each row; give --format transposed, or " + orElse)
	case len(t.heading) > 1 && heading(t.heading[0]) == "id" && slices.Contains([]string{"label", "name"}, heading(t.heading[1])) && p.score(t.columns) == 0:
		return errors.New("this looks like a table of nodes; use the table of links, or " + orElse)
	case open:
	case a > 0 && len(s) >= pattern && 6*s.loops(t.columns) > len(s):
		return fmt.Errorf("no two columns draw on the same names as a link's ends do; give their numbers as --columns A,B, where line %d reads %s", t.lineNumber(top.at), t.quoteLine(top.at))
	case p.are(measures, a) != p.are(measures, b), p.are(measures, a) && p.common(t.columns) == 0 && len(s) >= pattern:
		return fmt.Errorf("%s and %s are not the names of two nodes, but include a weight, date or kind; %s", quote(top.field(a)), quote(top.field(b)), orElse)
	case strings.IndexAny(top.field(0), "([") == 0 && !strings.ContainsAny(top.field(0), ")]"):
		return t.errorAt(top.at, "%s has brackets around or within its names; remove them, or quote the names", t.quoteLine(top.at))
	case t.delimiter == spaces && t.heading == nil && !top.anyQuoted() && b > a+1 && b+1 < len(p.columns) &&
		p.are(words, a, a+1, b, b+1) && p.score(pair{a + 1, b + 1}) > 0:
		return t.errorAt(top.at, "%s seems to have spaces both within and between names; quote the names, or put a comma between them", t.quoteLine(top.at))
	}
	return nil
}

var errMatrix = errors.New("this looks like an adjacency matrix; export a list of links or Matrix Market")

// isMatrix reports whether the rows are a square of numbers, perhaps after a
// column of names, with as many zeros as a social graph has.
func (s sample) isMatrix(width int, headed bool) bool {
	const wide = 8 // more columns than an edge list has, as a rule
	square := len(s) == width || len(s) == width-1 && (headed || width > 4)
	if width < 3 || !square && (width < wide || len(s) <= 3) {
		return false
	}
	return s.count(func(r row) bool {
		cells := r.fields[1:]
		isZero := func(cell string) bool { return strings.Trim(cell, "0.e+") == "" }
		return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !isNumber(cell) }) &&
			(len(r.fields) < width || isZero(r.fields[0]) || slices.ContainsFunc(cells, isZero))
	}) == len(s)
}

// isTransposed reports whether there are only two or three long rows, and the
// first two draw on the same names.
func (s sample) isTransposed() bool {
	if len(s) < 2 || len(s) > 3 || len(s[0].fields) != len(s[1].fields) || len(s[0].fields) < 2*len(s) {
		return false
	}
	cells := slices.Concat(s[0].fields[1:], s[1].fields[1:])
	uniform := !slices.ContainsFunc(cells, func(cell string) bool {
		_, whole := withoutPoint(cell)
		return isNumber(cell) != isNumber(cells[0]) || whole != isNumber(cell)
	})
	return uniform && (len(s[0].fields) > 2*pattern || slices.ContainsFunc(s[0].fields[2:], func(cell string) bool {
		at := slices.Index(s[1].fields, cell)
		return at >= 0 && s[0].fields[at] != cell
	}))
}

// holdingNames returns two columns that share names, and each further one that has
// those names and yet none of its own row's, as a weight now and then would.
func (p *profile) holdingNames(base pair, heading []string) []int {
	stem := func(column int) string { return strings.TrimRight(row{fields: heading}.field(column), "0123456789") }
	series := stem(base[0]) != "" && stem(base[0]) == stem(base[1])
	var columns []int
	for c := min(base[0], base[1], p.first(heading)[0]); c < len(p.columns); c++ {
		loops := p.top.loops(pair{base[0], c}) + p.top.loops(pair{base[1], c})
		filled := p.top.count(func(r row) bool { return r.field(c) != "" })
		switch {
		case base.has(c), series && stem(c) == stem(base[0]) && p.elsewhere(c) > 0:
		case !p.are(p.columns[c].kind, base[:]...) || p.are(measures, c) || 20*loops > len(p.top):
			continue
		case p.are(words, c):
			if 4*p.elsewhere(c) < p.distinct(c) || p.common(pair{base[0], c})+p.common(pair{base[1], c}) == 0 && filled == len(p.top) {
				continue
			}
		case loops > 0, len(p.top) <= pattern, 3*p.elsewhere(c) < 2*p.distinct(c), p.top.isTime(c) != p.top.isTime(base[0]),
			5*p.distinct(c) < 2*min(p.names(base), filled):
			continue
		}
		columns = append(columns, c)
	}
	// Numbers are a list of friends only after a column that has each person once.
	if !p.are(words, base[0]) && !p.isKey(columns[0]) {
		return base[:]
	}
	return columns
}

// checkLists refuses a survey or an adjacency list, whose rows hold several links.
func (t *table) checkLists(p *profile, v verdict, headed bool) error {
	ends := v.ends
	base, score := p.best(0, pair{})
	if headed || !base.meets(ends) && p.score(ends) > 0 {
		base = ends
	} else if score == 0 || !p.top.avoidsLoops(base) && p.are(integers, base[0]) {
		return nil
	}
	holding := p.holdingNames(base, t.heading)
	if len(holding) < 3 {
		return nil
	}
	remedy := columnsFlag(holding)
	if t.heading == nil && (len(holding) == len(p.columns) || holding[1] == 1 && p.top.widest() > t.width) {
		remedy = "--format adjlist"
	}
	if v.open && p.score(v.rival) > 0 {
		ends = v.rival
	}
	doubt := fmt.Sprintf("%d columns hold names; give %s if each row lists a person and then friends, or %s if it is one link", len(holding), remedy, ends.flag())
	// One more column of numbers may be a weight or an index.
	_, rival := p.best(0, ends)
	weighted := len(holding) == 3 && p.are(integers, holding...) && (headed || len(p.top) < 2*pattern ||
		p.score(ends) > 1.5*rival && ends == p.first(t.heading) || !p.columns[holding[0]].serial || p.top[0].field(holding[2]) <= "1" && p.top.countsRows(holding[2]))
	if v.open || !weighted && (!headed || isNumbered(t.heading[ends[0]])) {
		return errors.New(doubt)
	}
	t.note("%s", doubt)
	return nil
}
