package folder

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/paste"
	"github.com/hedgerow-net/hedgerow/overlay"
)

// Introduction returns the node as its friends should list it, without a name.
// A listening address such as 0.0.0.0 becomes each of the machine's own.
// Loopback is left out if there is any other, since a friend would dial itself.
func Introduction(key daemon.Key, settings Settings) (daemon.Friend, error) {
	self := daemon.Friend{ID: key.ID(), Addresses: append([]string{}, settings.Announce...)}
	if len(self.Addresses) > 0 {
		return self, nil
	}
	own, err := manet.InterfaceMultiaddrs()
	if err != nil {
		return daemon.Friend{}, err
	}
	own = slices.DeleteFunc(own, manet.IsIP6LinkLocal)
	var far, loopback []string
	for _, text := range settings.Node.Listen {
		listen := multiaddr.StringCast(text)
		if transport, _ := overlay.TransportOf(listen); transport == "quic" && settings.Node.Proxy != "" {
			continue
		}
		// This fails for a family that the machine has no address in, which leaves it out.
		resolved, _ := manet.ResolveUnspecifiedAddress(listen, own)
		for _, address := range resolved {
			if manet.IsIPLoopback(address) {
				loopback = append(loopback, address.String())
			} else {
				far = append(far, address.String())
			}
		}
	}
	if len(far) == 0 {
		far = loopback
	}
	self.Addresses = append(self.Addresses, far...)
	return self, nil
}

// FormatFriend writes a peer ID and its addresses as one line: libp2p
// multiaddrs that end in /p2p/ID, joined by commas.
func FormatFriend(f daemon.Friend) string {
	suffix := "/p2p/" + f.ID
	return strings.Join(f.Addresses, suffix+",") + suffix
}

// ParseFriend reads what FormatFriend wrote, whatever pasting put around it or
// wherever it was wrapped. It also takes a bare peer ID, and beside one bare
// multiaddrs or HOST:PORT.
func ParseFriend(line string) (daemon.Friend, error) {
	line = paste.Visible(line)
	friend, err := parseParts(line)
	// Only a peer ID shows by its length that the right pieces were joined.
	if joined := paste.Word(line); err != nil && isPeerID(joined[strings.LastIndexByte(joined, '/')+1:]) {
		if unwrapped, err := parseParts(joined); err == nil {
			return unwrapped, nil
		}
	}
	return friend, err
}

func isPeerID(text string) bool {
	_, err := peer.Decode(text)
	return err == nil
}

// asMultiaddr spells out the short forms of a part of a line.
func asMultiaddr(part string) string {
	if strings.HasPrefix(part, "/") {
		return part
	}
	host, port, err := net.SplitHostPort(part)
	if err != nil {
		return "/p2p/" + part
	}
	ip, err := netip.ParseAddr(host)
	switch {
	case err != nil:
		return "/dns/" + host + "/tcp/" + port
	case ip.Is4():
		return "/ip4/" + host + "/tcp/" + port
	case ip.Zone() != "":
		return "/ip6zone/" + ip.Zone() + "/ip6/" + ip.WithZone("").String() + "/tcp/" + port
	}
	return "/ip6/" + host + "/tcp/" + port
}

func parseParts(line string) (daemon.Friend, error) {
	friend := daemon.Friend{Addresses: []string{}}
	for part := range strings.FieldsFuncSeq(line, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		if part = paste.Unwrap(part); part == "" {
			continue
		}
		whole, err := multiaddr.NewMultiaddr(asMultiaddr(part))
		if err != nil {
			return daemon.Friend{}, fmt.Errorf("%q is not a line that 'hedgerow id' prints; copy it again, or give a peer ID and HOST:PORT or /dns/HOST/tcp/PORT", line)
		}
		address, id := peer.SplitAddr(whole)
		if id != "" && friend.ID != "" && id.String() != friend.ID {
			return daemon.Friend{}, errors.New("the line has two peer IDs; add one friend at a time")
		}
		if id != "" {
			friend.ID = id.String()
		}
		if len(address) > 0 && !slices.Contains(friend.Addresses, address.String()) {
			friend.Addresses = append(friend.Addresses, address.String())
		}
	}
	if friend.ID == "" {
		return daemon.Friend{}, errors.New("the line has no peer ID; use all that your friend's 'hedgerow id' prints")
	}
	return friend, checkAddresses(friend.Addresses)
}
