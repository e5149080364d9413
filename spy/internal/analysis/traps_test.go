package analysis

import (
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

func TestWhenATrapCountsAsLost(t *testing.T) {
	const friend = 7
	bait, overdue := embed.Element{1}, wire.Time(0).Add(TrapPatience)
	trap := wire.Forger().BlindedTarget(routing.KeyID(bait), routing.NewPrefix())
	strangers := routing.NewKeyring([32]byte{})
	message := strangers.BlindedTarget(routing.KeyID(bait), strangers.Extend(routing.NewPrefix(), bait))
	for _, c := range []struct {
		why               string
		target            routing.Target
		copies            byte
		complete          wire.Time
		mishaps, overflow int
		lost              int
	}{
		{"both copies are overdue", trap, 2, overdue, 0, 0, 1},
		{"a rare mishap", trap, 2, overdue, 1, 0, 1},
		{"one copy", trap, 1, overdue, 0, 0, 0},
		{"a spy may yet report them", trap, 2, overdue - 1, 0, 0, 0},
		{"the network loses packets", trap, 2, overdue, 20, 0, 0},
		{"a spy has lost sightings", trap, 2, overdue, 0, 1, 0},
		{"messages end out of sight", message, 2, overdue, 0, 0, 0},
	} {
		tree := newTree(0, nil, nil)
		tree.inferred.ResetTo(embed.Blinded)
		tree.inferred.Add(embed.Coordinate{}.Child(bait), infer.Compromised)
		tree.fix()
		tree.hops[hopKey{0, friend}], tree.losses = hop{}, losses{arrived: 1000, mishaps: c.mishaps}
		traffic := &traffic{reporters: make([]reporter, 1), complete: c.complete, due: wire.Forever, forger: wire.Forger()}
		traffic.reporters[0].Lost = int64(c.overflow)
		var sent []sighting
		for i := range c.copies {
			sent = append(sent, sighting{packet: wire.Digest{i}, next: friend})
		}
		traffic.addClimbs(tree, c.target, sent)
		if tree.addLosses(traffic.reporters); len(tree.traces) != c.lost || (traffic.due == overdue) != (c.complete < overdue) {
			t.Errorf("%s: got %v, and the next due at %d", c.why, tree.traces, traffic.due)
		}
	}
}
