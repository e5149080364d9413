package carrier

import (
	"context"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	natpmp "github.com/jackpal/go-nat-pmp"
	"github.com/libp2p/go-netroute"
)

// pmpGateway speaks NAT-PMP (RFC 6886). libp2p's own client never finds a
// gateway on Linux, and ignores which port it was given.
type pmpGateway struct {
	client   *natpmp.Client
	stop     context.CancelFunc
	renewing sync.WaitGroup

	mu     sync.Mutex
	mapped map[pmpPort]netip.AddrPort // invalid while the gateway refuses
}

type pmpPort struct {
	protocol string
	number   int
}

// findPMP returns nil unless the default route's gateway answers.
func findPMP() *pmpGateway {
	routes, err := netroute.New()
	if err != nil {
		return nil
	}
	_, router, _, err := routes.Route(net.IPv4(192, 0, 2, 1)) // any address outside; nothing is sent to it
	if err != nil || router == nil {
		return nil
	}
	g := &pmpGateway{client: natpmp.NewClientWithTimeout(router, pmpTimeout), mapped: map[pmpPort]netip.AddrPort{}}
	if _, err := g.client.GetExternalAddress(); err != nil {
		return nil
	}
	ctx, stop := context.WithCancel(context.Background())
	g.stop = stop
	g.renewing.Go(func() {
		for pause(ctx, pmpLease/3) {
			g.requestAll(pmpLease)
		}
	})
	return g
}

func (g *pmpGateway) AddMapping(_ context.Context, protocol string, number int) error {
	return g.request(pmpPort{protocol, number}, pmpLease)
}

func (g *pmpGateway) GetMapping(protocol string, number int) (netip.AddrPort, bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	outside := g.mapped[pmpPort{protocol, number}]
	return outside, outside.IsValid()
}

// request asks for the same port outside, which keeps a node's line valid over restarts.
func (g *pmpGateway) request(p pmpPort, lease time.Duration) error {
	wanted := p.number
	if lease == 0 {
		wanted = 0
	}
	var outside netip.AddrPort
	granted, err := g.client.AddPortMapping(p.protocol, p.number, wanted, int(lease.Seconds()))
	if err == nil && lease > 0 {
		var address *natpmp.GetExternalAddressResult
		if address, err = g.client.GetExternalAddress(); err == nil {
			outside = netip.AddrPortFrom(netip.AddrFrom4(address.ExternalIPAddress), granted.MappedExternalPort)
		}
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.mapped[p] = outside
	return err
}

func (g *pmpGateway) requestAll(lease time.Duration) {
	g.mu.Lock()
	ports := slices.Collect(maps.Keys(g.mapped))
	g.mu.Unlock()
	for _, p := range ports {
		_ = g.request(p, lease) // a failure shows in GetMapping
	}
}

// Close gives the ports back.
func (g *pmpGateway) Close() error {
	g.stop()
	g.renewing.Wait()
	g.requestAll(0)
	return nil
}
