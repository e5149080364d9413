package embed

// The machine's state, as of the last Flush.

// Position returns this node's place. It has none while it or an ancestor waits
// for an index, or looks for a lost root. A leaf returns the best of its places.
func (m *Machine) Position() (Position, bool) { return m.own.position() }

// Sequence returns the root's number, as far as this node has heard.
func (m *Machine) Sequence() uint64 { return m.own.claim.sequence }

// Parent returns the parent. A root has none, and neither has an orphan.
func (m *Machine) Parent() (FriendID, bool) {
	if m.parent == nil {
		return 0, false
	}
	return m.parent.id, true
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
