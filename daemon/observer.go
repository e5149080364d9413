package daemon

import (
	"fmt"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Observer is told what a node sees. Its methods run on the node's own
// goroutines: they must be quick, and must not call the node.
type Observer interface {
	// ViewChanged is called at the start and on every change, in order, and
	// before any packet is routed by the new view.
	ViewChanged(View)
	// PacketSeen is called concurrently, for each packet sent, relayed or received.
	PacketSeen(Sighting)
}

// View is what a node knows of one tree.
type View struct {
	Tree int `json:"tree"`
	// Scheme is the node's. If it is blinded, all coordinates are as embed.BlindedCoordinate makes them.
	Scheme embed.Scheme `json:"scheme"`
	// Position is nil while the node, or an ancestor, waits for an index or looks for a lost root.
	Position *embed.Position `json:"position"`
	// Sequence is the root's number.
	Sequence uint64 `json:"sequence"`
	// Proved says that the number came with a proof of depth, and Trusted that
	// the root is one of Config.TrustedRoots.
	Proved  bool `json:"proved"`
	Trusted bool `json:"trusted"`
	// Unproved names the friends who announce a trusted root without a proof.
	Unproved []string `json:"unproved,omitempty"`
	// Directory says that the root keeps one, so that cards can be looked up.
	Directory bool `json:"directory"`
	// Parent is a peer ID, or empty at the root and while it is looked for.
	Parent string             `json:"parent"`
	Decoys []embed.Coordinate `json:"decoys,omitempty"`
	// Friends are those with a link.
	Friends []Neighbor `json:"friends"`
}

// Neighbor is a linked friend in one tree.
type Neighbor struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Position is what the friend last announced, if anything.
	Position *embed.Position `json:"position"`
	// Own is what the node announced to this friend. Only a leaf's differs by friend.
	Own *embed.Position `json:"own"`
}

// Sighting is one packet at one node. Target and Body are valid only during the call.
type Sighting struct {
	Tree   int
	Target routing.Target
	// Body is sealed, and the same at every hop.
	Body []byte
	// From and To are peer IDs. They are empty where the packet began or ended here.
	From, To string
}

func (n *Node) observe(packet routing.Packet, from, to *neighbor) {
	if n.config.Observer == nil {
		return
	}
	sighting := Sighting{Tree: packet.Tree(), Target: packet.Target, Body: packet.Body}
	if from != nil {
		sighting.From = from.ID
	}
	if to != nil {
		sighting.To = to.ID
	}
	n.config.Observer.PacketSeen(sighting)
}

// Probe sends a packet to each target of the address by way of the named friend,
// whether or not that friend is the nearest. The recipient does not answer.
func (n *Node) Probe(friendName string, to routing.Address) error {
	for _, f := range n.forest.trees[0].current.Load().friends {
		if f.Name != friendName {
			continue
		}
		packets, err := n.endpoint.Probe(to)
		for _, packet := range packets {
			n.pass(packet, nil, f.neighbor)
		}
		return err
	}
	return fmt.Errorf("no link to a friend named %q", friendName)
}
