package overlay

import (
	"errors"
	"net"
	"time"

	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
)

// A relayed link moves once, to a direct stream. Each end writes a move frame
// as its last on the old stream, and goes on with the new one. So no frame is
// lost or overtaken, and the layers above see one link.

var errNoMove = errors.New("it moved the link to nowhere")

// path is what carries a link, and since when.
type path struct {
	carrier.Path
	since time.Time
}

// Transport names what carries the link: tcp, quic or ws. Of a relayed link, it is the way to the relay.
func (l *Link) Transport() string { return l.path.Load().Transport }

// Relayed reports whether the link runs through another friend.
func (l *Link) Relayed() bool { return l.path.Load().Relayed }

func (l *Link) setPath(p carrier.Path) { l.path.Store(&path{p, time.Now()}) }

// leg is a stream, and the connection by which the link uses it.
type leg struct {
	net.Conn
	stream *carrier.Stream
}

func (l *Link) moveTo(stream *carrier.Stream, conn net.Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ended.Load() != nil {
		conn.Close()
		return
	}
	l.legs = append(l.legs, leg{conn, stream})
	l.setTimeout(l.legs[1], l.timeout)
	l.moved <- l.legs[1]
	l.startWriter()
}

// followMove has the reader go on with the new stream.
func (l *Link) followMove() error {
	if !l.in.stream.Path.Relayed {
		return errNoMove
	}
	select {
	case next, ok := <-l.moved:
		if ok {
			// Our own last frames need time to cross the old stream.
			old := l.in
			time.AfterFunc(max(stallTimeout, l.timeout), func() { old.Close() })
			l.in = next
		}
		return nil
	case <-time.After(max(minHandshakeTimeout, l.timeout)): // the judge's greeting may be slower than its move frame
		return errNoMove
	}
}
