package conversation

import (
	"slices"
	"sync"
	"time"

	pool "github.com/libp2p/go-buffer-pool"

	"github.com/hedgerow-net/hedgerow/routing"
)

// conversation is the sending half of the talk between two address keys.
type conversation struct {
	endpoint *Endpoint
	keyPair
	key routing.PrivateKey

	mu     sync.Mutex
	sealer *routing.Sealer
	proof  routing.Proof

	reply       []byte // our proof and address
	replyPlaces *Places
	replySentAt time.Time
	replyUses   int

	// Two addresses may be right: the one that the user gave, and the one that the
	// other end last sent. The newer is tried first.
	given, learned routing.Address
	useLearned     bool
	tree           int // in which the other end was last heard

	talkedAt   time.Time
	knownFrom  *Places // where this node stood when it got the newer address
	telling    bool    // of a move
	unanswered int     // moves told since the other end was last heard or written to
}

func (c *conversation) give(address routing.Address) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unanswered = 0
	if !address.Equal(c.given) {
		c.given, c.useLearned, c.knownFrom = address, false, c.endpoint.places.Load()
	}
}

// hear takes the address from a packet, unless a later packet has overtaken it.
func (c *conversation) hear(a *arrival, newest bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unanswered = 0
	if newest || len(c.learned.Targets) == 0 {
		c.learned, c.useLearned, c.tree = a.from, true, a.tree
		c.knownFrom = c.endpoint.places.Load()
	}
	if a.kind.isTalk() {
		c.talkedAt = time.Now()
	}
}

// addresses returns the newer address and the older. The older may be empty.
func (c *conversation) addresses() (newer, older routing.Address) {
	if c.useLearned {
		return c.learned, c.given
	}
	return c.given, c.learned
}

// target returns the one to use on this attempt, counted from zero. Attempts go
// through each tree of the newer address, then of the older, and round again.
func (c *conversation) target(attempt int) routing.TreeTarget {
	c.mu.Lock()
	defer c.mu.Unlock()
	newer, older := c.addresses()
	trees := len(*c.endpoint.places.Load())
	first, second := withinTrees(newer.Targets, trees), withinTrees(older.Targets, trees)
	if attempt %= len(first) + len(second); attempt >= len(first) {
		return second[attempt-len(first)]
	}
	return first[(indexOfTree(first, c.tree)+attempt)%len(first)]
}

// withinTrees leaves out the targets in trees that this node does not keep, but never all.
func withinTrees(targets []routing.TreeTarget, trees int) []routing.TreeTarget {
	for len(targets) > 1 && targets[len(targets)-1].Tree >= trees {
		targets = targets[:len(targets)-1]
	}
	return targets
}

// indexOfTree finds the target in that tree, or else the first.
func indexOfTree(targets []routing.TreeTarget, tree int) int {
	return max(0, slices.IndexFunc(targets, func(t routing.TreeTarget) bool { return t.Tree == tree }))
}

// send seals the joined header and data and hands them to the node.
func (c *conversation) send(to routing.TreeTarget, k kind, header, data []byte) (Pacer, error) {
	// A packet holds its own target, and the reply address has one for each tree.
	const roomForTarget = 512
	buffer := pool.Get(len(data) + roomForTarget*(1+len(*c.endpoint.places.Load())))
	defer pool.Put(buffer)
	packet, err := c.seal(buffer, to, k, header, data)
	if err != nil {
		return nil, err
	}
	return c.endpoint.Transmit(packet)
}

func (c *conversation) seal(buffer []byte, to routing.TreeTarget, k kind, header, data []byte) (routing.Packet, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.prepare(); err != nil {
		return routing.Packet{}, err
	}
	reply, now := c.reply, time.Now()
	if k.isTalk() {
		c.talkedAt = now
	}
	if now.Sub(c.replySentAt) >= sessionIdle {
		c.replyUses = 0 // the other end may have ended the session, and lost the address with it
	}
	c.replyUses++
	if k == kindProbe || k == kindDatagram && c.replyUses > replyFirst && c.replyUses%replyEvery != 0 && now.Sub(c.replySentAt) < replyPause {
		reply = nil
	} else {
		c.replySentAt = now
	}
	prefix := contentHeader(k, reply)
	return c.sealer.Seal(buffer, to, prefix[:], reply, header, data), nil
}

// prepare begins the session, and renews the reply address if this node has moved.
func (c *conversation) prepare() error {
	if c.sealer == nil {
		sealer, err := routing.NewSealer(c.remote)
		if err != nil {
			return err
		}
		if c.proof, err = c.key.Prove(c.remote, sealer.Session()); err != nil {
			return err
		}
		c.sealer = sealer
	}
	if places := c.endpoint.places.Load(); places != c.replyPlaces {
		address, err := c.endpoint.addressAt(*places, c.local, c.key)
		if err != nil {
			return err
		}
		c.reply, c.replyPlaces, c.replyUses = address.Append(slices.Clone(c.proof[:])), places, 0
	}
	return nil
}
