package daemon

import (
	"errors"
	"fmt"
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

// Check reports what is wrong with the friend, if anything.
func (f Friend) Check() error {
	_, err := f.parse()
	return err
}

func (f Friend) parse() (overlay.Friend, error) {
	if f.Name == "" || !utf8.ValidString(f.Name) {
		return overlay.Friend{}, errors.New("a friend needs a name, in UTF-8")
	}
	id, err := peer.Decode(f.ID)
	if err != nil || overlay.CheckID(id) != nil {
		return overlay.Friend{}, fmt.Errorf("%q is not a peer ID as 'hedgerow id' prints it; copy it again", f.ID)
	}
	addresses, err := parseMultiaddrs(f.Addresses)
	return overlay.Friend{Name: f.Name, ID: id, Addresses: addresses}, err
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
	parsed, err := n.parseFriends(friends)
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
		next[i] = &friend{given.clone(), id, n.handleFor(id)}
		n.byID[id] = next[i]
	}
	n.friends = next
	n.mu.Unlock()

	if err := n.host.SetFriends(parsed); err != nil {
		return ErrClosed // all else was checked above
	}

	n.mu.Lock()
	gone := slices.DeleteFunc(slices.Clone(before), func(f *friend) bool { return n.byID[f.id] != f })
	for _, f := range gone {
		delete(n.byID, f.id)
	}
	n.mu.Unlock()
	n.forest.forget(gone)
	return nil
}

func (n *Node) parseFriends(friends []Friend) ([]overlay.Friend, error) {
	parsed := make([]overlay.Friend, len(friends))
	names, ids := map[string]peer.ID{}, map[peer.ID]bool{}
	for i, given := range friends {
		f, err := given.parse()
		switch {
		case err != nil:
			return nil, fmt.Errorf("friend %q: %w", given.Name, err)
		case f.ID.String() == n.id:
			return nil, fmt.Errorf("friend %q has this node's own peer ID", f.Name)
		case names[f.Name] != "", ids[f.ID]:
			return nil, fmt.Errorf("friend %q has the same name or peer ID as another", f.Name)
		}
		parsed[i], names[f.Name], ids[f.ID] = f, f.ID, true
	}
	for i, given := range friends {
		switch parsed[i].Via = names[given.Via]; {
		case given.Via == "":
		case parsed[i].Via == "" || given.Via == given.Name:
			return nil, fmt.Errorf("friend %q is reached via %q, who is not another friend", given.Name, given.Via)
		case n.config.Transport != nil || n.config.Host != nil:
			return nil, fmt.Errorf("friend %q: a relay cannot be named on a caller's own transport or host", given.Name)
		}
	}
	return parsed, nil
}

func (n *Node) handleFor(id peer.ID) embed.FriendID {
	if known := n.byID[id]; known != nil {
		return known.handle
	}
	n.lastHandle++
	return n.lastHandle
}
