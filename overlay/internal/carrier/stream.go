package carrier

import (
	"bufio"
	"errors"
	"io"
	"net"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// Stream is an authenticated, encrypted stream to a friend. It comes with the
// handshake's deadline, which SetTimeouts lifts.
type Stream struct {
	net.Conn
	Friend peer.ID
	// Current is false if the friend speaks only version 1.
	Current bool
	// Dialed is true at the end that asked for the stream.
	Dialed bool
	Began  time.Time
	Path   Path
	wire   *gate.Wire
}

// Path says what carries a stream. Of a relayed one, it is the way to the relay.
type Path struct {
	Transport string
	Relayed   bool
}

// SetTimeouts makes a read fail with gate.ErrSilent, and a write with gate.ErrStalled.
func (s *Stream) SetTimeouts(silence, stall time.Duration) {
	s.wire.SetTimeouts(silence, stall)
}

func bareStream(session *gate.Session, direction network.Direction, began time.Time, path Path) *Stream {
	return &Stream{session.Conn, session.Friend, slices.Contains(session.Agreed, LinkProtocol), direction == network.DirOutbound, began, path, session.Wire}
}

// hostStream makes a Stream of a libp2p host's. The wire is nil where we do not hold it: on QUIC, or on a caller's host.
func hostStream(s network.Stream, conn net.Conn, wire *gate.Wire, began time.Time, path Path) *Stream {
	if wire == nil {
		wire = &gate.Wire{Conn: conn}
		conn = &buffered{wire, bufio.NewReaderSize(wire, readBuffer)}
	}
	return &Stream{conn, s.Conn().RemotePeer(), true, s.Stat().Direction == network.DirOutbound, began, path, wire}
}

// buffered reads through a buffer, and reports the friend's hanging up as a socket would.
type buffered struct {
	net.Conn
	reader *bufio.Reader
}

func (b *buffered) Read(p []byte) (int, error) {
	n, err := b.reader.Read(p)
	return n, plainEnd(err)
}

func (b *buffered) Write(p []byte) (int, error) {
	n, err := b.Conn.Write(p)
	return n, plainEnd(err)
}

func plainEnd(err error) error {
	closed, _ := errors.AsType[*network.ConnError](err)
	reset, _ := errors.AsType[*network.StreamError](err)
	if closed != nil && closed.Remote || reset != nil && reset.Remote {
		return io.EOF
	}
	return err
}

// streamConn gives a libp2p stream the rest of a net.Conn's methods.
type streamConn struct {
	network.Stream
	close func()
}

func (s streamConn) Close() error       { s.close(); return nil }
func (streamConn) LocalAddr() net.Addr  { return gate.NamedAddr("here") }
func (streamConn) RemoteAddr() net.Addr { return gate.NamedAddr("friend") }

// inPieces splits writes for a carrier that passes on nothing but whole ones.
// On a slow line, a large one would look like silence.
type inPieces struct{ net.Conn }

func (c inPieces) Write(b []byte) (written int, err error) {
	for piece := range slices.Chunk(b, pieceSize) {
		n, err := c.Conn.Write(piece)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}
