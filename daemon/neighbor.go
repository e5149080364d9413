package daemon

import (
	"time"

	"golang.org/x/time/rate"

	"github.com/hedgerow-net/hedgerow/daemon/internal/mint"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/routing"
)

// neighbor is a friend for the life of one link. It takes that link's frames.
type neighbor struct {
	*friend
	node         *Node
	link         *overlay.Link
	apart        string // why it shares no tree with this node, if it cannot
	treeMessages *rate.Limiter
	firstPackets *rate.Limiter
	questions    *rate.Limiter
	turn         chan struct{} // held by the local sender whose large packet is next
}

func (n *Node) linkUp(link *overlay.Link) overlay.Receiver {
	n.mu.Lock()
	f := n.byID[link.Friend()]
	n.mu.Unlock()
	nb := &neighbor{
		friend: f, node: n, link: link, turn: make(chan struct{}, 1), apart: whyApart(n.config.Scheme, link.Abilities()),
		treeMessages: rate.NewLimiter(treeMessageRate*rate.Limit(n.config.Trees), treeMessageBurst),
		firstPackets: rate.NewLimiter(firstPacketRate, firstPacketBurst),
		questions:    rate.NewLimiter(questionRate, questionBurst),
	}
	if nb.apart != "" {
		n.config.Logger.Warn("friend kept out of the tree", "friend", nb.Name, "reason", nb.apart)
	}
	n.forest.linkUp(nb)
	return nb
}

func (nb *neighbor) Control(payload []byte) error {
	take := nb.treeMessage
	if mint.IsMessage(payload) {
		take = nb.mintingMessage
	}
	err := take(payload)
	if err != nil {
		nb.node.metrics.faults[faultMalformed].Add(1)
	}
	return err
}

func (nb *neighbor) treeMessage(payload []byte) error {
	message, err := embed.ParseMessage(payload)
	if err != nil {
		return err
	}
	nb.node.metrics.treeReceived.Add(1)
	if nb.pace(); nb.apart == "" {
		nb.node.forest.step(nb, message)
	}
	return nil
}

func (nb *neighbor) mintingMessage(payload []byte) error {
	message, err := mint.ParseMessage(payload)
	if err != nil {
		return err
	}
	nb.pace()
	if m := nb.node.forest.minterOf(int(message.Tree)); m != nil && nb.apart == "" {
		m.step(nb, message)
	}
	return nil
}

// pace holds up a flood of control frames. None may be dropped, since each may be the friend's last word.
func (nb *neighbor) pace() {
	if wait := nb.treeMessages.Reserve().Delay(); wait > 0 {
		nb.node.metrics.faults[faultTreeFlood].Add(1)
		time.Sleep(wait)
	}
}

func (nb *neighbor) Data(payload []byte) error {
	packet, err := routing.ParsePacket(payload)
	if err != nil {
		nb.node.metrics.faults[faultMalformed].Add(1)
		return err
	}
	if nb.apart != "" {
		nb.node.metrics.drop(dropNoPosition, packet)
		return nil
	}
	nb.node.relay(packet, nb)
	return nil
}

func (nb *neighbor) Down() { nb.node.forest.linkDown(nb) }
