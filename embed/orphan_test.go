package embed

import (
	"math/rand/v2"
	"testing"
	"time"
)

// rootsHeard listens as every node at once, and collects the roots that any is
// told of. A node that starts knows of no root but itself, so its own links are let off.
func (w *world) rootsHeard(starting int) map[RootKey]bool {
	heard := map[RootKey]bool{}
	w.trace = func(from, to int, m Message) {
		if m.kind != retraction && from != starting && to != starting {
			heard[m.claim.root.Key] = true
		}
	}
	return heard
}

// An observer sees all that its friends send. Wherever it stands, and whichever
// link or member fails, it hears of no root but the one that it knew.
func TestNobodyHearsAnOrphansKeyWhileTheRootIsInReach(t *testing.T) {
	tried := 0
	for seed := range *seeds {
		random := rand.New(rand.NewPCG(seed, 4))
		nodes := 5 + random.IntN(20)
		links := [][][2]int{ring(nodes), randomLinks(seed, nodes)}[seed/2%2]
		w := newWorld(t, seed, Scheme(seed%2), nodes, links).startAll().settle()
		root := w.bestRoot(0)
		for range 4 {
			n, heard, left := (root+1+random.IntN(nodes-1))%nodes, w.rootsHeard(-1), nodes
			switch random.IntN(3) {
			case 0:
				w.setCut(n, w.parent(n), true)
			case 1:
				w.kill(n)
				left--
			case 2:
				heard = w.rootsHeard(n)
				w.kill(n)
				w.start(n)
			}
			inReach := len(w.depthsFrom(root)) == left
			w.settle().check("after the fault")
			if delete(heard, w.position(root).Root); inReach {
				if tried++; len(heard) > 0 {
					t.Fatalf("seed %d: a fault at %d gave away %d root keys", seed, n, len(heard))
				}
			}
			w.healAll()
			w.startAll().settle()
		}
	}
	if tried < int(*seeds) {
		t.Errorf("only %d faults left the root in reach", tried)
	}
}

func TestADeadRootIsReplacedWithoutWaitingForATimer(t *testing.T) {
	for seed := range *seeds {
		w := newWorld(t, seed, Random, 25, randomLinks(seed, 25)).startAll().settle()
		w.kill(w.bestRoot(0))
		w.run(30 * maxDelay)
		w.check("a few round trips after the root's death")
	}
}

func TestAFriendCannotKeepAnOrphanWaiting(t *testing.T) {
	p := newPair()
	p.hear(0, signedBy("root", 1))
	stale := signedBy("root", 1)
	stale.placed, stale.depth = false, 5
	for _, at := range []time.Duration{0, orphanPatience - 1, orphanPatience} {
		p.hear(at, stale)
		if _, placed := p.Position(); placed != (at == orphanPatience) {
			t.Errorf("after %v, placed is %t", at, placed)
		}
	}
}
