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
	local    routing.KeyID
	remote   routing.PublicKey
	key      routing.PrivateKey
	path     path
	// once marks a question or its answer, whose reply address is fixed, or none.
	once bool

	mu          sync.Mutex
	destination destination
	channels    []*channel
	reply       []byte // our address
	replyPlaces *Places
	replyUntil  time.Time     // if set, it lacks a tree, and is then made again
	renewal     chan struct{} // closed once the next has been made

	talkedAt   time.Time
	knownFrom  *Places // where this node stood when it got the newer address
	telling    bool    // of a move
	unanswered int     // moves told since the other end was last heard or written to
}

// channel is a session from one place of ours to one target. Relays see its ID,
// so one that served two would tell them that both are one node's.
type channel struct {
	to     routing.TreeTarget
	sealer *routing.Sealer
	proof  routing.Proof

	replySentAt time.Time
	replyUses   int
}

func (c *conversation) name() scoped[routing.PublicKey] {
	return scoped[routing.PublicKey]{c.local, c.remote}
}

// update takes a change by the user, which reports whether it brought a newer address.
func (c *conversation) update(change func(*destination) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unanswered = 0
	if change(&c.destination) {
		c.knownFrom = c.endpoint.places.Load()
	}
}

// hear takes a packet that gave the sender's address, and reports whether it was believed.
func (c *conversation) hear(a *arrival) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unanswered = 0
	now := time.Now()
	if a.kind.isTalk() {
		c.talkedAt = now
	}
	believed := c.destination.learn(a, now)
	if believed {
		c.knownFrom = c.endpoint.places.Load()
	}
	return believed
}

func (c *conversation) target(attempt int) routing.TreeTarget {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.destination.pick(attempt, len(*c.endpoint.places.Load()))
}

// send seals the joined header and data and hands them to the node.
func (c *conversation) send(to routing.TreeTarget, k kind, header, data []byte) (Pacer, error) {
	if err := c.followOwnMove(); err != nil {
		return nil, err
	}
	return c.transmit(to, k, header, data)
}

// transmit is send with the reply address that there is.
func (c *conversation) transmit(to routing.TreeTarget, k kind, header, data []byte) (Pacer, error) {
	// A packet holds its own target, and the reply address has one for each tree.
	const roomForTarget = 640
	buffer := pool.Get(len(data) + roomForTarget*(1+len(*c.endpoint.places.Load())))
	defer pool.Put(buffer)
	packet, err := c.seal(buffer, to, k, header, data)
	if err != nil {
		return nil, err
	}
	return c.endpoint.Transmit(packet)
}

func (c *conversation) seal(buffer []byte, to routing.TreeTarget, k kind, header, data []byte) (routing.Packet, error) {
	if _, open := c.endpoint.CardAt(c.local); !open {
		return routing.Packet{}, ErrRevokedHere
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	ch, err := c.channelTo(to)
	if err != nil {
		return routing.Packet{}, err
	}
	now := time.Now()
	if k.isTalk() {
		c.talkedAt = now
	}
	var proof, reply []byte
	if c.reply != nil && ch.carriesReply(k, now) {
		proof, reply = ch.proof[:], c.reply
	}
	prefix := contentHeader(k, len(proof)+len(reply))
	return ch.sealer.Seal(buffer, to, prefix[:], proof, reply, header, data), nil
}

func (c *conversation) channelTo(to routing.TreeTarget) (*channel, error) {
	for _, ch := range c.channels {
		if ch.to.Equal(to) {
			return ch, nil
		}
	}
	sealer, err := routing.NewSealer(c.remote)
	if err != nil {
		return nil, err
	}
	ch := &channel{to: to, sealer: sealer}
	if c.reply != nil {
		if ch.proof, err = c.key.Prove(c.remote, sealer.Session()); err != nil {
			return nil, err
		}
	}
	c.channels = append(slices.DeleteFunc(c.channels, func(old *channel) bool { return !c.destination.has(old.to) }), ch)
	return ch, nil
}

// carriesReply decides for the next packet. The address is most of a small
// datagram, so a stream of them repeats it only now and then.
func (ch *channel) carriesReply(k kind, now time.Time) bool {
	pause := now.Sub(ch.replySentAt)
	if pause >= sessionIdle {
		ch.replyUses = 0 // the other end has ended the session, and lost the address with it
	}
	ch.replyUses++
	if k == kindProbe || k == kindDatagram && ch.replyUses > replyFirst && ch.replyUses%replyEvery != 0 && pause < replyPause {
		return false
	}
	ch.replySentAt = now
	return true
}
