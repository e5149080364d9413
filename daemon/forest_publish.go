package daemon

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
)

// How the rest of the node learns what a flush has decided.

// publish tells the observer first, so that it knows the view behind every packet it sees.
func (f *forest) publish(number int, t *tree) {
	old, now := t.current.Load(), f.takeSnapshot(t.machine)
	if old != nil && old.equal(now) {
		return
	}
	if f.observer != nil {
		f.observer.ViewChanged(now.view(number))
	}
	t.current.Store(now)
	if t.minter != nil {
		t.minter.setPlace(now.mintingPlace(f.leaf))
	}
	f.noteMove(number, old, now)
	if old != nil && old.parent != now.parent {
		f.restUnlessParent(old.parent)
		f.restUnlessParent(now.parent)
	}
	if old != nil && (old.parent != now.parent || now.parent == nil && old.own != now.own) {
		f.logParent(number, now)
	}
}

func (f *forest) logParent(tree int, now *snapshot) {
	switch {
	case now.parent != nil:
		f.logger.Debug("new parent", "tree", tree, "friend", now.parent.Name)
	case now.own.placed:
		f.logger.Debug("now root", "tree", tree)
	default:
		f.logger.Debug("looking for the lost root", "tree", tree)
	}
}

func (f *forest) notePlaces() {
	places := make(conversation.Places, len(f.trees))
	for number, t := range f.trees {
		places[number] = t.current.Load().own.pointer()
	}
	if !places.Equal(f.places) {
		f.places = places
		f.moved(places)
	}
	for number, t := range f.trees {
		f.stood(number, t.current.Load().stand())
	}
}

// watch returns a channel that is closed at the next change.
func (f *forest) watch() (changed <-chan struct{}, closed bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.changed == nil {
		f.changed = make(chan struct{})
	}
	return f.changed, f.closed
}

func (f *forest) wakeWatchers() {
	if f.changed != nil {
		close(f.changed)
		f.changed = nil
	}
}

// joined reports whether a friend stands under the same root in the first tree,
// and in each other tree that a friend keeps.
func (f *forest) joined() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return !slices.ContainsFunc(f.trees, func(t *tree) bool {
		s := t.current.Load()
		kept := t == f.trees[0] || slices.ContainsFunc(s.friends, func(friend placedFriend) bool { return friend.heard.placed })
		return !s.own.placed || kept && !slices.ContainsFunc(s.friends, s.sharesRoot)
	})
}
