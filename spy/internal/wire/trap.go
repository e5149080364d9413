package wire

import (
	"crypto/sha256"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Trap tells a prober to forge the bait's tag below Home, which is the binary form
// of a routing.Prefix, and to give a packet with that target to the friends named.
type Trap struct {
	Tree    uint8            `json:"tree"`
	Home    []byte           `json:"home"`
	Bait    embed.Coordinate `json:"bait"`
	Through []string         `json:"through"`
}

// Forger seals each trap's target, with the bait's element for the key's ID, so that
// the analyzer knows a trap from a message. Its secret is public: a network that is probed can tell.
func Forger() *routing.Keyring { return routing.NewKeyring(sha256.Sum256([]byte("hedgerow trap"))) }
