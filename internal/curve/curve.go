// Package curve gives Noise CIRCL's X25519, which halves the cost of a handshake.
// Noise's own derives an unused public key in every exchange.
//
// Importing it changes Noise for the whole process, so only our own command and
// tests do, and never a package that somebody else's program may import.
//
// libp2p has no option for this. It reads noise.DH25519 as it is initialized,
// and Go initializes this package first because its import path sorts first.
// Otherwise handshakes would only be slower, since the two compute the same.
package curve

import (
	"crypto/rand"
	"errors"
	"io"

	"github.com/cloudflare/circl/dh/x25519"
	"github.com/flynn/noise"
)

func init() { noise.DH25519 = exchange{noise.DH25519} }

var errUnusableKey = errors.New("the X25519 key has the wrong length or a low order")

// exchange takes its name and its length from the function that it replaces.
type exchange struct{ noise.DHFunc }

func (exchange) GenerateKeypair(random io.Reader) (noise.DHKey, error) {
	if random == nil {
		random = rand.Reader
	}
	var private, public x25519.Key
	if _, err := io.ReadFull(random, private[:]); err != nil {
		return noise.DHKey{}, err
	}
	x25519.KeyGen(&public, &private)
	return noise.DHKey{Private: private[:], Public: public[:]}, nil
}

func (exchange) DH(private, public []byte) ([]byte, error) {
	var shared x25519.Key
	if len(private) != x25519.Size || len(public) != x25519.Size || !x25519.Shared(&shared, (*x25519.Key)(private), (*x25519.Key)(public)) {
		return nil, errUnusableKey
	}
	return shared[:], nil
}
