package conversation

import (
	"container/list"

	"github.com/hedgerow-net/hedgerow/routing"
)

// scoped is a name that a remote party chose, under the local key that it wrote to.
type scoped[Name comparable] struct {
	local routing.KeyID
	name  Name
}

// table keeps the values that were used last, within a limit on their weight.
// One local key gets only a share of it, so that flooding one address evicts
// nothing of another's. It is not safe for concurrent use.
type table[Name comparable, V any] struct {
	limit   int
	evicted func(scoped[Name], V) // may be nil

	entries map[scoped[Name]]*entry[Name, V]
	all     shelf
	byLocal map[routing.KeyID]*shelf
}

// shelf holds entries, the least recently used first.
type shelf struct {
	list.List
	weight int
}

type entry[Name comparable, V any] struct {
	key            scoped[Name]
	value          V
	weight         int
	own            *shelf
	inAll, inLocal *list.Element
}

// get counts as a use.
func (t *table[Name, V]) get(key scoped[Name]) (value V, found bool) {
	e := t.entries[key]
	if e == nil {
		return value, false
	}
	t.all.MoveToBack(e.inAll)
	e.own.MoveToBack(e.inLocal)
	return e.value, true
}

// add takes a key that the table does not hold.
func (t *table[Name, V]) add(key scoped[Name], value V, weight int) {
	if t.entries == nil {
		t.entries, t.byLocal = map[scoped[Name]]*entry[Name, V]{}, map[routing.KeyID]*shelf{}
	}
	if t.byLocal[key.local] == nil {
		t.byLocal[key.local] = &shelf{}
	}
	e := &entry[Name, V]{key: key, value: value, own: t.byLocal[key.local]}
	e.inAll, e.inLocal, t.entries[key] = t.all.PushBack(e), e.own.PushBack(e), e
	t.weigh(key, weight)
}

// weigh changes an entry's weight, and evicts what no longer fits.
func (t *table[Name, V]) weigh(key scoped[Name], weight int) {
	e := t.entries[key]
	if e == nil {
		return
	}
	t.all.weight, e.own.weight, e.weight = t.all.weight+weight-e.weight, e.own.weight+weight-e.weight, weight
	for e.own.weight > t.limit/keyShares {
		t.remove(t.oldest(e.own).key)
	}
	for t.all.weight > t.limit {
		t.remove(t.oldest(&t.all).key)
	}
}

func (t *table[Name, V]) oldest(s *shelf) *entry[Name, V] { return s.Front().Value.(*entry[Name, V]) }

// trim evicts the least recently used for as long as they are stale.
func (t *table[Name, V]) trim(stale func(V) bool) {
	for t.all.Len() > 0 && stale(t.oldest(&t.all).value) {
		t.remove(t.oldest(&t.all).key)
	}
}

func (t *table[Name, V]) remove(key scoped[Name]) {
	e := t.entries[key]
	if e == nil {
		return
	}
	delete(t.entries, key)
	t.all.Remove(e.inAll)
	e.own.Remove(e.inLocal)
	t.all.weight, e.own.weight = t.all.weight-e.weight, e.own.weight-e.weight
	if e.own.Len() == 0 {
		delete(t.byLocal, key.local)
	}
	if t.evicted != nil {
		t.evicted(key, e.value)
	}
}

// newestFirst lists the values.
func (t *table[Name, V]) newestFirst() []V {
	values := make([]V, 0, t.all.Len())
	for at := t.all.Back(); at != nil; at = at.Prev() {
		values = append(values, at.Value.(*entry[Name, V]).value)
	}
	return values
}
