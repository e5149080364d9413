package daemon

import (
	"time"

	"golang.org/x/time/rate"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/routing"
)

// neighbor is a friend for the life of one link. It takes that link's frames.
type neighbor struct {
	*friend
	node         *Node
	link         *overlay.Link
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
		friend: f, node: n, link: link, turn: make(chan struct{}, 1),
		treeMessages: rate.NewLimiter(treeMessageRate*rate.Limit(n.config.Trees), treeMessageBurst),
		firstPackets: rate.NewLimiter(firstPacketRate, firstPacketBurst),
		questions:    rate.NewLimiter(questionRate, questionBurst),
	}
	n.forest.linkUp(nb)
	return nb
}

func (nb *neighbor) Control(payload []byte) error {
	counts := nb.node.metrics
	message, err := embed.ParseMessage(payload)
	if err != nil {
		counts.faults[faultMalformed].Add(1)
		return err
	}
	counts.treeReceived.Add(1)
	// None may be dropped, since each may be the friend's last word.
	if wait := nb.treeMessages.Reserve().Delay(); wait > 0 {
		counts.faults[faultTreeFlood].Add(1)
		time.Sleep(wait)
	}
	nb.node.forest.step(nb, message)
	return nil
}

func (nb *neighbor) Data(payload []byte) error {
	packet, err := routing.ParsePacket(payload)
	if err != nil {
		nb.node.metrics.faults[faultMalformed].Add(1)
		return err
	}
	nb.node.relay(packet, nb)
	return nil
}

func (nb *neighbor) Down() { nb.node.forest.linkDown(nb) }
