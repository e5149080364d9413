package overlay

import (
	"net"
	"slices"
	"time"
)

// wire is the connection below Noise. It carries the gate's bytes past the
// handshake, and keeps an established link's deadlines.
type wire struct {
	net.Conn
	unread []byte                      // taken by the gate, and still owed to Noise
	suffix func(opening []byte) []byte // follows the next write

	reading, writing deadline
}

// deadline is moved only now and then, because each move resets a timer.
type deadline struct {
	timeout time.Duration // zero during the handshake
	renewAt time.Time
}

func (d *deadline) renew(set func(time.Time) error) {
	if now := time.Now(); d.timeout > 0 && now.After(d.renewAt) {
		d.renewAt = now.Add(d.timeout / 16)
		_ = set(now.Add(d.timeout)) // fails only if closed, which the I/O reports
	}
}

func (w *wire) Read(b []byte) (int, error) {
	if len(w.unread) > 0 {
		n := copy(b, w.unread)
		w.unread = w.unread[n:]
		return n, nil
	}
	w.reading.renew(w.SetReadDeadline)
	return w.Conn.Read(b)
}

func (w *wire) Write(b []byte) (int, error) {
	if suffix := w.suffix; suffix != nil {
		w.suffix = nil
		n, err := w.Conn.Write(slices.Concat(b, suffix(b)))
		return min(n, len(b)), err
	}
	w.writing.renew(w.SetWriteDeadline)
	return w.Conn.Write(b)
}

// RemoteAddr hides the address from libp2p, which would log it.
func (*wire) RemoteAddr() net.Addr { return namedAddr("friend") }

type namedAddr string

func (namedAddr) Network() string  { return "hedgerow" }
func (a namedAddr) String() string { return string(a) }
