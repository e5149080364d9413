// Package derive turns one secret into independent keys.
package derive

import (
	"crypto/hmac"
	"crypto/sha256"
)

// Key returns HMAC-SHA-256 of the purpose and the context under the secret.
func Key(secret []byte, purpose string, context []byte) [32]byte {
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte("hedgerow " + purpose + "\x00"))
	mac.Write(context)
	return [32]byte(mac.Sum(nil))
}
