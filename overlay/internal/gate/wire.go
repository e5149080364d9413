package gate

import (
	"errors"
	"net"
	"os"
	"sync"
	"time"
)

// A wire's timeouts end its reads and writes with these.
var (
	ErrSilent  = errors.New("the friend fell silent")
	ErrStalled = errors.New("the friend stopped reading")
)

// Wire keeps a link's timeouts, below its encryption. Down here every byte is
// a sign of life, however long a whole record takes on a slow line.
type Wire struct {
	net.Conn

	mu               sync.Mutex
	reading, writing deadline
}

// deadline is moved only now and then, because each move resets a timer.
type deadline struct {
	timeout time.Duration // zero while others set the deadline
	renewAt time.Time
}

// renew reports whether there is a timeout.
func (d *deadline) renew(set func(time.Time) error) bool {
	if d.timeout == 0 {
		return false
	}
	if now := time.Now(); !now.Before(d.renewAt) {
		d.renewAt = now.Add(d.timeout / 16)
		_ = set(now.Add(d.timeout)) // fails only if closed, which the I/O reports
	}
	return true
}

// SetTimeouts makes reads fail with ErrSilent, even one that has begun, and later writes with ErrStalled.
func (w *Wire) SetTimeouts(silence, stall time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.reading, w.writing = deadline{timeout: silence}, deadline{timeout: stall}
	w.reading.renew(w.SetReadDeadline)
}

func (w *Wire) Read(b []byte) (int, error) {
	w.mu.Lock()
	timed := w.reading.renew(w.SetReadDeadline)
	w.mu.Unlock()
	n, err := w.Conn.Read(b)
	if timed && err != nil && os.IsTimeout(err) {
		err = ErrSilent
	}
	return n, err
}

func (w *Wire) Write(b []byte) (int, error) {
	w.mu.Lock()
	timed := w.writing.renew(w.SetWriteDeadline)
	w.mu.Unlock()
	n, err := w.Conn.Write(b)
	if timed && err != nil && os.IsTimeout(err) {
		err = ErrStalled
	}
	return n, err
}

// NamedAddr is an address that is only a text.
type NamedAddr string

// Network implements net.Addr.
func (NamedAddr) Network() string  { return "hedgerow" }
func (a NamedAddr) String() string { return string(a) }
