package routing

import (
	"encoding/binary"
	"errors"
	"math"
)

const (
	packetHeaderSize = 3 // tree and distance

	// Unbounded is the distance of a packet that any friend may take. It is for
	// first hops that are not greedy: a leaf's, or a probe's.
	Unbounded = math.MaxUint16
)

var errMalformedPacket = errors.New("malformed packet")

// Packet is a view of one packet's bytes. It names no sender and counts no hops.
type Packet struct {
	Target Target
	// Body is sealed, and the same at every hop.
	Body []byte
	wire []byte
}

// ParsePacket checks data and returns a view of it, without copying.
func ParsePacket(data []byte) (Packet, error) {
	if len(data) < packetHeaderSize {
		return Packet{}, errMalformedPacket
	}
	target, body, err := cutTarget(data[packetHeaderSize:])
	if err != nil || len(body) < sealOverhead {
		return Packet{}, errMalformedPacket
	}
	return Packet{target, body, data}, nil
}

// Bytes returns the wire form.
func (p Packet) Bytes() []byte { return p.wire }

// Tree is the tree that the packet stays in.
func (p Packet) Tree() int { return int(p.wire[0]) }

// Distance is the previous hop's distance to the target. A node takes a packet
// only if its own is less, so none can loop, even while views disagree.
func (p Packet) Distance() int { return int(binary.BigEndian.Uint16(p.wire[1:])) }

// SetDistance writes this hop's distance, in place.
func (p Packet) SetDistance(distance int) { binary.BigEndian.PutUint16(p.wire[1:], uint16(distance)) }

// Session is the same for all packets of one sealer.
func (p Packet) Session() SessionID { return SessionID(p.Body) }

// Counter numbers the packets of a session, from 1.
func (p Packet) Counter() uint64 { return binary.BigEndian.Uint64(p.Body[len(SessionID{}):]) }
