package routing

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
)

func keysOf(n int) *Keyring { return NewKeyring([32]byte{byte(n)}) }

// blinded is what friends hear of a node in a network of random elements.
func (net network) blinded(n int) embed.Coordinate {
	if c := net.coordinates[n]; c.Depth() > 0 {
		return embed.BlindedCoordinate(c.Depth(), c.Last())
	}
	return embed.Coordinate{}
}

func (net network) parent(n int) int {
	return slices.Index(net.coordinates, net.coordinates[n].Parent())
}

func (net network) mint(n int) Prefix {
	if n == 0 {
		return NewPrefix()
	}
	return keysOf(n).Extend(net.mint(net.parent(n)), net.coordinates[n].Last())
}

func (net network) blindedRoute(n int, target Target) Route {
	var friends []embed.Coordinate
	var children []int
	for i, f := range net.friends[n] {
		if friends = append(friends, net.blinded(f)); f > 0 && net.parent(f) == n {
			children = append(children, i)
		}
	}
	parent := -1
	if n > 0 {
		parent = slices.Index(net.friends[n], net.parent(n))
	}
	return NewBlindedTable(keysOf(n), net.blinded(n), friends, parent, children...).NextHop(target)
}

func TestABlindedPacketClimbsUntilAFriendIsAnAncestorAndThenTakesTheDeepest(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	net := randomNetwork(random, 80, embed.Random)
	for range 200 {
		at, to := random.IntN(80), random.IntN(80)
		target, goal := keysOf(to).BlindedTarget(KeyID{1}, net.mint(to)), net.coordinates[to]
		ancestry := func(n int) int { // its depth if it is above the goal, or else 0
			if c := net.coordinates[n]; embed.CommonPrefix(c, goal) == c.Depth() {
				return c.Depth()
			}
			return 0
		}
		for bound := Unbounded; ; {
			route := net.blindedRoute(at, target)
			if route.Forged || route.Distance >= bound || route.Distance != target.Distance(net.blinded(at)) || route.Nearer != (at != to) {
				t.Fatalf("at %d, for %d, after distance %d: %+v", at, to, bound, route)
			}
			if at == to {
				break
			}
			want := slices.MaxFunc(net.friends[at], func(a, b int) int { return ancestry(a) - ancestry(b) })
			if ancestry(want) == 0 {
				want = net.parent(at)
			}
			if at, bound = net.friends[at][route.Friend], route.Distance; at != want {
				t.Fatalf("for %d it went to %d, not %d", to, at, want)
			}
		}
	}
}

// Each node believes in one of three trees, and takes every friend to be anywhere in any of them.
func TestBlindedPacketsCannotLoopWhileViewsDisagree(t *testing.T) {
	const nodes = 12
	stopped := 0
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 2))
		var trees [3]network
		for i := range trees {
			trees[i] = randomNetwork(random, nodes, embed.Random)
		}
		to := random.IntN(nodes)
		target := keysOf(to).BlindedTarget(KeyID{1}, trees[0].mint(to))
		visited := map[int]bool{}
		routes := make([]Route, nodes)
		for n := range routes {
			heard := make([]embed.Coordinate, nodes)
			for f := range heard {
				heard[f] = trees[random.IntN(3)].blinded(random.IntN(nodes))
			}
			routes[n] = NewBlindedTable(keysOf(n), trees[random.IntN(3)].blinded(n), heard, random.IntN(nodes)).NextHop(target)
		}
		descending := false
		for at, bound := random.IntN(nodes), Unbounded; ; at, bound = routes[at].Friend, routes[at].Distance {
			if routes[at].Distance >= bound {
				stopped++
				break
			}
			tagged := routes[at].Distance <= paddedEntries
			if visited[at] || descending && !tagged {
				t.Fatalf("seed %d: node %d took a packet twice, or on its way up again", seed, at)
			}
			if visited[at], descending = true, tagged; !routes[at].Nearer {
				break
			}
		}
	}
	if stopped < 50 {
		t.Errorf("only %d packets met a view that disagreed", stopped)
	}
}

