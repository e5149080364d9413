package outbox

import (
	"bytes"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

const (
	// chunkBytes leaves half of a batch for views, even after JSON has swollen it.
	chunkBytes = wire.MaxBatchBytes / 8
	// entryBytes is about what a sighting, a peer or a target takes beside its content.
	entryBytes = 64
)

// chunk is the sightings of one batch, with each peer and target listed once.
type chunk struct {
	peers     []string
	targets   []wire.Target
	sightings []wire.Sighting

	peerIndex, targetIndex map[string]int
	bytes                  int
	sealed                 bool // it is being sent
}

func newChunk() *chunk { return &chunk{peerIndex: map[string]int{}, targetIndex: map[string]int{}} }

func (c *chunk) hasRoom() bool {
	return !c.sealed && len(c.sightings) < wire.MaxSightings && c.bytes < chunkBytes
}

// add returns how much the chunk grew. targetKey is the tree, the root and the target in a row.
func (c *chunk) add(s wire.Sighting, targetKey []byte, previous, next string) int {
	before := c.bytes
	s.Target, s.Previous, s.Next = c.target(targetKey), c.peer(previous), c.peer(next)
	c.sightings = append(c.sightings, s)
	c.bytes += entryBytes
	return c.bytes - before
}

func (c *chunk) target(key []byte) int {
	index, listed := c.targetIndex[string(key)]
	if !listed {
		index = len(c.targets)
		c.targetIndex[string(key)] = index
		root := embed.RootKey(key[1:])
		c.targets = append(c.targets, wire.Target{Tree: key[0], Root: root, Bytes: bytes.Clone(key[1+len(root):])})
		c.bytes += entryBytes + 2*len(key)
	}
	return index
}

func (c *chunk) peer(id string) int {
	if id == "" {
		return wire.NoPeer
	}
	index, listed := c.peerIndex[id]
	if !listed {
		index = len(c.peers)
		c.peerIndex[id] = index
		c.peers = append(c.peers, id)
		c.bytes += entryBytes
	}
	return index
}
