package format

import (
	"iter"
	"maps"
	"math/bits"
	"regexp"
	"slices"
	"strings"
)

// pair is two columns, counted from 0.
type pair [2]int

func (p pair) has(column int) bool    { return p[0] == column || p[1] == column }
func (p pair) meets(other pair) bool  { return p.has(other[0]) || p.has(other[1]) }
func (p pair) equals(other pair) bool { return p.has(other[0]) && p.has(other[1]) }

// kind is what most cells of a column hold.
type kind int

const (
	blank kind = iota
	words
	integers
	measures // fractions, dates, times of day, and what is headed as such
)

type column struct {
	kind kind
	// serial is set if the numbers count the rows, or may be years or Unix times.
	serial bool
	// list separates the names within a cell, if it is not empty.
	list string
}

// profile tells which values a table's columns have in common.
type profile struct {
	top     sample
	columns []column
	// shared[a][b] counts the different values that stand in both columns, and
	// shared[a][a] those of one.
	shared [][]int
	// sets counts the values by the columns, a bit for each, in which they stand.
	sets map[uint64]int
	rows int
}

// maxProfiled is how many columns may hold a link's ends without --columns.
const maxProfiled = 64

// newProfile takes the columns' kinds from the top rows and their values from
// all, since the top of a large or sorted table shows little of them.
func (t *table) newProfile(top sample, all iter.Seq[row]) *profile {
	p := &profile{top: top}
	for c := range min(top.widest(), maxProfiled) {
		col := column{list: t.listSeparator(top, c)}
		col.kind = top.kind(c, col.list, row{fields: t.heading}.field(c))
		col.serial = top.isTime(c) || len(top) >= pattern && top.countsRows(c)
		p.columns = append(p.columns, col)
	}
	seen := valueSketch{columns: map[uint64]uint64{}}
	var names []string
	for r := range all {
		p.rows++
		for c, cell := range r.fields[:min(len(r.fields), len(p.columns))] {
			names = appendNames(names[:0], cell, p.columns[c].list)
			for _, name := range names {
				if name != "" && !t.isMissing(name) {
					seen.add(strings.TrimSuffix(name, ".0"), c)
				}
			}
		}
	}
	p.count(seen)
	return p
}

// valueSketch records in which columns each value stands. When it grows large
// it keeps only the values whose hash starts with so many zeros, which is the
// same fair part of every column.
type valueSketch struct {
	columns map[uint64]uint64 // a bit for each, by the value's hash
	zeros   int
}

func (v *valueSketch) add(value string, column int) {
	const most = 1 << 15
	hash := uint64(14695981039346656037) // FNV-1a, so that a file is always read alike
	for i := range len(value) {
		hash = (hash ^ uint64(value[i])) * 1099511628211
	}
	if hash *= 0x9e3779b97f4a7c15; bits.LeadingZeros64(hash) < v.zeros {
		return
	}
	if v.columns[hash] |= 1 << column; len(v.columns) > most {
		v.zeros++
		maps.DeleteFunc(v.columns, func(hash, _ uint64) bool { return bits.LeadingZeros64(hash) < v.zeros })
	}
}

func (p *profile) count(seen valueSketch) {
	p.sets = map[uint64]int{}
	for _, set := range seen.columns {
		p.sets[set] += 1 << seen.zeros
	}
	for range p.columns {
		p.shared = append(p.shared, make([]int, len(p.columns)))
	}
	for set, values := range p.sets {
		for as := set; as != 0; as &= as - 1 {
			for bs := set; bs != 0; bs &= bs - 1 {
				p.shared[bits.TrailingZeros64(as)][bits.TrailingZeros64(bs)] += values
			}
		}
	}
}

// elsewhere counts a column's values that another has too.
func (p *profile) elsewhere(column int) int { return p.distinct(column) - p.sets[1<<column] }

func (p *profile) distinct(column int) int { return p.shared[column][column] }
func (p *profile) common(c pair) int       { return p.shared[c[0]][c[1]] }
func (p *profile) names(c pair) int        { return p.distinct(c[0]) + p.distinct(c[1]) - p.common(c) }

// isKey reports whether hardly a value stands twice in a column.
func (p *profile) isKey(column int) bool { return 20*p.distinct(column) >= 19*p.rows }

