package embed

// What any member could do by changing its own software, offered so that an
// adversary can be studied on the real machine. Honest nodes use none of it.

// Override has the machine tell a friend this announcement in place of its own,
// until it is called with nil. A request is instead passed to the friend, once.
func (m *Machine) Override(id FriendID, message *Message) {
	switch f := m.byID[id]; {
	case f == nil:
	case message != nil && message.IsRequest():
		m.relayed = pendingRequest{to: f, claim: message.claim, unsent: true}
	default:
		f.override = message
		m.reseat(f)
		m.retell(f)
	}
}

// IsRequest reports whether the message asks for a new number.
func (m *Message) IsRequest() bool { return m.kind == request }

// Offer returns the place and the root's number in an announcement that the
// recipient could take as its parent's.
func (m *Message) Offer() (place Position, sequence uint64, ok bool) {
	place, ok = m.position()
	return place, m.claim.sequence, ok && !m.youAreParent
}

// Moved returns an announcement with the same root and number from another
// coordinate, to a friend who is to be the only child there. Its proof holds
// unless that coordinate is shallower.
func (m *Message) Moved(to Coordinate) Message {
	moved := Message{kind: announcement, tree: m.tree, claim: m.claim, proof: m.proof, depth: to.Depth(), placed: true, coordinate: to, hasIndex: true, blinded: m.blinded}
	for range to.Depth() - m.depth {
		moved.proof = moved.proof.below()
	}
	return moved
}
