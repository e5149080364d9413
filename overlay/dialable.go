package overlay

import (
	"errors"
	"net/netip"
	"regexp"

	"github.com/multiformats/go-multiaddr"
)

var hostName = regexp.MustCompile(`^([A-Za-z0-9_-]{1,63}\.)*[A-Za-z0-9_-]{1,63}\.?$`)

// CheckDialable reports why no friend could ever be reached at the address's
// host and port, whichever transport it names.
func CheckDialable(address multiaddr.Multiaddr) error {
	zoned := false
	for _, part := range address {
		switch part.Code() {
		case multiaddr.P_IP6ZONE:
			zoned = true
		case multiaddr.P_IP4, multiaddr.P_IP6:
			ip, _ := netip.AddrFromSlice(part.RawValue())
			if err := checkDialableIP(ip.Unmap(), zoned); err != nil {
				return err
			}
		case multiaddr.P_DNS, multiaddr.P_DNS4, multiaddr.P_DNS6:
			if !hostName.MatchString(part.Value()) {
				return errors.New("a host name has only ASCII letters, digits, hyphens and dots, as in /dns/example.org/tcp/7400")
			}
		case multiaddr.P_TCP, multiaddr.P_UDP:
			if part.Value() == "0" {
				return errors.New("nobody listens on port 0; use the port that your friend's 'hedgerow status' shows")
			}
		}
	}
	return nil
}

func checkDialableIP(ip netip.Addr, zoned bool) error {
	switch {
	case ip.IsUnspecified():
		return errors.New("that IP address is only for listening; use one that your friend's 'hedgerow id' prints")
	case ip.IsMulticast(), ip == netip.AddrFrom4([4]byte{255, 255, 255, 255}):
		return errors.New("that IP address names many machines; use your friend's own")
	case ip.Is6() && ip.IsLinkLocalUnicast() && !zoned:
		return errors.New("a link-local address needs your own interface, as in /ip6zone/eth0/ip6/fe80::1/tcp/7400")
	}
	return nil
}
