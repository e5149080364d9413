package daemon

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"unicode/utf8"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/overlay"
)

// Friend is somebody whom the node links to. The friend must list the node too.
type Friend struct {
	// Name is any text, unique among the node's friends. It stands for the friend
	// in logs, and seeds the choice among equally good parents.
	Name string `json:"name"`
	// ID is the friend's peer ID.
	ID string `json:"id"`
	// Addresses are multiaddrs. A friend with neither these nor Via is never dialed.
	Addresses []string `json:"addresses"`
	// Via is the name of a friend of both, who relays until a hole is punched.
	// The friend must name the same one.
	Via string `json:"via,omitzero"`
}

// Check reports what is wrong with the friend alone, if anything.
func (f Friend) Check() error {
	f.Via = ""
	if fault, ok := errors.AsType[*overlay.FriendError](CheckFriends("", []Friend{f})); ok {
		return fault.Err
	}
	return nil
}

// CheckFriends reports, as an *overlay.FriendError, why the node of that peer ID would refuse the list.
func CheckFriends(self string, friends []Friend) error {
	parsed, err := parseFriends(friends)
	if err != nil {
		return err
	}
	id, _ := peer.Decode(self) // without one, no friend is the node itself
	return overlay.CheckFriends(id, parsed)
}

// parseFriends reads the texts and resolves the names. The rules of a list are overlay's.
func parseFriends(friends []Friend) ([]overlay.Friend, error) {
	parsed, ids := make([]overlay.Friend, len(friends)), map[string]peer.ID{}
	for i, given := range friends {
		fault := &overlay.FriendError{Index: i, Name: given.Name}
		id, badID := peer.Decode(given.ID)
		addresses, badAddress := parseMultiaddrs(given.Addresses)
		switch {
		case given.Name == "" || !utf8.ValidString(given.Name):
			fault.Field, fault.Err = "name", errors.New("a friend needs a name, in UTF-8")
		case badID != nil:
			fault.Field, fault.Err = "id", fmt.Errorf("%q is not a peer ID as 'hedgerow id' prints it; copy it again", given.ID)
		case badAddress != nil:
			fault.Field, fault.Err = "addresses", badAddress
		case ids[given.Name] != "":
			fault.Field, fault.Err = "name", fmt.Errorf("there is already a friend named %q; choose another name", given.Name)
		}
		if fault.Err != nil {
			return nil, fault
		}
		parsed[i], ids[given.Name] = overlay.Friend{Name: given.Name, ID: id, Addresses: addresses}, id
	}
	for i, given := range friends {
		if parsed[i].Via = ids[given.Via]; given.Via != "" && parsed[i].Via == "" {
			err := fmt.Errorf("%q is no friend, so it cannot relay; 'hedgerow friend list' shows them", given.Via)
			return nil, &overlay.FriendError{Index: i, Name: given.Name, Field: "via", Err: err}
		}
	}
	return parsed, nil
}

func (f Friend) clone() Friend {
	f.Addresses = append([]string{}, f.Addresses...)
	return f
}

// friend is immutable: a change makes a new one with the same handle.
type friend struct {
	Friend
	id     peer.ID
	handle embed.FriendID
}

// SetFriends replaces the list of friends at once. On an error nothing changes.
func (n *Node) SetFriends(friends []Friend) error {
	parsed, err := parseFriends(friends)
	if err != nil {
		return err
	}
	n.changingFriends.Lock()
	defer n.changingFriends.Unlock()

	// Newcomers are known before their links can come up, and those who leave until theirs are down.
	n.mu.Lock()
	before, next := n.friends, make([]*friend, len(friends))
	for i, given := range friends {
		id := parsed[i].ID
		given.ID = id.String()
		if next[i] = (&friend{given.clone(), id, n.handleFor(id)}); n.byID[id] == nil {
			n.byID[id] = next[i]
		}
	}
	n.mu.Unlock()

	if err = n.host.SetFriends(parsed); err != nil {
		next = before
	}

	n.mu.Lock()
	n.friends, n.byID = next, make(map[peer.ID]*friend, len(next))
	for _, f := range next {
		n.byID[f.id] = f
	}
	gone := slices.DeleteFunc(slices.Clone(before), func(f *friend) bool { return n.byID[f.id] != nil })
	n.mu.Unlock()
	n.forest.forget(gone)
	if errors.Is(err, net.ErrClosed) {
		return ErrClosed
	}
	return err
}

func (n *Node) handleFor(id peer.ID) embed.FriendID {
	if known := n.byID[id]; known != nil {
		return known.handle
	}
	n.lastHandle++
	return n.lastHandle
}