// The spy is the node's child. It knows the node's element and its own, and holds a true address.
func TestANodeForwardsNothingWithItsEntryForgedOrAnythingBeforeItAltered(t *testing.T) {
	node, spy := alice, bob
	own, below := embed.BlindedCoordinate(3, embed.Element{3}), embed.BlindedCoordinate(4, embed.Element{4})
	above := keysOf(2).Extend(keysOf(1).Extend(NewPrefix(), embed.Element{1}), embed.Element{2})
	genuine := node.Extend(above, own.Last())
	table := NewBlindedTable(node, own, []embed.Coordinate{embed.BlindedCoordinate(2, embed.Element{2}), below}, 0)
	routeOf := func(p Prefix) Route { return table.NextHop(spy.BlindedTarget(KeyID{1}, spy.Extend(p, below.Last()))) }
	retagged := func(wire []byte) Prefix {
		e := entryAt(wire, 3)
		tag := e.tagOf(own.Last())
		copy(e.tag, tag[:])
		return Prefix{string(wire)}
	}
	if route := routeOf(retagged(genuine.Append(nil))); route.Forged || !route.Nearer || route.Friend != 1 {
		t.Fatalf("the true address gives %+v", route)
	}

	bad := []Prefix{
		spy.Extend(above, own.Last()),
		retagged(node.Extend(above, embed.Element{9}).Append(nil)), // from before a move
	}
	for at := range PrefixSize(3) {
		wire := genuine.Append(nil)
		wire[at] ^= 1
		// Left with its old tag the entry is nobody's, and a packet that came down is refused by its distance.
		if at < PrefixSize(3)-checkSize {
			if route := routeOf(Prefix{string(wire)}); route.Distance <= paddedEntries {
				t.Errorf("byte %d altered: %+v", at, route)
			}
		}
		if p := retagged(wire); p != genuine {
			bad = append(bad, p)
		}
	}
	for i, p := range bad {
		if route := routeOf(p); !route.Forged || route.Nearer || route.Friend >= 0 {
			t.Errorf("forgery %d gives %+v", i, route)
		}
	}
}

func TestBlindedTargetsHaveOneSizeAndOnlyTheOwnerKnowsThem(t *testing.T) {
	p, root := NewPrefix(), alice.BlindedTarget(KeyID{1}, NewPrefix())
	for depth := range paddedEntries + 1 {
		// The same prefix twice, as under a parent that repeats itself: the seals must not share a nonce.
		target, again := alice.BlindedTarget(KeyID{1}, p), alice.BlindedTarget(KeyID{1}, p)
		if end := targetHeaderSize + PrefixSize(depth); len(target.wire) != len(root.wire) || shareARun(target.wire[end:], again.wire[end:]) {
			t.Errorf("depth %d: %d bytes, or two that end alike", depth, len(target.wire))
		}
		if id, ours := alice.Recognize(target); !ours || id != (KeyID{1}) {
			t.Errorf("depth %d: the owner reads %v, %v", depth, id, ours)
		}
		if _, ours := bob.Recognize(target); ours {
			t.Errorf("depth %d: another knows it", depth)
		}
		p = alice.Extend(p, embed.Element{byte(depth)})
	}
	for at := targetHeaderSize; at < len(root.wire); at++ {
		altered := Target{wire: bytes.Clone(root.wire)}
		altered.wire[at] ^= 1
		if _, ours := alice.Recognize(altered); ours {
			t.Errorf("byte %d is not sealed", at)
		}
	}
}

func TestATableHasNoRouteForAnotherSchemesTarget(t *testing.T) {
	own, friends := embed.BlindedCoordinate(1, embed.Element{1}), []embed.Coordinate{{}}
	for i, route := range []Route{
		NewTable(own, friends).NextHop(alice.BlindedTarget(KeyID{1}, NewPrefix())),
		NewBlindedTable(alice, own, friends, 0).NextHop(alice.Target(KeyID{1}, embed.Coordinate{})),
		NewBlindedTable(alice, own, friends, 0).NextHop(PlainTarget(embed.Coordinate{})),
	} {
		if route != noRoute {
			t.Errorf("case %d: %+v", i, route)
		}
	}
}

func FuzzBlindedTarget(f *testing.F) {
	own := embed.BlindedCoordinate(1, embed.Element{1})
	genuine := alice.Extend(NewPrefix(), own.Last())
	f.Add(genuine.Append(nil))
	f.Add(alice.BlindedTarget(KeyID{1}, genuine).Append(nil))
	table := NewBlindedTable(alice, own, []embed.Coordinate{{}, embed.BlindedCoordinate(17, embed.Element{2})}, 0)
	f.Fuzz(func(t *testing.T, data []byte) {
		var target Target
		if p := (Prefix{}); p.UnmarshalBinary(data) == nil {
			p.EndsAt(own)
			data = alice.BlindedTarget(KeyID{1}, p).Append(nil)
			if target.UnmarshalBinary(data) != nil {
				t.Fatal("a prefix makes a target that does not parse")
			}
			if again, _ := target.Prefix(p.Depth()); again != p {
				t.Error("the prefix is not in its target")
			}
		}
		if target.UnmarshalBinary(data) != nil || !target.Blinded() {
			return
		}
		alice.Recognize(target)
		if route := table.NextHop(target); !route.Forged && route.Distance != target.Distance(own) {
			t.Errorf("the table finds distance %d, the target %d", route.Distance, target.Distance(own))
		}
	})
}
