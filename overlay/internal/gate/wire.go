package gate

import (
	"errors"
	"net"
	"os"
	"slices"
	"sync"
	"time"
)

// A wire's timeouts end its reads and writes with these.
var (
	ErrSilent  = errors.New("the friend fell silent")
	ErrStalled = errors.New("the friend stopped reading")
)

// Wire is the connection below Noise. It carries the gate's bytes past the
// handshake, and keeps a link's timeouts. Down here every byte is a sign of
// life, however long a whole message takes on a slow line.
type Wire struct {
	net.Conn
	unread []byte                      // taken by the gate, and still owed to Noise
	suffix func(opening []byte) []byte // follows the next write

	mu               sync.Mutex
	reading, writing deadline
	readError        error
}

// deadline is moved only now and then, because each move resets a timer.
type deadline struct {
	timeout time.Duration // zero while others set the deadline
	renewAt time.Time
}

func (d *deadline) renew(set func(time.Time) error) {
	if d.timeout == 0 {
		return
	}
	if now := time.Now(); !now.Before(d.renewAt) {
		d.renewAt = now.Add(d.timeout / 16)
		_ = set(now.Add(d.timeout)) // fails only if closed, which the I/O reports
	}
}

// SetReadTimeout bounds the silence from now on, even of a read that has begun.
func (w *Wire) SetReadTimeout(timeout time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.reading = deadline{timeout: timeout}
	w.reading.renew(w.SetReadDeadline)
}

// SetWriteTimeout bounds each later write.
func (w *Wire) SetWriteTimeout(timeout time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.writing = deadline{timeout: timeout}
}

// ReadError is why reading ended, which the layers above tend to blur.
func (w *Wire) ReadError() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.readError
}

func (w *Wire) Read(b []byte) (int, error) {
	if len(w.unread) > 0 {
		n := copy(b, w.unread)
		w.unread = w.unread[n:]
		return n, nil
	}
	w.mu.Lock()
	w.reading.renew(w.SetReadDeadline)
	w.mu.Unlock()
	n, err := w.Conn.Read(b)
	if err != nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.reading.timeout > 0 && os.IsTimeout(err) {
			err = ErrSilent
		}
		w.readError = err
	}
	return n, err
}

func (w *Wire) Write(b []byte) (int, error) {
	if suffix := w.suffix; suffix != nil {
		w.suffix = nil
		n, err := w.Conn.Write(slices.Concat(b, suffix(b)))
		return min(n, len(b)), err
	}
	w.mu.Lock()
	w.writing.renew(w.SetWriteDeadline)
	timed := w.writing.timeout > 0
	w.mu.Unlock()
	n, err := w.Conn.Write(b)
	if timed && err != nil && os.IsTimeout(err) {
		err = ErrStalled
	}
	return n, err
}

// RemoteAddr hides the address from libp2p, which would log it.
func (*Wire) RemoteAddr() net.Addr { return NamedAddr("friend") }

// NamedAddr is an address that is only a text.
type NamedAddr string

// Network implements net.Addr.
func (NamedAddr) Network() string  { return "hedgerow" }
func (a NamedAddr) String() string { return string(a) }
