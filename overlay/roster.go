package overlay

import (
	"errors"
	"fmt"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// Friend is somebody to link to.
type Friend struct {
	// Name stands for the friend in logs.
	Name string
	ID   peer.ID
	// Addresses may be empty, for a friend that only dials in.
	Addresses []multiaddr.Multiaddr
	// Via is another friend, who relays until a direct link is found. The
	// friend must name the same one.
	Via peer.ID
}

// FriendError is a fault in a list of friends.
type FriendError struct {
	// Index and Name say which friend, and Field which of name, id, addresses and via.
	Index       int
	Name, Field string
	Err         error
}

func (e *FriendError) Error() string { return fmt.Sprintf("friend %q: %v", e.Name, e.Err) }
func (e *FriendError) Unwrap() error { return e.Err }

// CheckID reports whether a peer ID can be a friend's.
func CheckID(id peer.ID) error { return gate.CheckID(id) }

// CheckFriends reports, as a *FriendError, why the host of that ID would refuse the list.
func CheckFriends(self peer.ID, list []Friend) error {
	names := make(map[peer.ID]string, len(list))
	for i, f := range list {
		err := CheckID(f.ID)
		if other, taken := names[f.ID]; taken {
			err = fmt.Errorf("that peer ID is already the friend %q", other)
		} else if f.ID == self {
			err = errors.New("that is this node's own peer ID; use the line that your friend's 'hedgerow id' prints")
		}
		if err != nil {
			return &FriendError{i, f.Name, "id", err}
		}
		names[f.ID] = f.Name
	}
	for i, f := range list {
		if _, known := names[f.Via]; f.Via != "" && (!known || f.Via == f.ID) {
			return &FriendError{i, f.Name, "via", errors.New("its relay must be another friend; 'hedgerow friend list' shows them")}
		}
	}
	return nil
}
