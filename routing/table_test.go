package routing

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
)

var (
	alice = NewKeyring([32]byte{'a'})
	bob   = NewKeyring([32]byte{'b'})
)

func randomElement(random *rand.Rand) (e embed.Element) {
	for i := range e {
		e[i] = byte(random.Uint32())
	}
	return e
}

// network is a random tree with shortcuts.
type network struct {
	coordinates []embed.Coordinate
	friends     [][]int
}

func randomNetwork(random *rand.Rand, nodes int, scheme embed.Scheme) network {
	net := network{make([]embed.Coordinate, nodes), make([][]int, nodes)}
	children := make([]uint32, nodes)
	link := func(a, b int) {
		if a != b && !slices.Contains(net.friends[a], b) {
			net.friends[a], net.friends[b] = append(net.friends[a], b), append(net.friends[b], a)
		}
	}
	for n := 1; n < nodes; n++ {
		parent := random.IntN(n)
		element := embed.IndexElement(children[parent])
		if children[parent]++; scheme == embed.Random {
			element = randomElement(random)
		}
		net.coordinates[n] = net.coordinates[parent].Child(element)
		link(n, parent)
		link(n, random.IntN(nodes))
	}
	return net
}

func (net network) table(n int) *Table {
	var friends []embed.Coordinate
	for _, f := range net.friends[n] {
		friends = append(friends, net.coordinates[f])
	}
	return NewTable(net.coordinates[n], friends)
}

func (net network) path(from int, target Target) []int {
	path := []int{from}
	for route := net.table(from).NextHop(target); route.Nearer; route = net.table(from).NextHop(target) {
		from = net.friends[from][route.Friend]
		path = append(path, from)
	}
	return path
}

func TestObfuscatedAndPlainTargetsTakeTheSameGreedyPath(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		net := randomNetwork(random, 40, embed.Scheme(seed%2))
		for range 40 {
			from, to := random.IntN(40), random.IntN(40)
			goal := net.coordinates[to]
			plain, hidden := net.path(from, PlainTarget(goal)), net.path(from, alice.Target(KeyID{1}, goal))
			if !slices.Equal(plain, hidden) || plain[len(plain)-1] != to {
				t.Fatalf("seed %d, %d to %d: plain goes %v, obfuscated %v", seed, from, to, plain, hidden)
			}
			for hop, n := range plain[:len(plain)-1] {
				chosen := embed.Distance(net.coordinates[plain[hop+1]], goal)
				if slices.ContainsFunc(net.friends[n], func(f int) bool { return embed.Distance(net.coordinates[f], goal) < chosen }) {
					t.Fatalf("seed %d: node %d passed over a nearer friend", seed, n)
				}
			}
		}
	}
}

func TestTheOrderOfFriendsDoesNotMatter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	net := randomNetwork(random, 60, embed.Enumerated)
	target := PlainTarget(net.coordinates[59])
	var before [][]int
	for from := range 60 {
		before = append(before, net.path(from, target))
	}
	for _, friends := range net.friends {
		slices.Reverse(friends)
	}
	for from, want := range before {
		if got := net.path(from, target); !slices.Equal(got, want) {
			t.Errorf("from %d the path was %v and is %v", from, want, got)
		}
	}
}

func TestEndlessAddressesDoNotGrowTheTable(t *testing.T) {
	table := NewTable(embed.Coordinate{}, nil)
	for range cacheLimit + 10 {
		if route := table.NextHop(alice.Target(KeyID{1}, embed.Coordinate{})); route.Nearer {
			t.Fatal("a node without friends has a next hop")
		}
	}
	if len(table.cache) > cacheLimit {
		t.Errorf("%d routes are cached", len(table.cache))
	}
}

func BenchmarkNextHopAtAHub(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 0))
	hub := embed.Coordinate{}.Child(randomElement(random))
	friends := make([]embed.Coordinate, 1100)
	var plain, hidden []Target
	for i := range friends {
		friends[i] = hub.Child(randomElement(random))
		goal := friends[i].Child(randomElement(random))
		plain, hidden = append(plain, PlainTarget(goal)), append(hidden, alice.Target(KeyID{1}, goal))
	}
	table := NewTable(hub, friends)
	for _, c := range []struct {
		name    string
		targets []Target
		choose  func(Target) Route
	}{{"plain", plain, table.NextHop}, {"obfuscated-seen", hidden, table.NextHop}, {"obfuscated-new", hidden, table.router.route}} {
		b.Run(c.name, func(b *testing.B) {
			for _, target := range c.targets {
				c.choose(target)
			}
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				c.choose(c.targets[i%len(c.targets)])
			}
		})
	}
}
