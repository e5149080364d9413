// Package analysis turns stored observations into knowledge. It decides what
// counts as evidence about one moment, and leaves the reasoning to package infer.
package analysis

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

const (
	// Settling is how long the tree is taken to go on shifting, out of the spies'
	// sight, after the last change that they saw.
	Settling = time.Second
	// retrying outlasts the eight seconds for which senders then keep trying
	// addresses that the change has made stale.
	retrying = 10 * time.Second
)

// Spy is a spy's current run.
type Spy struct {
	store.Run
	Live bool
}

// Spies picks each spy's current run as of now, and sorts them by peer ID.
func Spies(runs []store.Run, now wire.Time) []Spy {
	spies := make([]Spy, len(runs))
	for i, run := range runs {
		spies[i] = Spy{run, now < run.Expires}
	}
	slices.SortFunc(spies, func(a, b Spy) int {
		recency := cmp.Compare(b.Expires, a.Expires)
		if a.Live && b.Live {
			recency = cmp.Compare(b.Started, a.Started)
		}
		return cmp.Or(cmp.Compare(a.Spy, b.Spy), recency, cmp.Compare(a.ID, b.ID))
	})
	return slices.CompactFunc(spies, func(a, b Spy) bool { return a.Spy == b.Spy })
}

// Moment says which observations to analyze.
type Moment struct {
	Spies []Spy
	// Traffic before From is too old to count. Nothing after Until is read.
	From, Until wire.Time
}

// Result is the outcome of one analysis.
type Result struct {
	// Summary is the knowledge less the lists of absences, which can run to millions.
	Summary knowledge.Knowledge
	// StableSince is the time from which traffic counts as evidence.
	StableSince wire.Time
	// LastChange is the time of the newest view used.
	LastChange wire.Time
	// OldestSighting is the time of the earliest sighting used, or Forever.
	OldestSighting wire.Time
	// Due is the time up to which all spies must report for one more trap to count as lost, or Forever.
	Due wire.Time

	trees []*tree
}

// reporter is a live spy and its current views.
type reporter struct {
	Spy
	views []wire.View
	// From lapse on the views do not hold.
	lapse wire.Time
}

// readViews sets aside a spy whose views had lapsed before another's changed,
// since two trees' coordinates must not meet.
func readViews(db store.Snapshot, spies []Spy, at wire.Time) (reporters []reporter, lastChange wire.Time, err error) {
	for _, spy := range spies {
		if !spy.Live {
			continue
		}
		r := reporter{Spy: spy}
		if r.views, r.lapse, err = db.Views(spy.ID, at); err != nil {
			return nil, 0, err
		}
		for _, view := range r.views {
			lastChange = max(lastChange, view.Time)
		}
		reporters = append(reporters, r)
	}
	return slices.DeleteFunc(reporters, func(r reporter) bool { return r.lapse < lastChange }), lastChange, nil
}

// Analyze depends on the set of stored observations, and not on the order in which they came.
func Analyze(db store.Snapshot, m Moment) (*Result, error) {
	reporters, lastChange, err := readViews(db, m.Spies, m.Until)
	if err != nil {
		return nil, err
	}
	roles, until := map[string]Spy{}, m.Until
	for _, spy := range m.Spies {
		spy.Live = false
		roles[spy.Spy] = spy
	}
	for _, r := range reporters {
		roles[r.Spy.Spy], until = r.Spy, min(until, r.lapse)
	}
	trees := map[uint8]*tree{0: newTree(0, reporters, roles)}
	for _, r := range reporters {
		for _, view := range r.views {
			if trees[view.Tree] == nil {
				trees[view.Tree] = newTree(view.Tree, reporters, roles)
			}
		}
	}

	discard, err := db.LastDiscard(m.Until)
	if err != nil {
		return nil, err
	}
	since, freshSince := stableSince(m.Spies, lastChange, discard)
	if slices.ContainsFunc(m.Spies, func(spy Spy) bool { return spy.Live && !roles[spy.Spy].Live }) {
		until = 0 // the spy that was set aside saw a change, and nobody knows when it ended
	}
	traffic, err := readTraffic(db, reporters, max(m.From, since), until)
	if err == nil {
		err = traffic.addTargets(db, trees, freshSince, m.Until)
	}
	if err != nil {
		return nil, err
	}
	for _, t := range trees {
		t.fix()
	}
	if err := traffic.addTraces(db, trees); err != nil {
		return nil, err
	}

	result := &Result{StableSince: since, LastChange: lastChange, OldestSighting: traffic.oldest, Due: traffic.due}
	for _, number := range slices.Sorted(maps.Keys(trees)) {
		result.trees = append(result.trees, trees[number])
	}
	result.summarize(m.Spies)
	result.Summary.TrafficCapped = traffic.capped
	for _, r := range reporters {
		directories, err := db.Directories(r.ID, m.Until)
		if err != nil {
			return nil, err
		}
		result.Summary.Directories = append(result.Summary.Directories, directories...)
	}
	return result, nil
}

// stableSince returns the time from which traffic is taken to have crossed the
// network that the current views describe, and the time from which its targets
// are taken to be fresh. A discard after the last change is the operator's word
// for both.
func stableSince(spies []Spy, change, discard wire.Time) (routes, targets wire.Time) {
	for _, spy := range spies {
		if !spy.Live {
			change = max(change, spy.Expires)
		}
	}
	if discard >= change {
		return discard, discard
	}
	return change.Add(Settling), change.Add(Settling + retrying)
}

func (r *Result) summarize(spies []Spy) {
	k := &r.Summary
	k.Version, k.Spies = knowledge.Version, []knowledge.Spy{}
	for _, spy := range spies {
		k.Spies = append(k.Spies, knowledge.Spy{ID: spy.Spy, Name: spy.Name, Live: spy.Live, Lost: spy.Lost})
	}
	for i, t := range r.trees {
		summary := t.summary()
		if i == 0 {
			k.Tree = summary
		} else {
			k.Parallel = append(k.Parallel, summary)
		}
		k.People.AtLeast = max(k.People.AtLeast, summary.Counts.PseudonymsAll)
		k.People.AtMost += summary.Counts.PseudonymsAll
	}
}

// Knowledge returns a copy of the summary, with the absences listed.
func (r *Result) Knowledge() *knowledge.Knowledge { return r.KnowledgeUpTo(math.MaxInt) }

// KnowledgeUpTo lists at most so many absences for each tree.
func (r *Result) KnowledgeUpTo(absences int) *knowledge.Knowledge {
	k := r.Summary
	k.Spies, k.History = slices.Clone(k.Spies), slices.Clone(k.History)
	k.Tree = r.trees[0].complete(k.Tree, absences)
	k.Parallel = slices.Clone(k.Parallel)
	for i, summary := range k.Parallel {
		k.Parallel[i] = r.trees[i+1].complete(summary, absences)
	}
	return &k
}
