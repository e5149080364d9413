package embed

import (
	"slices"
	"time"
)

// orphanage is the time between losing a root and giving it up. A node's root
// key is a lasting pseudonym, so it must not announce it to its subtree merely
// because its path to a living root has broken.
//
// An orphan retracts instead, which orphans its children. Each tells its former
// parent last, once no other friend stands under the lost root. So the first
// orphan hears from all its children just when nobody below it has a way back:
// a diffusing computation (Dijkstra and Scholten, 1980), with no timer to wait
// for when the root is dead.
type orphanage struct {
	active bool
	since  time.Duration
	// parent is the former one, and lastWord what it is still being told.
	parent   *friend
	lastWord Message
	// cutOff is set if the link to that parent broke, and wasDeep if it was not the root.
	cutOff, wasDeep bool
}

// waitAsOrphan reports whether the node, having nothing as good as the root that
// it had, should go without a place for now.
func (m *Machine) waitAsOrphan() bool {
	o := &m.orphan
	if !o.active {
		*o = orphanage{true, m.now, m.parent, m.announcementFor(m.parent), o.cutOff, m.own.depth > 1}
	}
	searching := slices.ContainsFunc(m.friends, func(f *friend) bool {
		return f.heard.kind == announcement && f.heard.claim.root == m.choice.root.Root
	})
	if (!searching || o.cutOff) && o.lastWord.kind != retraction {
		o.lastWord = m.retraction()
		m.retell(o.parent)
	}

	until := o.since
	switch {
	case searching, !o.cutOff && o.parent.heard.kind == retraction:
		until += orphanPatience
	case o.cutOff && o.wasDeep:
		// The way back may lead through the subtree of a sibling, which is searching too.
		until += orphanGrace
	}
	if m.now >= until {
		return false
	}
	m.wakeBy(until)
	return true
}

func (m *Machine) retraction() Message { return Message{kind: retraction, tree: m.config.Tree} }
