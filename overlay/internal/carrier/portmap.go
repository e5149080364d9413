package carrier

import (
	"context"
	"fmt"
	"net/netip"
	"strconv"

	"github.com/libp2p/go-libp2p/p2p/net/nat"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// gateway is a router that forwards ports, and renews them until Close.
type gateway interface {
	AddMapping(ctx context.Context, protocol string, port int) error
	GetMapping(protocol string, port int) (outside netip.AddrPort, found bool)
	Close() error
}

// port is a listening port that a gateway could forward.
type port struct {
	protocol string
	number   int
	rest     multiaddr.Multiaddr // what follows it in its address
}

func (n *Network) mappablePorts() (ports []port) {
	for _, address := range n.listening {
		e, _ := parse(address)
		if ip, _ := netip.ParseAddr(e.host); ip.Is4() && !ip.IsLoopback() {
			number, _ := strconv.Atoi(e.port)
			ports = append(ports, port{address[1].Protocol().Name, number, address[2:]})
		}
	}
	return ports
}

// mapPorts asks the gateway, by NAT-PMP or else UPnP, to forward the listening ports.
func (n *Network) mapPorts() {
	ports := n.mappablePorts()
	if len(ports) == 0 {
		n.config.Logger.Warn("no port is mapped, because the node listens on no IPv4 address but loopback")
		return
	}
	gateway := n.findGateway()
	if gateway == nil {
		return
	}
	for _, p := range ports {
		err := gateway.AddMapping(n.ctx, p.protocol, p.number)
		if _, mapped := gateway.GetMapping(p.protocol, p.number); err == nil && mapped {
			n.config.Logger.Info("the gateway forwards a port", "protocol", p.protocol)
		} else if n.ctx.Err() == nil {
			n.config.Logger.Warn("the gateway refused to forward a port", "protocol", p.protocol)
		}
	}
	n.gateway.Store(&gateway)
	_ = n.own(gateway.Close) // too late is as good
}

func (n *Network) findGateway() gateway {
	for {
		if gateway := findPMP(); gateway != nil {
			return gateway
		}
		ctx, cancel := context.WithTimeout(n.ctx, gatewaySearch)
		gateway, err := nat.DiscoverNAT(ctx)
		cancel()
		if err == nil {
			return gateway
		}
		if n.ctx.Err() == nil {
			n.config.Logger.Warn("no gateway answers UPnP or NAT-PMP, so no port is mapped", "next_try", gatewayRetry)
		}
		if !pause(n.ctx, gatewayRetry) {
			return nil
		}
	}
}

// Mapped implements Carrier.
func (n *Network) Mapped() (addresses []multiaddr.Multiaddr) {
	gateway := n.gateway.Load()
	if gateway == nil {
		return nil
	}
	for _, p := range n.mappablePorts() {
		outside, found := (*gateway).GetMapping(p.protocol, p.number)
		if ip, err := manet.FromIP(outside.Addr().AsSlice()); found && err == nil {
			addresses = append(addresses, multiaddr.Join(ip, multiaddr.StringCast(fmt.Sprintf("/%s/%d", p.protocol, outside.Port())), p.rest))
		}
	}
	return addresses
}
