package format

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// The ends of a link are the two columns that draw on the same names. The first
// two are presumed to be them, and give way only to a pair that scores clearly
// higher, and not by chance. A header's words for the ends come before both.
const (
	// alike is the share of their names that two columns must have in common to score at all.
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
		if !index && !p.are(blank, a) && !p.are(measures, a) {
			break
		}
		first = pair{a + 1, a + 2}
	}
	return first
}

// pairs yields the pairs of columns from one on, the leftmost first.
func (p *profile) pairs(from int) iter.Seq[pair] {
	return func(yield func(pair) bool) {
		for b := from + 1; b < len(p.columns); b++ {
			for a := from; a < b; a++ {
				if !yield(pair{a, b}) {
					return
				}
			}
		}
	}
}

// best returns the leftmost pair from a column on that ties with the highest score.
func (p *profile) best(from int, except pair) (best pair, score float64) {
	for c := range p.pairs(from) {
		lead := 1.0
		if !c.meets(best) && p.top.avoidsLoops(best) {
			lead = clearly // what follows two ends may be their classes, or two times
		}
		if s := p.score(c); s > lead*score && !c.equals(except) {
			best, score = c, s
		}
	}
	return best, score
}

// judge chooses the ends. headed holds the pairs that the header's words suggest, the surest first.
func (p *profile) judge(heading []string, headed []pair) verdict {
	first := p.first(heading)
	if len(headed) == 0 {
		return p.judgeByValues(first)
	}
	ends, otherwise := headed[0], p.judge(heading, headed[1:])
	// "from" and "to" may be a period, which leaves two other columns for the ends.
	period := isSpan(heading, ends) && len(p.columns) > 3 && !otherwise.ends.meets(ends)
	switch {
	case max(ends[0], ends[1]) >= len(p.columns):
		return otherwise
	case period && p.are(measures, ends[:]...) && !p.are(measures, otherwise.ends[1]):
		return otherwise
	case period && otherwise.ends[1] < ends[0] && p.score(otherwise.ends) > 0 && p.top.avoidsLoops(otherwise.ends):
		return verdict{ends: otherwise.ends, rival: ends}
	}
	if rival, score := p.best(first[0], ends); score > clearly*p.score(ends) && !rival.meets(ends) && !p.mayBeChance(ends, rival) {
		return verdict{ends: ends, rival: rival}
	}
	return verdict{ends: ends}
}

func (p *profile) judgeByValues(first pair) verdict {
	own := p.score(first)
	rival, score := p.best(first[0], first)
	indexed := p.columns[first[0]].serial && rival.has(first[1]) && !rival.has(first[0])
	switch {
	case score == 0 && (own == 0 || own < 1 && len(p.top) >= pattern):
		return p.judgeUnshared(first)
	case score <= own, score <= clearly*own && !rival.meets(first):
		return verdict{ends: first}
	case score <= clearly*own, p.mayBeChance(first, rival):
		// Rows are counted from 0 or 1, and the children of a tree from the next.
		return verdict{first, rival, indexed && p.top[0].field(first[0]) <= "1"}
	}
	// Numbers meet by chance, but seldom without ever being equal in a row.
	evident := !p.are(integers, first[0], first[1], rival[1]) || indexed || p.top.chanceLoops(rival) >= pattern
	if evident && p.top.avoidsLoops(rival) {
		return verdict{ends: rival}
	}
	return verdict{ends: rival, rival: first}
}

// mayBeChance reports whether the rival's shared values are as well explained by
// weights or attributes that follow a star, a tree or a bipartite list.
func (p *profile) mayBeChance(first, rival pair) bool {
	serial := func(column int) bool { return p.columns[column].serial }
	switch {
	case p.are(words, rival[:]...) && rival.meets(first):
		return false
	case len(p.top) < pattern:
		return true
	case p.top.isPath(rival) && p.top.loops(rival) == 0:
		return false
	case !rival.meets(first): // attributes have fewer values than what they describe
		return serial(rival[1]) || p.names(rival) < p.distinct(first[1]) || !serial(first[0]) && p.names(rival) < p.names(first)
	}
	kept, dropped := first[0], first[1]
	if !rival.has(kept) {
		kept, dropped = dropped, kept
	}
	// A star or a tree has each node once in one of its columns.
	tree := p.are(integers, dropped) && !p.top.isTime(dropped) && (p.isKey(kept) || serial(rival[1]))
	weighted := !p.top.avoidsLoops(rival) && clearly*p.distinct(dropped) >= p.distinct(kept) && (dropped > kept || !serial(dropped))
	return tree || weighted
}

// judgeUnshared takes the first two columns, which share no name, for a star or a
// bipartite list, unless another pair is more like one.
func (p *profile) judgeUnshared(first pair) verdict {
	a, b := first[0], first[1]
	leading := p.columns[a].serial && !p.columns[b].serial
	var rival pair
	most := 0
	for c := range p.pairs(a) {
		same := p.are(words, c[:]...) || p.are(integers, c[:]...) && !p.top.isTime(c[1])
		if same && c != first && (c[0] > a || !leading) && p.names(c) > most {
			rival, most = c, p.names(c)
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
