package daemon

import (
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Status is a node's state at one moment.
type Status struct {
	ID        string       `json:"id"`
	Listening []string     `json:"listening"`
	Scheme    embed.Scheme `json:"scheme"`
	// Addresses is the kind of address that the node gives unless asked for the other.
	Addresses routing.Kind `json:"addresses"`
	// Ready is what WaitReady waits for.
	Ready bool `json:"ready"`
	// Views has one entry per tree.
	Views   []View         `json:"trees"`
	Friends []FriendStatus `json:"friends"`
	// Inbox is the number of unread messages.
	Inbox int `json:"inbox"`
	// MovedAt is when the node last took another place in any tree, if it has since its start.
	MovedAt time.Time `json:"moved_at,omitzero"`
}

// LinkState says how a friend is reached.
type LinkState string

// A friend without a link is dialed, unless it has no address and must dial in.
const (
	Linked  LinkState = "linked"
	Dialing LinkState = "dialing"
	Waiting LinkState = "waiting"
)

// FriendStatus is how things stand with one friend.
type FriendStatus struct {
	Friend
	State LinkState `json:"state"`
	// RoundTripSeconds is zero until the link has been up for a few seconds.
	RoundTripSeconds float64   `json:"round_trip_seconds,omitzero"`
	LastError        string    `json:"last_error,omitzero"`
	NextTry          time.Time `json:"next_try,omitzero"`
	// HeldUntil is set while the node will not follow the friend to another root,
	// because the friend's link or root kept changing.
	HeldUntil time.Time `json:"held_until,omitzero"`
	// KeyRunsTwice is set while two daemons seem to run on the friend's key.
	KeyRunsTwice bool `json:"key_runs_twice,omitzero"`
}

// Status returns the node's state.
func (n *Node) Status() Status {
	status := Status{
		ID: n.id, Listening: n.Listening(), Scheme: n.config.Scheme, Addresses: n.config.Addresses,
		Ready: n.ready(), Inbox: n.inbox.Len(), Friends: []FriendStatus{}, MovedAt: n.forest.movedAt(),
	}
	for number, t := range n.forest.trees {
		status.Views = append(status.Views, t.current.Load().view(number))
	}
	for _, f := range n.configuredFriends() {
		status.Friends = append(status.Friends, n.friendStatus(f))
	}
	return status
}

func (n *Node) configuredFriends() []*friend {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.friends
}

func (n *Node) friendStatus(f *friend) FriendStatus {
	state := n.host.Friend(f.id)
	status := FriendStatus{Friend: Friend{f.Name, f.ID, append([]string{}, f.Addresses...)}, State: Waiting, NextTry: state.NextTry}
	status.HeldUntil, status.KeyRunsTwice = n.forest.heldUntil(f.handle), state.KeyRunsTwice
	switch {
	case state.Link != nil:
		status.State, status.RoundTripSeconds = Linked, state.Link.RoundTrip().Seconds()
	case len(f.Addresses) > 0:
		status.State = Dialing
	}
	if state.LastError != nil {
		status.LastError = state.LastError.Error()
	}
	return status
}
