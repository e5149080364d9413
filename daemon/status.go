package daemon

import (
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Status is a node's state at one moment.
type Status struct {
	ID        string   `json:"id"`
	Listening []string `json:"listening"`
	// Mapped holds the outside addresses that the gateway forwards, under Config.MapPorts.
	Mapped []string     `json:"mapped,omitempty"`
	Scheme embed.Scheme `json:"scheme"`
	// Addresses is the kind of address that the node gives unless asked for the other.
	Addresses routing.Kind `json:"addresses"`
	// TrustedRoots is the number of roots that the node lists.
	TrustedRoots int `json:"trusted_roots"`
	// Ready is what WaitReady waits for.
	Ready bool `json:"ready"`
	// Views has one entry per tree.
	Views   []View         `json:"trees"`
	Friends []FriendStatus `json:"friends"`
	// Inbox is the number of unread messages.
	Inbox  int          `json:"inbox"`
	Outbox OutboxCounts `json:"outbox"`
	Cards  CardCounts   `json:"cards"`
	// MintingStalled lists the blinded trees in which the parent grants no prefixes, so that no address can be made.
	MintingStalled []int `json:"minting_stalled,omitempty"`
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
	// Transport is tcp, quic or ws while there is a link. Of a relayed link, it is the way to the relay.
	Transport string `json:"transport,omitzero"`
	Relayed   bool   `json:"relayed"`
	// PunchError is why the last hole punch left the link relayed.
	PunchError string `json:"punch_error,omitzero"`
	// RoundTripSeconds is zero until the link has been up for a few seconds.
	RoundTripSeconds float64   `json:"round_trip_seconds,omitzero"`
	LastError        string    `json:"last_error,omitzero"`
	NextTry          time.Time `json:"next_try,omitzero"`
	// HeldUntil is set while the node will not follow the friend to another root,
	// because the friend's link or root kept changing.
	HeldUntil time.Time `json:"held_until,omitzero"`
	// Apart says why a linked friend shares no tree with this node, if their schemes cannot mix.
	Apart string `json:"apart,omitzero"`
	// KeyRunsTwice is set while two daemons seem to run on the friend's key.
	KeyRunsTwice bool `json:"key_runs_twice,omitzero"`
}

// Status returns the node's state.
func (n *Node) Status() Status {
	friends := n.configuredFriends()
	status := Status{
		ID: n.id, Listening: n.Listening(), Mapped: textsOf(n.host.Mapped()), Scheme: n.config.Scheme, Addresses: n.config.Addresses, TrustedRoots: len(n.config.TrustedRoots),
		Ready: n.ready(), Inbox: n.inbox.Len(), Friends: make([]FriendStatus, 0, len(friends)), MovedAt: n.forest.movedAt(), MintingStalled: n.forest.stalledTrees(),
		Outbox: n.outboxCounts(), Cards: n.cardCounts(),
	}
	for number, t := range n.forest.trees {
		status.Views = append(status.Views, t.current.Load().view(number))
	}
	for _, f := range friends {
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
	status := FriendStatus{Friend: f.clone(), State: Waiting, NextTry: state.NextTry}
	status.HeldUntil, status.KeyRunsTwice = n.forest.heldUntil(f.handle), state.KeyRunsTwice
	switch {
	case state.Link != nil:
		status.State, status.RoundTripSeconds = Linked, state.Link.RoundTrip().Seconds()
		status.Transport, status.Relayed = state.Link.Transport(), state.Link.Relayed()
		status.Apart = whyApart(n.config.Scheme, state.Link.Abilities())
	case len(f.Addresses) > 0 || !state.NextTry.IsZero():
		status.State = Dialing
	}
	if state.PunchError != nil {
		status.PunchError = state.PunchError.Error()
	}
	if state.LastError != nil {
		status.LastError = state.LastError.Error()
	}
	return status
}
