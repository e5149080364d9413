package conversation

import (
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

// destination is where a conversation's other end may be. Two addresses may be
// right: the one that the user gave, and the one that the other end last sent.
type destination struct {
	given, learned routing.Address
	useLearned     bool
	tree           int // in which the other end was last heard

	// The session that taught the learned address, and when it last did.
	teacher  uint64
	taughtAt time.Time
}

// give reports whether the address is now the newer one. An obfuscated address has
// a key of its own, so whatever the other end has sent under that key is later; and
// so it is for a reply address. Only a plain address is ever issued anew.
func (d *destination) give(address routing.Address, isReply bool) bool {
	switch {
	case len(d.learned.Targets) == 0, address.Targets[0].Target.Kind() == routing.Plain && !isReply:
		return d.renew(address)
	case len(d.given.Targets) == 0 && !address.Equal(d.learned):
		d.given = address
	}
	return false
}

func (d *destination) renew(address routing.Address) bool {
	if address.Equal(d.given) {
		return false
	}
	d.given, d.useLearned = address, false
	return true
}

// learn takes the address from a packet, unless a later one has overtaken it. A
// sender that moves begins a new session, and stragglers of the old one soon stop.
func (d *destination) learn(a *arrival, now time.Time) bool {
	overtaken := !a.newest || a.session < d.teacher && now.Sub(d.taughtAt) < stragglerTime
	if overtaken && len(d.learned.Targets) > 0 {
		return false
	}
	d.learned, d.useLearned, d.tree, d.teacher, d.taughtAt = a.from, true, a.tree, a.session, now
	return true
}

// addresses returns the newer address and the older. The older may be empty.
func (d *destination) addresses() (newer, older routing.Address) {
	if d.useLearned {
		return d.learned, d.given
	}
	return d.given, d.learned
}

// pick returns the target for this attempt, counted from zero. Attempts go
// through each tree of the newer address, then of the older, and round again.
func (d *destination) pick(attempt, trees int) routing.TreeTarget {
	newer, older := d.addresses()
	first, second := withinTrees(newer.Targets, trees), withinTrees(older.Targets, trees)
	if attempt %= len(first) + len(second); attempt >= len(first) {
		return second[attempt-len(first)]
	}
	return first[(indexOfTree(first, d.tree)+attempt)%len(first)]
}

func (d *destination) has(target routing.TreeTarget) bool {
	return slices.ContainsFunc(d.given.Targets, target.Equal) || slices.ContainsFunc(d.learned.Targets, target.Equal)
}

// withinTrees leaves out the targets in trees that this node does not keep, but never all.
func withinTrees(targets []routing.TreeTarget, trees int) []routing.TreeTarget {
	for len(targets) > 1 && targets[len(targets)-1].Tree >= trees {
		targets = targets[:len(targets)-1]
	}
	return targets
}

// indexOfTree finds the target in that tree, or else the first.
func indexOfTree(targets []routing.TreeTarget, tree int) int {
	return max(0, slices.IndexFunc(targets, func(t routing.TreeTarget) bool { return t.Tree == tree }))
}
