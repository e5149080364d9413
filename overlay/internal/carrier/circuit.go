package carrier

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/core/transport"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	circuitpb "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/pb"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
	"github.com/multiformats/go-multistream"
)

var (
	errNoRelay    = errors.New("there is no direct link to the relay, or it runs version 1")
	errRelayOff   = errors.New("the relay has turned relaying off")
	errNotNamed   = errors.New("the friend is not waiting there; it must be running, be the relay's friend too, and name the same relay")
	errWrongRelay = errors.New("a friend came through a relay that was not named for it")
)

func relayOf(conn net.Conn) peer.ID {
	text, _ := conn.(manet.Conn).RemoteMultiaddr().ValueForProtocol(multiaddr.P_P2P) // a circuit's address names its relay
	id, _ := peer.Decode(text)
	return id
}

// startCircuits starts the client of relay v2, needed or not. One that started
// on demand would show every friend that this node has another behind a relay.
func (n *Network) startCircuits() (err error) {
	if n.circuits, err = client.New(n.host, noUpgrade{}); err != nil {
		return err
	}
	n.circuits.Start()
	n.spawn(func() {
		for {
			conn, err := n.circuits.Listener().Accept()
			if err != nil {
				return
			}
			n.receive(conn, n.pathThrough(relayOf(conn)))
		}
	})
	return n.own(n.circuits.Close)
}

func (n *Network) pathThrough(relay peer.ID) Path {
	path := Path{Relayed: true}
	if conn := n.host.find(relay, false); conn != nil {
		path.Transport = connectionOf(conn).path.Transport
	}
	return path
}

// dialRelayed tries for a link through the relay, and tells it that the friend may do the same.
func (n *Network) dialRelayed(ctx context.Context, friend, relay peer.ID) error {
	toRelay := n.host.find(relay, false)
	if toRelay == nil {
		return errNoRelay
	}
	if err := n.nameAt(ctx, toRelay, friend); err != nil {
		return err
	}
	conn, err := n.dialCircuit(ctx, friend, relay)
	if err != nil {
		return err
	}
	return n.linkOver(ctx, conn, friend, n.pathThrough(relay))
}

func (n *Network) nameAt(ctx context.Context, toRelay network.Conn, friend peer.ID) error {
	s, err := n.openAtRelay(ctx, toRelay, viaProtocol)
	if err != nil {
		return err
	}
	defer s.Close()
	if c := connectionOf(toRelay); !c.reserved.Load() {
		if _, err := client.Reserve(ctx, n.host, peer.AddrInfo{ID: c.RemotePeer()}); err != nil {
			return fmt.Errorf("the relay made no reservation: %w", err)
		}
		c.reserved.Store(true)
	}
	if _, err := s.Write([]byte(friend)); err != nil {
		return err
	}
	_, err = io.ReadFull(s, make([]byte, 1))
	return err
}

func (n *Network) openAtRelay(ctx context.Context, toRelay network.Conn, id protocol.ID) (network.Stream, error) {
	s, err := n.host.open(ctx, toRelay, id)
	if errors.Is(err, multistream.ErrNotSupported[protocol.ID]{}) {
		return nil, errRelayOff
	}
	return s, err
}

func (n *Network) dialCircuit(ctx context.Context, friend, relay peer.ID) (net.Conn, error) {
	_, err := n.circuits.Dial(ctx, multiaddr.StringCast("/p2p/"+relay.String()+"/p2p-circuit"), friend)
	if opened, ok := errors.AsType[openCircuit](err); ok {
		return opened.Conn, nil
	}
	// The client has no type for a refusal.
	for _, status := range []circuitpb.Status{circuitpb.Status_PERMISSION_DENIED, circuitpb.Status_NO_RESERVATION} {
		if strings.Contains(err.Error(), status.String()) {
			return nil, errNotNamed
		}
	}
	return nil, err
}

// noUpgrade gets a circuit out of the client as it is, so that it can pass the
// gate as any other connection does. The only way out is as an error.
type noUpgrade struct{ transport.Upgrader }

type openCircuit struct{ manet.Conn }

func (openCircuit) Error() string { return "the circuit is open" }

func (noUpgrade) Upgrade(_ context.Context, _ transport.Transport, conn manet.Conn, _ network.Direction, _ peer.ID, _ network.ConnManagementScope) (transport.CapableConn, error) {
	return nil, openCircuit{conn}
}
