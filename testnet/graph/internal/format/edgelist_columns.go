package format

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// The ends of a link are the two columns that draw on the same names. Where the
// values leave a choice, as in a star or a bipartite list, the header's words
// settle it, and failing those the first two columns are the ends.
const (
	// alike is the score from which two columns draw on the same names.
	alike = 0.15
	// clearly is the factor between two scores that are no tie.
	clearly = 3
	// pattern is how many rows make a likeness more than chance.
	pattern = 5
)

// verdict is a choice of columns.
type verdict struct {
	ends pair
	// rival is the next best choice, if there is doubt.
	rival pair
	// open is set if the doubt is too great to go on.
	open bool
}

func (p pair) flag() string { return columnsFlag(p[:]) }

func columnsFlag(columns []int) string {
	var numbers []string
	for _, c := range columns {
		numbers = append(numbers, strconv.Itoa(c+1))
	}
	return "--columns " + strings.Join(numbers, ",")
}

// first returns the first two columns, past any margin, index and leading dates.
func (p *profile) first(heading []string) pair {
	first := pair{0, 1}
	for first[1]+1 < len(p.columns) {
		a := first[0]
		index := a == 0 && len(heading) > 2 && heading[0] == "" || p.top.loops(first) == len(p.top) && p.top.countsRows(a)
		if !index && !p.are(blank, a) && (!p.are(measures, a) || p.are(measures, a+1) && p.common(first) > 0 && a+3 == len(p.columns)) {
			break
		}
		first = pair{a + 1, a + 2}
	}
	return first
}

// best returns the leftmost pair from a column on that ties with the highest score.
func (p *profile) best(from int, except pair) (best pair, score float64) {
	for b := from + 1; b < len(p.columns); b++ {
		for a := from; a < b; a++ {
			c := pair{a, b}
			lead := 1.0
			if !c.meets(best) && score >= alike && p.top.avoidsLoops(best) {
				lead = clearly // what follows two ends may be their classes, or two times
			}
			if s := p.score(c); s > lead*score && !c.equals(except) {
				best, score = c, s
			}
		}
	}
	return best, score
}

// judge chooses the ends. headed holds the pairs that the header's words suggest.
func (p *profile) judge(heading []string, headed []pair) verdict {
	first := p.first(heading)
	named := slices.DeleteFunc(slices.Clone(headed), func(c pair) bool {
		return max(c[0], c[1]) >= len(p.columns) || len(p.columns) > 3 && p.are(measures, c[:]...) && isSpan(heading, c) && !p.mayOnlyBe(c)
	})
	if len(named) == 0 {
		v := p.judgeByValues(first)
		if len(headed) > 0 && p.common(v.ends) == 0 && max(headed[0][0], headed[0][1]) < len(p.columns) {
			v.rival = headed[0]
		}
		return v
	}
	ends := named[0]
	for _, c := range named[1:] {
		if p.score(c) > max(alike, clearly*p.score(ends)) && !c.meets(ends) || isSpan(heading, ends) && c[0] < ends[0] && p.score(c) >= p.score(ends)/clearly {
			ends = c
		}
	}
	rival, score := p.best(first[0], ends)
	switch {
	case score < alike || rival.meets(ends) || ends.equals(first):
	case isSpan(heading, ends) && rival == first && p.top.avoidsLoops(first):
		return verdict{ends: first, rival: ends}
	case score > clearly*p.score(ends) && p.top.chanceLoops(rival) >= 1 && !p.mayBeChance(ends, rival) && !p.top.countsRows(rival[0]):
		if p.names(rival) > p.names(ends) {
			return verdict{ends: rival, rival: ends}
		}
		return verdict{ends: ends, rival: rival}
	}
	return verdict{ends: ends}
}

// mayOnlyBe reports whether no two other columns could hold names.
func (p *profile) mayOnlyBe(c pair) bool {
	others, most := 0, 0
	for i := range p.columns {
		if !c.has(i) && (p.are(words, i) || p.are(integers, i) && (i > 0 || !p.top.countsRows(i))) {
			others, most = others+1, max(most, p.distinct(i))
		}
	}
	return others < 2 || most < 3
}

func (p *profile) judgeByValues(first pair) verdict {
	a, b := first[0], first[1]
	rival, score := p.best(a, first)
	own := p.score(first)
	numbered := len(p.top) >= pattern && p.top.countsRows(a) && !p.top.isPath(first)
	// A first column that only rises may be a time, and meet the names by chance.
	rising := len(p.top) >= pattern && p.top.rises(a) && !p.top.isPath(first)
	if other, s := p.best(b, first); rising && s >= alike && (numbered || p.top.avoidsLoops(other)) {
		rival, score = other, s
	}
	timed := rising && rival.has(b) && !rival.has(a) && p.top.loops(rival) == 0 && score >= alike
	keep, doubt := verdict{ends: first}, verdict{ends: first, rival: rival}
	switch {
	case score < alike && (own == 0 || own < alike && p.are(integers, a, b) && len(p.top) >= pattern):
		if score > 0 && p.are(words, rival[:]...) && rival.meets(first) {
			return verdict{first, rival, true}
		}
		return p.judgeUnshared(first, numbered)
	case timed && !numbered && score <= own && p.top.loops(first) > 0:
		return doubt
	case score < alike, score <= own && (!numbered || rival.has(a)):
		return keep
	case p.mayBeChance(first, rival):
		doubt.open = numbered && rival.has(b) && !rival.has(a)
		return doubt
	case score > clearly*own:
		if p.are(integers, a, b, rival[1]) && !numbered && !p.top.isTime(a) && p.top.chanceLoops(rival) < pattern {
			return verdict{ends: rival, rival: first}
		}
		return verdict{ends: rival}
	case numbered && !rival.has(a):
		return verdict{ends: rival, rival: first, open: score <= own}
	case !p.top.avoidsLoops(first) && p.top.loops(first) >= 3 && p.top.loops(rival) == 0 && p.top.chanceLoops(rival) >= 1:
		return verdict{ends: rival, rival: first}
	case rival.meets(first) && p.top.avoidsLoops(rival):
		return doubt
	}
	return keep
}

