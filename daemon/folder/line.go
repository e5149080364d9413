package folder

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/hedgerow-net/hedgerow/daemon"
)

// Introduction returns the node as its friends should list it, without a name.
// A listening address such as 0.0.0.0 becomes each of the machine's own.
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
		// This fails for a family that the machine has no address in, which leaves it out.
		resolved, _ := manet.ResolveUnspecifiedAddress(multiaddr.StringCast(text), own)
		for _, address := range resolved {
			if manet.IsIPLoopback(address) {
				loopback = append(loopback, address.String())
			} else {
				far = append(far, address.String())
			}
		}
	}
	self.Addresses = append(append(self.Addresses, far...), loopback...)
	return self, nil
}

// FormatFriend writes a peer ID and its addresses as one line: libp2p
// multiaddrs that end in /p2p/ID, joined by commas.
func FormatFriend(f daemon.Friend) string {
	suffix := "/p2p/" + f.ID
	return strings.Join(f.Addresses, suffix+",") + suffix
}

// ParseFriend reads what FormatFriend wrote. It also takes a bare peer ID, and
// bare addresses beside one.
func ParseFriend(line string) (daemon.Friend, error) {
	friend := daemon.Friend{Addresses: []string{}}
	for part := range strings.FieldsFuncSeq(line, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		if !strings.HasPrefix(part, "/") {
			part = "/p2p/" + part
		}
		whole, err := multiaddr.NewMultiaddr(part)
		if err != nil {
			return daemon.Friend{}, fmt.Errorf("%q is not a line that 'hedgerow id' prints; copy it again", line)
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
