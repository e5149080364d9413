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
	Began   time.Time
	Path    Path

	// Silence is measured as near to the line as we can get, and stalls where a write blocks.
	silence, stall *gate.Wire
}

// Path says what carries a stream. Of a relayed one, it is the way to the relay.
type Path struct {
	Transport string
	Relayed   bool
}

// SetTimeouts makes a read fail with gate.ErrSilent, and a write with gate.ErrStalled.
func (s *Stream) SetTimeouts(silence, stall time.Duration) {
	if s.silence != s.stall {
		_ = s.stall.SetReadDeadline(time.Time{}) // fails only if closed
	}
	s.silence.SetReadTimeout(silence)
	s.stall.SetWriteTimeout(stall)
}

func bareStream(session *gate.Session, began time.Time, path Path) *Stream {
	return &Stream{
		Conn: session.SecureConn, Friend: session.RemotePeer(), Current: slices.Contains(session.Agreed, LinkProtocol),
		Began: began, Path: path, silence: session.Wire, stall: session.Wire,
	}
}

// hostStream makes a Stream of a libp2p stream. below is nil unless we hold the wire under it.
func hostStream(conn net.Conn, friend peer.ID, below *gate.Wire, began time.Time, path Path) *Stream {
	above := &gate.Wire{Conn: conn}
	if below == nil {
		below = above
	}
	return &Stream{
		Conn: &buffered{above, bufio.NewReaderSize(above, readBuffer), below}, Friend: friend, Current: true,
		Began: began, Path: path, silence: below, stall: above,
	}
}

// buffered reads through a buffer, and reports the cause below a multiplexer's error.
type buffered struct {
	net.Conn
	reader *bufio.Reader
	below  *gate.Wire
}

func (b *buffered) Read(p []byte) (int, error) {
	n, err := b.reader.Read(p)
	return n, b.cause(err)
}

func (b *buffered) Write(p []byte) (int, error) {
	n, err := b.Conn.Write(p)
	return n, b.cause(err)
}

func (b *buffered) cause(err error) error {
	if err == nil {
		return nil
	}
	if below := b.below.ReadError(); below != nil {
		err = below
	}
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
