package embed

// The machine's state, as of the last Flush.

// Position returns this node's place. It has none while it or an ancestor waits
// for an index, or looks for a lost root. A leaf returns the best of its places.
func (m *Machine) Position() (Position, bool) { return m.own.position() }

// Sequence returns the root's number, as far as this node has heard.
func (m *Machine) Sequence() uint64 { return m.own.claim.sequence }

// Proved reports whether the root's number came with its second signature, and
// this node's depth with a proof. A node of version 1 on the way loses both.
func (m *Machine) Proved() bool { return m.own.proof != "" }

// Trusted reports whether the node has a place under one of Config.Trusted.
func (m *Machine) Trusted() bool { return m.choice.root.trusted && !m.orphan.active }

// Unproved reports whether a friend announces a trusted root without a proof.
func (m *Machine) Unproved(id FriendID) bool {
	f := m.byID[id]
	return f != nil && f.trusted && f.heard.proof == ""
}

// Parent returns the parent. A root has none, and neither has an orphan.
func (m *Machine) Parent() (FriendID, bool) {
	if m.parent == nil {
		return 0, false
	}
	return m.parent.id, true
}

// IsChild reports whether a friend last said that this node is its parent.
func (m *Machine) IsChild(id FriendID) bool {
	f := m.byID[id]
	return f != nil && f.heard.youAreParent
}

// Heard returns the place that a friend last announced.
func (m *Machine) Heard(id FriendID) (Position, bool) {
	if f := m.byID[id]; f != nil {
		return f.heard.position()
	}
	return Position{}, false
}

// Told returns the place announced to a friend. It is Position, except that a
// leaf has one for each friend.
func (m *Machine) Told(id FriendID) (Position, bool) {
	if f := m.byID[id]; f != nil && f.linked {
		message := m.announcementFor(f)
		return message.position()
	}
	return Position{}, false
}

// Stats returns the counts so far.
func (m *Machine) Stats() Stats { return m.stats }
