package overlay

import (
	"encoding/binary"
	"fmt"
	"io"
	"time"
)

// A version covers frames and all that they carry.
const (
	firstVersion    = 1
	protocolVersion = 2
)

// Abilities is a set of bits that says what a node can read. The layer above
// gives them their meaning.
type Abilities uint32

// Has reports whether all the wanted bits are set.
func (a Abilities) Has(wanted Abilities) bool { return a&wanted == wanted }

// greeting is the first thing said on a link. A timeout of zero declines it.
type greeting struct {
	version   uint8
	timeout   time.Duration
	abilities Abilities
	// move offers the stream to the relayed link that is up, or accepts it for that.
	move bool
}

func (g greeting) write(to io.Writer) error {
	b := binary.BigEndian.AppendUint32([]byte{g.version}, uint32(g.timeout.Milliseconds()))
	if g.version == protocolVersion {
		b = binary.BigEndian.AppendUint32(b, uint32(g.abilities))
		if b = append(b, 0); g.move {
			b[len(b)-1] = 1
		}
	}
	_, err := to.Write(b)
	return err
}

func readGreeting(from io.Reader) (greeting, error) {
	var b [10]byte
	_, err := io.ReadFull(from, b[:5])
	if err == nil && b[0] == protocolVersion {
		_, err = io.ReadFull(from, b[5:])
	}
	return greeting{b[0], time.Duration(binary.BigEndian.Uint32(b[1:])) * time.Millisecond, Abilities(binary.BigEndian.Uint32(b[5:])), b[9]&1 != 0}, err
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