func (p *profile) are(k kind, columns ...int) bool {
	return !slices.ContainsFunc(columns, func(c int) bool { return p.columns[c].kind != k })
}

// score tells how far two columns draw on the same names: it is the number of
// values that stand in both, times their share of all. It is lowered for what a
// link's ends seldom do: to be equal in a row, as two classes or ratings are, and
// to count rows or time.
func (p *profile) score(c pair) float64 {
	common, names := float64(p.common(c)), float64(p.names(c))
	if common <= alike*names || p.are(measures, c[0]) || p.are(measures, c[1]) {
		return 0
	}
	score := common * common / names * max(0, 1-3*float64(p.top.loops(c))/float64(len(p.top)))
	if (p.columns[c[0]].serial || p.columns[c[1]].serial) && !p.top.isPath(c) {
		score /= 2 * clearly
	}
	return score
}

// loops counts the rows that have the same value in both columns.
func (s sample) loops(c pair) int {
	return s.count(func(r row) bool { return r.field(c[0]) != "" && r.field(c[0]) == r.field(c[1]) })
}

// chanceLoops is how many loops two columns would have if they were unrelated.
func (s sample) chanceLoops(c pair) float64 {
	times, meetings := map[string]int{}, 0
	for _, r := range s {
		times[r.field(c[0])]++
	}
	for _, r := range s {
		meetings += times[r.field(c[1])]
	}
	return float64(meetings) / float64(len(s))
}

// avoidsLoops reports whether two columns agree much less often than unrelated ones would.
func (s sample) avoidsLoops(c pair) bool { return 4*float64(s.loops(c)) <= s.chanceLoops(c) }

var (
	dateOrClock = regexp.MustCompile(`^(\d{1,4}[-/.]\d\d?[-/.]\d{2,4}($|[ T])|\d\d?:\d\d($| |:\d\d($|[. ])))`)
	thousands   = regexp.MustCompile(`^([1-9]\d{0,2}([.,]\d{3})*|0)$`)
	yearOrEpoch = regexp.MustCompile(`^((19|20)\d\d(\d{4})?|1\d{9}(\d{3})?)$`)
)

func (s sample) kind(column int, list, title string) kind {
	var cells, numbers, fractions, dates int
	grouped := s.count(func(r row) bool { return thousands.MatchString(r.field(column)) }) == len(s)
	for _, r := range s {
		names := appendNames(nil, r.field(column), list)
		if len(names) == 0 || names[0] == "" || missingValue[names[0]] {
			continue
		}
		cells++
		if _, whole := withoutPoint(strings.Replace(names[0], ",", ".", 1)); whole || mayBeRounded(names[0]) || grouped {
			numbers++
		} else if isNumber(names[0]) {
			fractions++
		} else if dateOrClock.MatchString(names[0]) {
			dates++
		}
	}
	switch title = heading(title); {
	case cells == 0:
		return blank
	case 2*dates > cells, 4*fractions > cells && 2*(numbers+fractions) > cells,
		measureNoun.MatchString(title), spanWord.MatchString(title) && s.isTime(column):
		return measures
	case 2*numbers > cells:
		return integers
	}
	return words
}

// isTime reports whether a column's numbers may be years or Unix times.
func (s sample) isTime(column int) bool {
	return s.mostly(func(r row) bool { return yearOrEpoch.MatchString(r.field(column)) })
}

// countsRows reports whether a column goes up by one from nearly each row to the next.
func (s sample) countsRows(column int) bool {
	steps := 0
	for i := 1; i < len(s); i++ {
		if n := wholeNumbers([]string{s[i-1].field(column), s[i].field(column)}); n != nil && n[1] == n[0]+1 {
			steps++
		}
	}
	return 5*steps >= 4*(len(s)-1)
}

// isPath reports whether most links start where the one before ends, or the reverse.
func (s sample) isPath(c pair) bool {
	steps := 0
	for i := 1; i < len(s); i++ {
		if s[i].field(c[0]) == s[i-1].field(c[1]) || s[i].field(c[1]) == s[i-1].field(c[0]) {
			steps++
		}
	}
	return 2*steps > len(s)
}
