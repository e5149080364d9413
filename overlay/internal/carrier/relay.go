package carrier

import (
	"context"
	"io"
	"maps"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	circuitpb "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/pb"
	circuitrelay "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/relay"
	"github.com/multiformats/go-multiaddr"
	"golang.org/x/time/rate"
)

const (
	// On viaProtocol a friend names another whom it wants to reach through this
	// node. The answer is one byte, and the same whoever was named.
	viaProtocol = "/hedgerow/via/1"
	// On observeProtocol a friend is told the address that its connection comes from, after a byte for its length.
	observeProtocol = "/hedgerow/observe/1"
	// peerIDSize is that of an Ed25519 peer ID, the only kind that a friend can have.
	peerIDSize = 38
)

// relay is circuit relay v2 for pairs of friends who have each named the other.
// Every other request gets one and the same refusal, so that nobody can find
// out who else is a friend here.
type relay struct {
	ctx     context.Context
	admits  func(peer.ID) bool
	limit   *rate.Limiter
	carried atomic.Uint64

	mu    sync.Mutex
	named map[naming]time.Time
}

type naming struct{ by, whom peer.ID }

func newRelay(ctx context.Context, admits func(peer.ID) bool, bitsPerSecond int64) *relay {
	return &relay{ctx: ctx, admits: admits, named: map[naming]time.Time{}, limit: rate.NewLimiter(rate.Limit(bitsPerSecond)/8, 4*pieceSize)}
}

func (n *Network) startRelay() error {
	r := newRelay(n.ctx, n.gate.Admits, n.config.RelayRate)
	// It starts now, though it costs a goroutine: one that started on demand would show that somebody had asked.
	service, err := circuitrelay.New(n.host,
		circuitrelay.WithACL(r), circuitrelay.WithMetricsTracer(r),
		circuitrelay.WithReservationAddressFilter(func(multiaddr.Multiaddr) bool { return false }),
		// The friend list bounds all this. A reservation lasts as long as its link, whatever the clocks say.
		circuitrelay.WithResources(circuitrelay.Resources{
			ReservationTTL: 100 * 365 * 24 * time.Hour, BufferSize: pieceSize, MaxCircuits: maxStreams,
			MaxReservations: math.MaxInt, MaxReservationsPerIP: math.MaxInt, MaxReservationsPerASN: math.MaxInt,
		}))
	if err != nil {
		return err
	}
	n.handle(viaProtocol, r.hearNaming)
	n.handle(observeProtocol, tellAddress)
	n.relay = r
	return n.own(service.Close)
}

func (r *relay) hearNaming(s network.Stream, c *connection) {
	defer s.Close()
	whom := make([]byte, peerIDSize)
	if _, err := io.ReadFull(s, whom); err != nil {
		return
	}
	r.mu.Lock()
	maps.DeleteFunc(r.named, func(_ naming, at time.Time) bool { return time.Since(at) > namingLife })
	// Alone in a circuit to itself, a friend could use up the rate, or watch how much others leave of it.
	if r.admits(peer.ID(whom)) && peer.ID(whom) != c.RemotePeer() {
		r.named[naming{c.RemotePeer(), peer.ID(whom)}] = time.Now()
	}
	r.mu.Unlock()
	_, _ = s.Write([]byte{0}) // the friend reports a failure
}

func tellAddress(s network.Stream, c *connection) {
	defer s.Close()
	if _, err := s.Write(observed(c.RemoteMultiaddr())); err == nil {
		_, _ = s.Read(make([]byte, 1)) // the connection may end with the stream, and is the friend's to end
	}
}

// observed withholds a private address. Behind a reverse proxy or some routers,
// every connection seems to come from one on this node's own LAN.
func observed(from multiaddr.Multiaddr) []byte {
	if ip, ok := ipOf(from); !ok || !isPublic(ip) && !ip.IsLoopback() {
		return []byte{0}
	}
	return append([]byte{byte(len(from.Bytes()))}, from.Bytes()...)
}

// AllowReserve implements circuitrelay.ACLFilter.
func (r *relay) AllowReserve(friend peer.ID, _ multiaddr.Multiaddr) bool { return r.admits(friend) }

// AllowConnect implements circuitrelay.ACLFilter.
func (r *relay) AllowConnect(from peer.ID, _ multiaddr.Multiaddr, to peer.ID) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return time.Since(r.named[naming{from, to}]) <= namingLife && time.Since(r.named[naming{to, from}]) <= namingLife
}

// BytesTransferred is called between a circuit's copies, so waiting here limits the rate.
func (r *relay) BytesTransferred(size int) {
	r.carried.Add(uint64(size))
	_ = r.limit.WaitN(r.ctx, size) // fails only at the end
}

// The rest of circuitrelay.MetricsTracer is of no use here.
func (*relay) RelayStatus(bool)                           {}
func (*relay) ConnectionOpened()                          {}
func (*relay) ConnectionClosed(time.Duration)             {}
func (*relay) ConnectionRequestHandled(circuitpb.Status)  {}
func (*relay) ReservationAllowed(bool)                    {}
func (*relay) ReservationClosed(int)                      {}
func (*relay) ReservationRequestHandled(circuitpb.Status) {}
