package slowline

import (
	"bytes"
	"net"
	"os"
	"sync"
	"time"
)

// linger is how long a closed connection waits for the far end to take the rest.
const linger = 5 * time.Second

// Wrap slows what is written to inner, so a link is wrapped at both its ends.
//
// As with a socket, Close returns at once, and the far end learns of it behind
// what was written. A test in virtual time should let that pass before it ends.
func (l Line) Wrap(inner net.Conn) net.Conn {
	if l == (Line{}) {
		return inner
	}
	return &conn{Conn: inner, line: l, turn: make(chan struct{}, 1)}
}

// A packet without data is the end of the connection.
type packet struct {
	data    []byte
	arrives time.Time
}

// conn has no goroutine while it is idle. Whenever packets is not empty, one
// call of deliver is running or is due.
type conn struct {
	net.Conn
	line Line
	// turn keeps writes whole. Virtual time would stand still behind a mutex.
	turn chan struct{}

	mu       sync.Mutex
	packets  []packet
	underWay int       // bytes in packets
	freeAt   time.Time // when the line has taken all of them
	deadline time.Time // for writing
	closed   bool
	broken   error         // why a delivery failed
	changed  chan struct{} // wakes the writer; nil unless it waits
}

func (c *conn) Write(b []byte) (written int, err error) {
	c.turn <- struct{}{}
	defer func() { <-c.turn }()
	c.mu.Lock()
	defer c.mu.Unlock()
	for {
		now, size := time.Now(), min(len(b)-written, c.line.packet())
		switch {
		case c.closed:
			return written, net.ErrClosed
		case c.broken != nil:
			return written, c.broken
		case !c.deadline.IsZero() && !now.Before(c.deadline):
			return written, os.ErrDeadlineExceeded
		case size == 0:
			return written, nil
		}
		roomAt := c.freeAt.Add(-c.line.Rate.timeFor(c.line.backlog() - size))
		switch {
		case now.Before(roomAt):
			c.wait(roomAt)
		case c.underWay+size > c.line.window():
			c.wait(time.Time{})
		default:
			c.send(bytes.Clone(b[written : written+size]))
			if written += size; written == len(b) {
				return written, nil
			}
		}
	}
}

// wait gives up the lock until something changes, the deadline passes, or the
// given time comes, if there is one.
func (c *conn) wait(until time.Time) {
	if until.IsZero() || !c.deadline.IsZero() && c.deadline.Before(until) {
		until = c.deadline
	}
	var timeout <-chan time.Time
	if !until.IsZero() {
		timeout = time.After(time.Until(until))
	}
	changed := make(chan struct{})
	c.changed = changed
	c.mu.Unlock()
	defer c.mu.Lock()
	select {
	case <-changed:
	case <-timeout:
	}
}

func (c *conn) wake() {
	if c.changed != nil {
		close(c.changed)
		c.changed = nil
	}
}

func (c *conn) send(data []byte) {
	if now := time.Now(); c.freeAt.Before(now) {
		c.freeAt = now
	}
	c.freeAt = c.freeAt.Add(c.line.Rate.timeFor(len(data)))
	c.underWay += len(data)
	c.packets = append(c.packets, packet{data, c.freeAt.Add(c.line.Delay)})
	if len(c.packets) == 1 {
		time.AfterFunc(time.Until(c.packets[0].arrives), c.deliver)
	}
}

func (c *conn) deliver() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.packets) > 0 {
		next := c.packets[0]
		if early := time.Until(next.arrives); early > 0 {
			time.AfterFunc(early, c.deliver)
			return
		}
		err := c.broken
		c.mu.Unlock()
		if next.data == nil {
			c.Conn.Close()
		} else if err == nil {
			_, err = c.Conn.Write(next.data)
		}
		c.mu.Lock()
		c.packets[0] = packet{}
		c.packets, c.underWay, c.broken = c.packets[1:], c.underWay-len(next.data), err
		c.wake()
	}
	c.packets = nil
}

func (c *conn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return 0, net.ErrClosed
	}
	return n, err
}

func (c *conn) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return net.ErrClosed
	}
	c.closed = true
	c.wake()
	c.send(nil)
	// These fail only if the connection has ended, which also ends its calls.
	_ = c.Conn.SetReadDeadline(time.Unix(1, 0))
	_ = c.Conn.SetWriteDeadline(c.freeAt.Add(c.line.Delay + linger))
	return nil
}

func (c *conn) SetDeadline(t time.Time) error {
	if err := c.SetWriteDeadline(t); err != nil {
		return err
	}
	return c.SetReadDeadline(t)
}

func (c *conn) SetReadDeadline(t time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return net.ErrClosed
	}
	return c.Conn.SetReadDeadline(t)
}

func (c *conn) SetWriteDeadline(t time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return net.ErrClosed
	}
	c.deadline = t
	c.wake()
	return nil
}
