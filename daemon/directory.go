package daemon

import (
	"errors"

	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/directory"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Directory is what the root of a tree can tell from the records of cards that it keeps.
type Directory struct {
	Tree int `json:"tree"`
	// Cards counts the records, and Behind those that came by way of each friend, by name.
	Cards  int            `json:"cards"`
	Behind map[string]int `json:"behind,omitempty"`
	// LookUps counts from when the node became root.
	LookUps int `json:"look_ups"`
}

// Directories has an entry for each tree of which the node is root.
func (n *Node) Directories() (directories []Directory) {
	for tree, t := range n.forest.trees {
		if !t.current.Load().stand().IsRoot() {
			continue
		}
		census := n.office.Census(tree)
		d := Directory{Tree: tree, Cards: census.Records, Behind: map[string]int{}, LookUps: census.LookUps}
		for _, f := range n.configuredFriends() {
			if records := census.ByLink[f.handle]; records > 0 {
				d.Behind[f.Name] = records
			}
		}
		directories = append(directories, d)
	}
	return directories
}

func (s *snapshot) stand() directory.Stand {
	if !s.own.placed {
		return directory.Stand{}
	}
	return directory.Stand{Placed: true, Position: s.own.position, Number: s.sequence}
}

// serveDirectory reports whether a packet that ended here, for none of the node's
// addresses, was taken for a question. It is the node's own if from is nil.
func (n *Node) serveDirectory(packet routing.Packet, from *neighbor) bool {
	link, mayBegin := embed.FriendID(0), func() bool { return true }
	if from != nil {
		link, mayBegin = from.handle, from.questions.Allow
	}
	switch err := n.office.Serve(packet, link, mayBegin); {
	case err == nil:
		n.metrics.count(packetDelivered, packet)
	case errors.Is(err, conversation.ErrTooManySessions):
		n.metrics.faults[faultDirectoryFlood].Add(1)
		n.metrics.drop(dropRateLimit, packet)
	default:
		return false
	}
	return true
}