// mayBeChance reports whether the rival's shared values are as well explained by
// weights or attributes that follow a link in the first two columns.
func (p *profile) mayBeChance(first, rival pair) bool {
	a, b := first[0], first[1]
	switch {
	case p.are(words, rival[:]...) && rival.meets(first):
		return false
	case !rival.meets(first) && p.are(words, a, b) && (!p.isKey(a) || p.are(integers, rival[0])) && p.names(first) > p.names(rival):
		return true // people and their clubs, then two towns or years
	case p.top.isTime(a) && !rival.has(a):
		return false
	case !p.top.avoidsLoops(rival), p.top.isTime(rival[0]) && p.top.isTime(rival[1]) && !rival.meets(first),
		rival[1] > b && p.top.countsRows(rival[1]) && p.are(integers, a, b),
		!rival.meets(first) && p.names(rival) <= pattern:
		return true
	case !p.are(integers, a, b) || p.are(words, rival[0]):
		return rival.meets(first) && p.are(words, a) && (p.isKey(b) || p.distinct(a) > p.names(rival))
	}
	return len(p.top) < pattern ||
		rival.has(b) && p.isKey(b) || rival.has(a) && p.isKey(a) || // a star or a tree
		rival.has(a) && clearly*p.distinct(b) >= min(p.distinct(a), p.distinct(rival[1]))
}

// judgeUnshared takes the first two columns, which share no name, for a star or a
// bipartite list, unless another pair is more like one.
func (p *profile) judgeUnshared(first pair, numbered bool) verdict {
	a, b := first[0], first[1]
	leading := numbered || p.top.isTime(a) && !p.top.isTime(b)
	var rival pair
	most := 0
	for j := b + 1; j < len(p.columns); j++ {
		for i := a; i < j; i++ {
			c := pair{i, j}
			same := p.are(words, i, j) || p.are(integers, i, j) && !p.top.isTime(j)
			// Among equals, neighbors are the likelier.
			if same && (i > a || !leading) && (p.names(c) > most || p.names(c) > most/2 && i > rival[0] && j == rival[1]) {
				rival, most = c, p.names(c)
			}
		}
	}
	unlike := !p.are(p.columns[a].kind, b)
	if most == 0 || !unlike && !leading && 2*most < p.names(first) {
		return verdict{ends: first}
	}
	return verdict{first, rival, p.are(measures, b) || unlike && (leading || rival == pair{a, b + 1})}
}

// chooseColumns settles the ends, or refuses a table that is no list of links.
func (t *table) chooseColumns(p *profile) error {
	v := p.judge(t.heading, t.named)
	t.columns, t.rival = v.ends, v.rival
	headed := slices.Contains(t.named, v.ends)
	if err := t.checkShape(p, headed, v.open); err != nil {
		return err
	}
	if err := t.checkLists(p, v, headed); err != nil {
		return err
	}
	switch {
	case v.open:
		if p.score(v.rival) >= p.score(v.ends) {
			v.ends, v.rival = v.rival, v.ends
		}
		return fmt.Errorf("two pairs of columns may be the ends of the links; give %s or %s", v.ends.flag(), v.rival.flag())
	case v.rival != pair{}:
		t.note("columns %d and %d may be the ends of the links instead; if so, give %s", v.rival[0]+1, v.rival[1]+1, v.rival.flag())
	case headed && len(p.columns) > 2 && p.are(measures, v.ends[:]...) && isSpan(t.heading, v.ends):
		t.note("columns %d and %d may hold times, but no other two hold names", v.ends[0]+1, v.ends[1]+1)
	case !headed && p.common(v.ends) == 0 && p.isKey(v.ends[0]) && p.distinct(v.ends[1]) > 1 && pattern*p.distinct(v.ends[1]) <= p.rows:
		t.note("each name in column %d has one link, to one of a few in column %d; this may be a table of nodes and their classes", v.ends[0]+1, v.ends[1]+1)
	case !headed && t.heading == nil && v.ends[0] > 0 && p.common(v.ends) == 0:
		t.note("column 1 holds no names, so the links were read from columns %d and %d, which share none", v.ends[0]+1, v.ends[1]+1)
	}
	return nil
}
