package daemon

import (
	"context"
	"errors"

	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/routing"
)

// snapshotFor returns the packet's tree, or nil if the node has no place in it.
func (n *Node) snapshotFor(packet routing.Packet) *snapshot {
	if packet.Tree() < len(n.forest.trees) {
		if s := n.forest.trees[packet.Tree()].current.Load(); s.own.placed {
			return s
		}
	}
	n.metrics.drop(dropNoPosition, packet)
	return nil
}

func (n *Node) isLeafIn(s *snapshot) bool { return n.config.Leaf && s.parent != nil }

// relay takes a packet from a friend. It goes to the nearest friend or nowhere,
// never to the second best: the analyzer's proofs rest on that.
func (n *Node) relay(packet routing.Packet, from *neighbor) {
	s := n.snapshotFor(packet)
	if s == nil {
		return
	}
	next, route := s.nextHop(packet.Target)
	switch leaf := n.isLeafIn(s); {
	case route.Forged:
		n.metrics.drop(dropForgedEntry, packet)
	case !leaf && route.Distance >= packet.Distance():
		n.metrics.drop(dropNotNearer, packet)
	case leaf || !route.Nearer:
		n.observe(packet, from, nil)
		if key, ours := n.recognize(packet.Target, route); ours {
			n.deliver(packet, key, from.firstPackets.Allow)
		} else if !n.serveDirectory(packet, from) {
			n.metrics.drop(dropNoRoute, packet)
		}
	case n.config.DropRelayed:
		n.metrics.drop(dropOnPurpose, packet)
	default:
		packet.SetDistance(route.Distance)
		n.pass(packet, from, next)
	}
}

// transmit takes a packet of the node's own.
func (n *Node) transmit(packet routing.Packet) (conversation.Pacer, error) {
	s := n.snapshotFor(packet)
	if s == nil {
		return nil, ErrNoRoute
	}
	next, route := s.nextHop(packet.Target)
	if route.Nearer && !n.isLeafIn(s) {
		packet.SetDistance(route.Distance)
	} else if key, ours := n.recognize(packet.Target, route); ours {
		n.deliver(packet, key, func() bool { return true })
		return nil, nil
	} else if n.serveDirectory(packet, nil) {
		return nil, nil
	} else if !n.isLeafIn(s) || next == nil {
		n.metrics.drop(dropNoRoute, packet)
		return nil, ErrNoRoute
	}
	n.pass(packet, nil, next)
	return next.link, nil
}

// turn lines up the node's large packets for a link, so that together they
// cannot overflow its queue.
func (n *Node) turn(ctx context.Context, to routing.TreeTarget) (done func(), err error) {
	var next *neighbor
	if to.Tree < len(n.forest.trees) {
		next, _ = n.forest.trees[to.Tree].current.Load().nextHop(to.Target)
	}
	if next == nil {
		return func() {}, nil
	}
	select {
	case next.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	done = func() { <-next.turn }
	if err := next.link.WaitForRoom(ctx); err != nil {
		done()
		return nil, err
	}
	return done, nil
}

func (n *Node) recognize(target routing.Target, route routing.Route) (routing.KeyID, bool) {
	if target.Kind() == routing.Plain && route.Distance > 0 {
		return routing.KeyID{}, false
	}
	return n.keyring.Recognize(target)
}

func (n *Node) pass(packet routing.Packet, from, to *neighbor) {
	n.observe(packet, from, to)
	if from == nil {
		n.metrics.count(packetSent, packet)
	} else {
		n.metrics.count(packetForwarded, packet)
	}
	if frames, bytes := to.link.SendData(flowOf(packet, from), packet.Bytes()); frames > 0 {
		n.metrics.dropMany(dropQueueFull, frames, bytes)
	}
}

// flowOf starts from the link that the packet came by, so that a friend who
// invents sessions gets no more than its own flows.
func flowOf(packet routing.Packet, from *neighbor) uint64 {
	flow := uint64(packet.Body[0]%flowsPerLink) << 1
	if len(packet.Body) >= largePacket {
		flow |= 1
	}
	if from != nil {
		flow |= uint64(from.handle) << 32
	}
	return flow
}

func (n *Node) deliver(packet routing.Packet, key routing.KeyID, mayBegin func() bool) {
	switch err := n.endpoint.Deliver(packet, key, mayBegin); {
	case err == nil:
		n.metrics.count(packetDelivered, packet)
	case errors.Is(err, routing.ErrReplay):
		n.metrics.drop(dropReplay, packet)
	case errors.Is(err, conversation.ErrUnread):
		n.metrics.drop(dropUnread, packet)
	case errors.Is(err, conversation.ErrTooManySessions):
		n.metrics.faults[faultSessionFlood].Add(1)
		n.metrics.drop(dropRateLimit, packet)
	default:
		n.metrics.drop(dropUnreadable, packet)
	}
}
