package embed

import (
	"encoding/binary"
	"errors"
)

type messageKind uint8

const (
	// A retraction says that the sender offers nothing. It is what a new link implies.
	retraction messageKind = iota
	announcement
	request
)

// Message is what one machine says to a friend's. Messages on a link must
// arrive in order, but a newer one may replace an unsent one of the same Slot.
type Message struct {
	kind  messageKind
	tree  uint8
	claim claim
	proof proof

	// Depth alone shapes the tree. The coordinate follows once every ancestor
	// has its element, so waiting for an index disturbs nobody's parent.
	depth      int
	placed     bool
	coordinate Coordinate
	blinded    bool // only the coordinate's last element is known, and sent

	youAreParent bool
	wantsIndex   bool
	hasIndex     bool
	index        uint32
}

// Tree says which of a node's machines the message is for.
func (m *Message) Tree() uint8 { return m.tree }

// Slot is the same for two messages if the later makes the earlier needless.
func (m *Message) Slot() uint16 {
	if m.kind == request {
		return uint16(m.tree)<<1 | 1
	}
	return uint16(m.tree) << 1
}

// WithoutProof returns the message as a friend of version 1 can read it.
func (m *Message) WithoutProof() Message {
	plain := *m
	plain.proof = ""
	return plain
}

func (m *Message) position() (Position, bool) {
	if !m.placed {
		return Position{}, false
	}
	return Position{m.claim.root.Key, m.coordinate}, true
}

const (
	flagPlaced = 1 << iota
	flagYouAreParent
	flagWantsIndex
	flagHasIndex
	flagProof
	flagBlinded
	flagLimit

	headerSize = 2
	claimSize  = 1 + len(RootKey{}) + 8 + len(Signature{})
	placeSize  = 1 + 2 + 4
)

var (
	errMalformed = errors.New("malformed tree message")
	errTooDeep   = errors.New("announced depth is beyond the limit")
)

// Append appends the wire form of m to b.
func (m *Message) Append(b []byte) []byte {
	b = append(b, byte(m.kind), m.tree)
	if m.kind == retraction {
		return b
	}
	b = append(m.claim.appendUnsigned(b), m.claim.signature[:]...)
	if m.kind == request {
		return b
	}
	b = append(b, bitIf(m.placed, flagPlaced)|bitIf(m.youAreParent, flagYouAreParent)|
		bitIf(m.wantsIndex, flagWantsIndex)|bitIf(m.hasIndex, flagHasIndex)|bitIf(m.proof != "", flagProof)|bitIf(m.blinded, flagBlinded))
	b = binary.BigEndian.AppendUint16(b, uint16(m.depth))
	b = binary.BigEndian.AppendUint32(b, m.index)
	b = append(b, m.proof...)
	if m.blinded && m.depth > 0 {
		own := m.coordinate.Last()
		return append(b, own[:]...)
	}
	return m.coordinate.Append(b)
}

func bitIf(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}

// ParseMessage reads what Append wrote. The result does not refer to data.
func ParseMessage(data []byte) (Message, error) {
	if len(data) < headerSize {
		return Message{}, errMalformed
	}
	m := Message{kind: messageKind(data[0]), tree: data[1]}
	body := data[headerSize:]
	switch {
	case m.kind == retraction && len(body) == 0:
		return m, nil
	case m.kind == request && len(body) == claimSize:
		m.claim = parseClaim(body)
		return m, nil
	case m.kind == announcement && len(body) >= claimSize+placeSize:
		m.claim = parseClaim(body)
		err := m.parsePlace(body[claimSize:])
		return m, err
	}
	return Message{}, errMalformed
}

func parseClaim(data []byte) claim {
	const keyEnd = 1 + len(RootKey{})
	return claim{
		root:      Root{Priority: data[0], Key: RootKey(data[1:])},
		sequence:  binary.BigEndian.Uint64(data[keyEnd:]),
		signature: Signature(data[keyEnd+8:]),
	}
}

func (m *Message) parsePlace(data []byte) error {
	flags, elements := data[0], data[placeSize:]
	m.placed = flags&flagPlaced != 0
	m.youAreParent = flags&flagYouAreParent != 0
	m.wantsIndex = flags&flagWantsIndex != 0
	m.hasIndex = flags&flagHasIndex != 0
	m.blinded = flags&flagBlinded != 0
	m.depth = int(binary.BigEndian.Uint16(data[1:]))
	m.index = binary.BigEndian.Uint32(data[3:])
	if flags&flagProof != 0 {
		if len(elements) < proofSize {
			return errMalformed
		}
		m.proof, elements = proof(elements[:proofSize]), elements[proofSize:]
	}
	sent := m.depth
	if m.blinded {
		sent = min(sent, 1)
	}
	switch {
	case m.depth > MaxDepth:
		return errTooDeep
	case flags >= flagLimit,
		m.wantsIndex && !m.youAreParent,
		m.blinded && (!m.placed || m.wantsIndex),
		m.placed && len(elements) != sent*ElementSize,
		!m.placed && len(elements) != 0:
		return errMalformed
	case m.blinded && m.depth > 0:
		m.coordinate = BlindedCoordinate(m.depth, Element(elements))
		return nil
	}
	return m.coordinate.UnmarshalBinary(elements)
}
