package overlay

import (
	"net"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/internal/redact"
	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
)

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
	// PunchError is why the last hole punch left the link relayed.
	PunchError error
}

type friend struct {
	id peer.ID

	// The host's mutex guards the rest.
	name       string
	where      carrier.Friend
	link       *Link
	lastError  error
	punchError error
	dismissed  bool
	delay      time.Duration // before the first dial after a link
	dialing    dialing
	takeovers  takeovers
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
	if h.closed {
		return nil, net.ErrClosed
	}
	if err := CheckFriends(h.ID(), list); err != nil {
		return nil, err
	}
	next := make(map[peer.ID]carrier.Friend, len(list))
	for _, given := range list {
		next[given.ID] = carrier.Friend{Addresses: slices.Clone(given.Addresses), Via: given.Via}
	}
	if err := h.carrier.SetFriends(next); err != nil {
		return nil, err
	}
	for id, f := range h.friends {
		if _, stays := next[id]; !stays {
			delete(h.friends, id)
			if f.dismiss(Removed); f.link != nil {
				ending = append(ending, f.link)
			}
		}
	}
	for _, given := range list {
		f, known := h.friends[given.ID]
		if !known {
			f = &friend{id: given.ID}
			h.friends[f.id] = f
		}
		before := f.where
		f.name, f.where = given.Name, next[f.id]
		if before.Via != f.where.Via && f.link != nil && f.link.Relayed() {
			f.link.end(Removed, nil)
		}
		if !known || before.Via != f.where.Via || !slices.EqualFunc(before.Addresses, f.where.Addresses, multiaddr.Multiaddr.Equal) {
			f.delay = 0
			h.redial(f)
		}
	}
	return ending, nil
}

func (f *friend) dismiss(reason Reason) {
	f.dismissed = true
	f.stopDialing()
	if f.link != nil {
		f.link.end(reason, nil)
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
	state := FriendState{Link: f.link, KeyRunsTwice: f.takeovers.frequent()}
	switch {
	case f.link == nil:
		state.LastError, state.NextTry = f.lastError, f.dialing.nextTry()
	case f.link.Relayed():
		state.PunchError = f.punchError
	}
	return state
}

func (h *Host) noteFailure(id peer.ID, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if f := h.friends[id]; f != nil && f.link == nil {
		f.lastError = err
	}
}

func (h *Host) notePunch(id peer.ID, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if f := h.friends[id]; f != nil {
		f.punchError = redact.Addresses(err)
		h.events.punched(f.name, f.punchError)
	}
}
