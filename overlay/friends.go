package overlay

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
)

// Friend is somebody to link to.
type Friend struct {
	// Name stands for the friend in logs.
	Name string
	ID   peer.ID
	// Addresses may be empty, for a friend that only dials in.
	Addresses []multiaddr.Multiaddr
}

// FriendState is how things stand with one friend.
type FriendState struct {
	// Link is nil while there is none.
	Link *Link
	// LastError is why the last dial failed or the last link ended. A new link clears it.
	LastError error
	// NextTry is zero unless a dial is under way or planned.
	NextTry time.Time
	// KeyRunsTwice is set while the friend's links keep replacing each other, as
	// they do when two daemons run on copies of one key.
	KeyRunsTwice bool
}

type friend struct {
	id      peer.ID
	pairKey []byte

	// The host's mutex guards the rest.
	FriendState
	name      string
	addresses []multiaddr.Multiaddr
	dismissed bool
	delay     time.Duration // before the next dial
	stopDial  context.CancelFunc
	takeovers takeovers
}

// SetFriends replaces the list of friends. Links to those who stay are kept,
// and links to the others have ended when it returns.
func (h *Host) SetFriends(list []Friend) error {
	ending, err := h.replaceFriends(list)
	for _, link := range ending {
		<-link.done
	}
	return err
}

func (h *Host) replaceFriends(list []Friend) (ending []*Link, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.ctx.Err() != nil {
		return nil, net.ErrClosed
	}
	next := make(map[peer.ID]*friend, len(list))
	for _, given := range list {
		if next[given.ID] != nil {
			return nil, fmt.Errorf("friend %q has the same peer ID as another", given.Name)
		}
		if next[given.ID], err = h.friendFor(given.ID); err != nil {
			return nil, fmt.Errorf("friend %q: %w", given.Name, err)
		}
	}
	for id, f := range h.friends {
		if next[id] == nil {
			if f.dismiss(Removed); f.Link != nil {
				ending = append(ending, f.Link)
			}
		}
	}
	h.friends = next
	for _, given := range list {
		f := next[given.ID]
		f.name = given.Name
		if !slices.EqualFunc(f.addresses, given.Addresses, multiaddr.Multiaddr.Equal) {
			f.addresses, f.delay = slices.Clone(given.Addresses), 0
			h.redial(f)
		}
	}
	return ending, nil
}

func (h *Host) friendFor(id peer.ID) (*friend, error) {
	if f := h.friends[id]; f != nil {
		return f, nil
	}
	if id == h.identity.id {
		return nil, errors.New("that is this node's own peer ID")
	}
	pairKey, err := h.identity.pairKey(id)
	return &friend{id: id, pairKey: pairKey}, err
}

func (f *friend) dismiss(reason Reason) {
	f.dismissed = true
	f.stopDialing()
	if f.Link != nil {
		f.Link.end(reason, nil)
	}
}

// Friend returns the state of one friend, or the zero state for a stranger.
func (h *Host) Friend(id peer.ID) FriendState {
	h.mu.Lock()
	defer h.mu.Unlock()
	f := h.friends[id]
	if f == nil {
		return FriendState{}
	}
	state := f.FriendState
	if f.Link != nil {
		state = FriendState{Link: f.Link}
	}
	state.KeyRunsTwice = f.takeovers.frequent()
	return state
}

func (h *Host) noteFailure(f *friend, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if f.Link == nil {
		f.LastError = err
	}
}

// adopt makes a finished handshake the friend's link, in place of any other.
func (h *Host) adopt(a *attempt, judge bool, theirs greeting) (*Link, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	f, old := a.friend, a.friend.Link
	switch {
	case f.dismissed:
		return nil, net.ErrClosed
	case old != nil && judge && old.ended.Load() == nil && a.began.Sub(old.since) < duplicateWindow:
		return nil, errDuplicate
	}
	link := newLink(a, h.config.LinkTimeout, theirs)
	if h.config.WrapStream != nil {
		link.secure = h.config.WrapStream(link.secure)
	}
	if old != nil {
		if old.ended.Load() == nil && f.takeovers.note() {
			h.events.runsTwice(f.name)
		}
		old.end(Replaced, nil)
		link.predecessor = old.done
	}
	f.Link = link
	return link, nil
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
	h.events.linked(name)
	cause := link.run(h.config.LinkUp)
	h.events.closed(name, cause)

	h.mu.Lock()
	defer h.mu.Unlock()
	if f.Link == link {
		f.Link, f.LastError = nil, cause
		if time.Since(link.since) >= steadyLink {
			f.delay = 0
		}
		f.backOff()
		h.redial(f)
	}
}
