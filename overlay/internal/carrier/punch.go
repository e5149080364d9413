package carrier

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	punchpb "github.com/libp2p/go-libp2p/p2p/protocol/holepunch/pb"
	"github.com/libp2p/go-msgio/pbio"
	"github.com/multiformats/go-multiaddr"
)

// A hole punch is libp2p's DCUtR: over the relayed connection the ends trade
// their outside addresses, and then dial each other at the same moment.
// libp2p's own service would need identify, and gives up for good.
const (
	punchProtocol   = "/libp2p/dcutr"
	maxPunchMessage = 1024
)

var (
	errProxyPunch  = errors.New("punching is off while a proxy is set")
	errNoCommon    = errors.New("the friend offered no address to punch at, or one on this LAN; its status may say why")
	errNoHole      = errors.New("no packet got through; a NAT may give each connection a random port")
	errUnasked     = errors.New("the link is not relayed")
	errPunchOrder  = errors.New("the friend broke the punch's protocol")
	errPunchActive = errors.New("a punch is under way")
)

// beginPunch is the initiator's part.
func (n *Network) beginPunch(ctx context.Context, friend peer.ID) error {
	conn := n.host.find(friend, true)
	if conn == nil {
		return errUnasked
	}
	return n.punch(connectionOf(conn), true, func(own []multiaddr.Multiaddr) ([][]byte, error) {
		s, err := n.host.open(ctx, conn, punchProtocol)
		if err != nil {
			return nil, err
		}
		defer s.Close()
		talk, asked := newPunchTalk(s), time.Now()
		if err := talk.say(punchpb.HolePunch_CONNECT, own); err != nil {
			return nil, err
		}
		theirs, err := talk.hear(punchpb.HolePunch_CONNECT)
		if err != nil {
			return nil, err
		}
		// The friend's answer took its own look at the relay too, so this errs towards late, which retries make up for.
		oneWay := min(time.Since(asked)/2, punchTimeout/8)
		err = talk.say(punchpb.HolePunch_SYNC, nil)
		time.Sleep(oneWay)
		return theirs, err
	})
}

// answerPunch is the other part. Only a friend who came by its named relay has a relayed connection.
func (n *Network) answerPunch(s network.Stream, c *connection) {
	defer s.Close()
	if !c.path.Relayed {
		return
	}
	talk := newPunchTalk(s)
	_ = n.punch(c, false, func(own []multiaddr.Multiaddr) ([][]byte, error) { // Punched is told
		defer s.Close() // now, lest its end tell the friend whether the address that it gave answers
		theirs, err := talk.hear(punchpb.HolePunch_CONNECT)
		if err == nil {
			err = talk.say(punchpb.HolePunch_CONNECT, own)
		}
		if err == nil {
			_, err = talk.hear(punchpb.HolePunch_SYNC)
		}
		return theirs, err
	})
}

// punch trades addresses even if it has none, so that both ends can say what went wrong.
func (n *Network) punch(relayed *connection, initiator bool, trade func([]multiaddr.Multiaddr) ([][]byte, error)) (err error) {
	friend := relayed.RemotePeer()
	if !relayed.punching.CompareAndSwap(false, true) {
		return errPunchActive
	}
	defer func() {
		relayed.punching.Store(false)
		if n.host.find(friend, false) != nil {
			err = nil
		}
		if n.ctx.Err() == nil {
			n.config.Punched(friend, err)
		}
	}()
	holes, unseen := n.openHoles(n.friend(friend).Via)
	var own []multiaddr.Multiaddr
	for _, h := range holes {
		defer h.toRelay.Close()
		own = append(own, h.outside)
	}
	theirs, err := trade(own)
	switch {
	case len(holes) == 0:
		return unseen
	case err != nil:
		return fmt.Errorf("cannot trade addresses: %w", err)
	}
	ctx, cancel := context.WithTimeout(n.ctx, punchTimeout)
	defer cancel()
	var dialing sync.WaitGroup
	networks, _ := net.InterfaceAddrs() // without them, private ranges are still refused
	err = errNoCommon
	for _, h := range holes {
		if target, ok := h.match(theirs, networks); ok {
			err = errNoHole
			dialing.Go(func() { n.dialThrough(ctx, h, friend, target, initiator) })
		}
	}
	dialing.Wait()
	// A connection that the friend opened may still be on its way to a link.
	for errors.Is(err, errNoHole) && n.host.find(friend, false) == nil && pause(ctx, punchPause) {
		continue
	}
	return err
}

// dialThrough dials from the hole's port. On QUIC both ends may succeed, and
// the links settle that. On TCP the two dials make one connection, whose
// listener's part the initiator's friend plays.
func (n *Network) dialThrough(ctx context.Context, h hole, friend peer.ID, target endpoint, initiator bool) {
	if target.transport == QUIC {
		if c, err := n.dialQUIC(ctx, friend, target); err == nil {
			_ = n.openLink(n.ctx, c) // the outcome is whether any direct link came up
		}
		return
	}
	if !initiator {
		// With no NAT in the way, the friend's SYN would find the port closed.
		if listener, err := listenShared(ctx, h.inside); err == nil {
			context.AfterFunc(ctx, func() { listener.Close() })
			n.spawn(func() {
				if conn, err := listener.Accept(); err == nil {
					n.receive(conn, Path{Transport: TCP})
				}
			})
		}
	}
	var conn net.Conn
	for conn == nil {
		if conn, _ = dialShared(ctx, h.inside, target); conn == nil && (n.host.find(friend, false) != nil || !pause(ctx, punchPause)) {
			return
		}
	}
	if initiator {
		_ = n.linkOver(n.ctx, conn, friend, Path{Transport: TCP}) // as above
	} else {
		n.receive(conn, Path{Transport: TCP})
	}
}

func pause(ctx context.Context, wait time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(wait):
		return true
	}
}

// punchTalk carries DCUtR's messages.
type punchTalk struct {
	reader pbio.Reader
	writer pbio.Writer
}

func newPunchTalk(s io.ReadWriter) punchTalk {
	return punchTalk{pbio.NewDelimitedReader(s, maxPunchMessage), pbio.NewDelimitedWriter(s)}
}

func (t punchTalk) say(kind punchpb.HolePunch_Type, addresses []multiaddr.Multiaddr) error {
	message := &punchpb.HolePunch{Type: kind.Enum()}
	for _, address := range addresses {
		message.ObsAddrs = append(message.ObsAddrs, address.Bytes())
	}
	return t.writer.WriteMsg(message)
}

func (t punchTalk) hear(kind punchpb.HolePunch_Type) ([][]byte, error) {
	var message punchpb.HolePunch
	if err := t.reader.ReadMsg(&message); err != nil {
		return nil, err
	}
	if message.GetType() != kind {
		return nil, errPunchOrder
	}
	return message.GetObsAddrs(), nil
}
