package overlay

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/security/noise/pb"
)

// A version covers frames and all that they carry.
const (
	firstVersion    = 1
	protocolVersion = 2
	linkProtocol    = "/hedgerow/link/2"
)

// Abilities is a set of bits that says what a node can read. The layer above
// gives them their meaning.
type Abilities uint32

// Has reports whether all the wanted bits are set.
func (a Abilities) Has(wanted Abilities) bool { return a&wanted == wanted }

// offer agrees on the version inside Noise's handshake. Version 1 ignores what
// is said there, while it would hang up on a greeting of another version.
type offer struct{ current bool }

func (*offer) Send(context.Context, net.Conn, peer.ID) *pb.NoiseExtensions {
	return &pb.NoiseExtensions{StreamMuxers: []string{linkProtocol}}
}

func (o *offer) Received(_ context.Context, _ net.Conn, theirs *pb.NoiseExtensions) error {
	o.current = slices.Contains(theirs.GetStreamMuxers(), linkProtocol)
	return nil
}

func (o *offer) version() uint8 {
	if o.current {
		return protocolVersion
	}
	return firstVersion
}

// greeting is the first thing said on a link. A timeout of zero declines it.
type greeting struct {
	version   uint8
	timeout   time.Duration
	abilities Abilities
}

func (g greeting) write(to io.Writer) error {
	b := binary.BigEndian.AppendUint32([]byte{g.version}, uint32(g.timeout.Milliseconds()))
	if g.version == protocolVersion {
		b = binary.BigEndian.AppendUint32(b, uint32(g.abilities))
	}
	_, err := to.Write(b)
	return err
}

func readGreeting(from io.Reader) (greeting, error) {
	var b [9]byte
	_, err := io.ReadFull(from, b[:5])
	if err == nil && b[0] == protocolVersion {
		_, err = io.ReadFull(from, b[5:])
	}
	return greeting{b[0], time.Duration(binary.BigEndian.Uint32(b[1:])) * time.Millisecond, Abilities(binary.BigEndian.Uint32(b[5:]))}, err
}

func (g greeting) check(agreed uint8) error {
	switch {
	case g.version != agreed:
		return fmt.Errorf("%w (%d, and this node %d); upgrade the older one", errVersion, g.version, agreed)
	case g.timeout == 0:
		return errDuplicate
	}
	return nil
}
