package overlay

import (
	"context"
	"errors"
	"net"
	"os"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/hedgerow-net/hedgerow/internal/redact"
)

func (h *Host) accept(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		switch {
		case err == nil:
			guest := h.lobby.enter(conn, lobbySize+len(h.currentFriends()))
			h.running.Go(func() { h.admit(guest) })
		case h.ctx.Err() != nil:
			return
		default:
			h.events.refused(Overload, redact.Addresses(err))
			time.Sleep(acceptPause)
		}
	}
}

func (h *Host) currentFriends() map[peer.ID]*friend {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.friends
}

// admit makes a link of an inbound connection, or closes it and says why.
func (h *Host) admit(guest *guest) {
	a, release := h.begin(h.ctx, guest.conn)
	defer release()
	var err error
	if a.friend, err = challenge(a.wire, h.currentFriends); err == nil {
		h.lobby.identify(guest, a.friend.id)
		a.secure, err = h.identity.session(&a.offer).SecureInbound(context.Background(), a.wire, a.friend.id)
	}
	if err == nil {
		err = h.establish(a)
	}
	evicted := h.lobby.leave(guest)
	if err == nil {
		return
	}
	guest.conn.Close()
	reason := Handshake
	switch {
	case h.ctx.Err() != nil:
		return
	case evicted:
		reason = Overload
	case errors.Is(err, os.ErrDeadlineExceeded):
		reason = Timeout
	case a.friend == nil:
		reason = Stranger
	case errors.Is(err, errDuplicate):
		reason = Duplicate
	case errors.Is(err, errVersion):
		reason = Version
		h.noteFailure(a.friend, err)
	}
	h.events.refused(reason, redact.Addresses(err))
}
