package overlay

import (
	"cmp"
	"errors"
	"net"
	"time"

	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
)

var (
	errDuplicate = errors.New("a link is already up")
	errVersion   = errors.New("the friend speaks another protocol version")
)

// establish exchanges greetings on a stream, and starts a link on it or moves
// the relayed link there. The end with the lesser peer ID speaks last and is
// the judge of both, so the two ends keep the same stream.
func (h *Host) establish(stream *carrier.Stream) error {
	own, link := greeting{version: firstVersion, timeout: h.config.LinkTimeout}, h.Friend(stream.Friend).Link
	if stream.Current {
		own.version, own.abilities, own.move = protocolVersion, h.config.Abilities, canMove(link, stream)
	}
	// A dial may outlast the quicker one that made the link. Only the dialer knows that this is no restart.
	if stream.Dialed && isLive(link) && !canMove(link, stream) {
		own.timeout = 0
	}
	judge := h.ID() < stream.Friend
	if !judge {
		if err := own.write(stream); err != nil {
			return err
		}
	}
	theirs, err := readGreeting(stream)
	if err != nil {
		return err
	}
	own.move = own.move && theirs.move
	var start func()
	if err = cmp.Or(theirs.check(own.version), own.check(own.version)); err == nil {
		start, err = h.adopt(stream, judge, own.move, theirs)
	} else if errors.Is(err, errVersion) {
		h.noteFailure(stream.Friend, err)
	}
	switch {
	case judge && err == nil:
		_ = own.write(stream) // a failure shows at the link's first read
	case judge:
		// The friend hangs up first, since a multiplexer that closes drops what is unread.
		own.timeout = 0
		if own.write(stream) == nil {
			_, _ = stream.Read(make([]byte, 1))
		}
	}
	if err == nil {
		start()
	}
	return err
}

func isLive(link *Link) bool { return link != nil && link.ended.Load() == nil }

func canMove(link *Link, to *carrier.Stream) bool {
	return isLive(link) && link.Relayed() && !to.Path.Relayed
}

// adopt gives a greeted stream to the friend's link, or to a new one in its
// place. Nothing is written to the stream before start is called.
func (h *Host) adopt(stream *carrier.Stream, judge, move bool, theirs greeting) (start func(), err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	f := h.friends[stream.Friend]
	if f == nil || f.dismissed {
		return nil, net.ErrClosed
	}
	old := f.link
	live := isLive(old)
	switch {
	case move && canMove(old, stream):
		old.setPath(stream.Path)
		h.events.moved(f.name, stream.Path.Transport)
		return func() { old.moveTo(stream, h.wrap(stream)) }, nil
	case move, judge && live && stream.Began.Sub(old.path.Load().since) < duplicateWindow:
		return nil, errDuplicate
	case live && f.takeovers.note():
		h.events.runsTwice(f.name)
	}
	link := newLink(stream, h.wrap(stream), h.config.LinkTimeout, theirs)
	if old != nil {
		old.end(Replaced, nil)
		link.predecessor = old.done
	}
	f.link, f.punchError = link, nil
	h.startDialing(f)
	// A new goroutine, because the handshake has grown this one's stack.
	return func() { h.running.Go(func() { h.serve(f, link) }) }, nil
}

func (h *Host) wrap(stream *carrier.Stream) net.Conn {
	if h.config.WrapStream == nil {
		return stream.Conn
	}
	return h.config.WrapStream(stream.Conn)
}

// serve runs a link to its end, and then has the friend dialed again.
func (h *Host) serve(f *friend, link *Link) {
	defer close(link.done)
	if link.predecessor != nil {
		<-link.predecessor
	}
	h.mu.Lock()
	name := f.name
	h.mu.Unlock()
	h.events.linked(name, link)
	cause := link.run(h.config.LinkUp)
	h.events.closed(name, cause)

	h.mu.Lock()
	defer h.mu.Unlock()
	if f.link == link {
		f.link, f.lastError = nil, cause
		if time.Since(link.since) >= steadyLink {
			f.delay = 0
		}
		f.delay = backOff(f.delay, firstRedial, lastRedial)
		h.redial(f)
	}
}
