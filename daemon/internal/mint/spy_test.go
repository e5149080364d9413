package mint

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

// The spy can send any want to its friends, and sees their grants and when they come.
const (
	spy       = -1
	lineDepth = 5
)

type sighting struct {
	at    time.Duration
	grant []routing.Prefix
}

// forked is a world at rest, with two lines of descent that end at u and v.
type forked struct {
	*world
	u, v int
	seen map[int][]sighting // by friend
	// seeds are those that the root has given out, which only a spy in its place would know.
	seeds map[string]bool
}

// newForked lets the two share so many ancestors below the root.
func newForked(t *testing.T, shared int) *forked {
	parents, v := []int{0}, shared
	for n := range lineDepth {
		parents = append(parents, n)
	}
	for range lineDepth - shared {
		parents, v = append(parents, v), len(parents)
	}
	f := &forked{newWorld(t, parents), lineDepth, v, map[int][]sighting{}, map[string]bool{}}
	f.run(time.Minute)
	f.tamper = func(from, to int, m Message) (Message, bool) {
		if to == spy {
			f.seen[from] = append(f.seen[from], sighting{f.now, m.Grant})
		}
		for _, p := range m.Grant {
			if from == 0 {
				f.seeds[seedOf(p)] = true
			}
		}
		return m, to != spy
	}
	return f
}

func seedOf(p routing.Prefix) string { return string(p.Append(nil)[:routing.PrefixSize(0)]) }

func (f *forked) want(friend, count int) {
	f.act(friend, func(m *Machine[int]) { m.Step(spy, Message{Want: count}) })
}

// answer asks a friend, and returns the sizes of its grants and the wait for the first.
func (f *forked) answer(friend, count int) (sizes []int, wait time.Duration) {
	began := f.now
	delete(f.seen, friend)
	f.want(friend, count)
	f.run(time.Second)
	for _, s := range f.seen[friend] {
		sizes = append(sizes, len(s.grant))
	}
	return sizes, f.seen[friend][0].at - began
}

func TestTheSizesOfGrantsDoNotShowASharedAncestor(t *testing.T) {
	for _, throughU := range []int{3, 40, 500} {
		for _, lag := range []time.Duration{0, 3 * linkDelay, time.Minute} {
			var apart []int
			for shared := range lineDepth {
				f := newForked(t, shared)
				f.want(f.u, throughU)
				f.run(lag)
				sizes, _ := f.answer(f.v, 100)
				if shared == 0 {
					apart = sizes
				} else if !slices.Equal(sizes, apart) {
					t.Errorf("%v after a want of %d, %d shared ancestors give %v, and none %v", lag, throughU, shared, sizes, apart)
				}
			}
		}
	}
}

// Whoever holds a node's address can make it use prefixes, by pinging under new keys.
func TestWhatOthersTookEarlierLeavesAFriendNoTrace(t *testing.T) {
	view := func(before func(*forked)) string {
		f := newForked(t, 3)
		before(f)
		f.run(time.Minute)
		return fmt.Sprint(f.answer(f.v, 4)) + fmt.Sprint(f.answer(f.v, 100))
	}
	uses := func(f *forked, node, count int) {
		for range count {
			f.act(node, func(m *Machine[int]) { m.Take() })
			f.run(time.Millisecond)
		}
	}
	idle := view(func(*forked) {})
	for name, before := range map[string]func(*forked){
		"the friend made an address": func(f *forked) { uses(f, f.v, 1) },
		"an ancestor was busy":       func(f *forked) { uses(f, 2, 200) },
		"the spy flooded another":    func(f *forked) { f.want(f.u, 2000) },
		"the spy took a want back":   func(f *forked) { f.want(f.v, 2000); f.run(20 * linkDelay); f.want(f.v, 0) },
	} {
		if got := view(before); got != idle {
			t.Errorf("after %s the spy sees %s, and otherwise %s", name, got, idle)
		}
	}
}

// As in the daemon, the node's own calls take what has come before it flushes.
func TestANodeThatIsKeptBusyStillServesItsFriends(t *testing.T) {
	w := newWorld(t, []int{0, 0})
	m, granted := w.nodes[1], 0
	m.Step(spy, Message{Want: 8})
	for range 4 {
		m.Step(0, Message{Grant: slices.Repeat([]routing.Prefix{routing.NewPrefix()}, 8)})
		for taken := true; taken; {
			_, taken = m.Take()
		}
		m.Flush(func(_ int, message Message) { granted += len(message.Grant) })
	}
	if granted != 8 || m.Stats().Used < 16 {
		t.Errorf("the friend got %d of 8, and the node counts %+v", granted, m.Stats())
	}
}

// Grants go ahead of packets, and a link writes 47 KiB at a time.
func TestAFloodInEveryTreeLeavesASlowLinkRoomForPackets(t *testing.T) {
	f := newForked(t, 0)
	f.answer(f.v, 1000)
	for _, s := range f.seen[f.v] {
		if size := routing.MaxTrees * len(Message{Grant: s.grant}.Append(nil)); size > 42<<10 {
			t.Fatalf("a grant in each tree makes %d bytes", size)
		}
	}
}

// What is still open. A link takes one want per interval, so one of two is held up if their ways join.
func TestTheTimingOfGrantsShowsASharedAncestor(t *testing.T) {
	for shared := range lineDepth {
		f := newForked(t, shared)
		_, alone := f.answer(f.v, 8)
		f.want(f.u, 8)
		if _, together := f.answer(f.v, 8); (together == alone+interval) != (shared > 0) {
			t.Errorf("with %d shared ancestors the spy waits %v, and then %v; docs/blinded.md says otherwise", shared, alone, together)
		}
	}
}

// What is still open. The root pings an address of u until u's stock holds only seeds that it has noted.
func TestAnAncestorCanMarkANodesNextAddresses(t *testing.T) {
	f := newForked(t, lineDepth-1)
	for range 200 {
		f.checkTake(f.u)
		f.run(time.Second)
	}
	if !f.seeds[seedOf(f.checkTake(f.u))] || f.seeds[seedOf(f.checkTake(f.v))] {
		t.Error("the root cannot tell u's next address from its sibling's; docs/blinded.md says that it can")
	}
}

// What is still open. All below a node that moves fill their stocks anew.
func TestAnAncestorCanCountTheNodesBelowIt(t *testing.T) {
	for _, below := range []int{1, 10, 100, 300} {
		parents := randomParents(1, below+1)
		for n := 2; n <= below; n++ {
			parents[n] = max(parents[n], 1)
		}
		w := newWorld(t, parents)
		w.run(time.Minute)
		guess := float64(w.nodes[0].Stats().Granted) / (ready + spare)
		if guess < 0.8*float64(below) || guess > 1.2*float64(below) {
			t.Errorf("the root takes %d nodes for %.0f; docs/blinded.md says within a fifth", below, guess)
		}
	}
}
