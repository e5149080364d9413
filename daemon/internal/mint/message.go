package mint

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/hedgerow-net/hedgerow/routing"
)

// The kinds follow those of tree messages, whose frames they share.
const (
	wantKind = 3 + iota
	grantKind

	headerSize = 4 // kind, tree, and a want's count or a grant's depth
)

// Message is a want or a grant. A want replaces the last on its link and tree.
type Message struct {
	Tree uint8
	// Want is how many prefixes the sender is short of, if it grants none.
	Want int
	// Grant holds prefixes that end at the sender.
	Grant []routing.Prefix
}

// Slot is the same for two messages if the later may replace an unsent earlier one. It is no tree message's.
func (m Message) Slot() uint16 { return uint16(m.kind())<<12 | uint16(m.Tree) }

func (m Message) kind() byte {
	if len(m.Grant) > 0 {
		return grantKind
	}
	return wantKind
}

// Append appends the wire form of m to b.
func (m Message) Append(b []byte) []byte {
	b = append(b, m.kind(), m.Tree)
	if m.kind() == wantKind {
		return binary.BigEndian.AppendUint16(b, uint16(m.Want))
	}
	b = binary.BigEndian.AppendUint16(b, uint16(m.Grant[0].Depth()))
	for _, p := range m.Grant {
		b = p.Append(b)
	}
	return b
}

// IsMessage tells a control frame that is for ParseMessage from a tree message.
func IsMessage(data []byte) bool {
	return len(data) > 0 && (data[0] == wantKind || data[0] == grantKind)
}

var errMalformed = errors.New("malformed minting message")

// ParseMessage reads what Append wrote. The result does not refer to data.
func ParseMessage(data []byte) (Message, error) {
	if len(data) < headerSize {
		return Message{}, errMalformed
	}
	m, number, body := Message{Tree: data[1]}, int(binary.BigEndian.Uint16(data[2:])), data[headerSize:]
	size := routing.PrefixSize(number)
	switch {
	case data[0] == wantKind && len(body) == 0:
		m.Want = number
		return m, nil
	case data[0] != grantKind, len(body) == 0, len(body)%size != 0, len(body)/size > grantCount:
		return Message{}, errMalformed
	}
	for wire := range slices.Chunk(body, size) {
		var p routing.Prefix
		if p.UnmarshalBinary(wire) != nil {
			return Message{}, errMalformed
		}
		m.Grant = append(m.Grant, p)
	}
	return m, nil
}
