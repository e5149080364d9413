package routing

import (
	"hash/maphash"
	"sync"
)

// cacheLimit bounds what a stream of fresh addresses can make a table hold.
const cacheLimit = 4096

// Table chooses next hops for one node in one tree. Its coordinates never
// change: make a new one. It is safe for concurrent use.
type Table struct {
	router router

	// An obfuscated target costs a hash for each element tried, so its route is
	// kept. The key's seed is secret, so nobody can aim at another's entry.
	seed  maphash.Seed
	mu    sync.Mutex
	cache map[uint64]Route
}

// router is one scheme's rule for the next hop.
type router interface {
	route(Target) Route
}

// Route is a table's answer for one target.
type Route struct {
	// Friend is the index of the friend nearest the target, or -1 without friends.
	Friend int
	// Nearer is whether that friend is strictly nearer than this node. Only
	// then may a packet be forwarded.
	Nearer bool
	// Distance is this node's own, as Target.Distance gives it.
	Distance int
	// Forged says that a blinded target bears this node's tag in an entry that the
	// node did not append there. The packet must go no further.
	Forged bool
}

// noRoute is for a target of another scheme.
var noRoute = Route{Friend: -1, Distance: Unbounded}

func newTable(r router) *Table { return &Table{router: r, seed: maphash.MakeSeed()} }

// NextHop finds the friend nearest the target, among all friends.
func (t *Table) NextHop(target Target) Route {
	if target.Kind() == Plain {
		return t.router.route(target)
	}
	key := maphash.Bytes(t.seed, target.wire)
	t.mu.Lock()
	route, seen := t.cache[key]
	t.mu.Unlock()
	if seen {
		return route
	}

	route = t.router.route(target)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.cache == nil {
		t.cache = map[uint64]Route{}
	}
	if len(t.cache) >= cacheLimit {
		clear(t.cache)
	}
	t.cache[key] = route
	return route
}
