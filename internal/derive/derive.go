// Package derive turns one secret into independent keys.
package derive

import "crypto/sha256"

// Key returns HMAC-SHA-256 of the purpose and the context under the secret.
// It spells out RFC 2104, since crypto/hmac allocates five times for each new
// key, and a gate or a study derives millions.
func Key(secret []byte, purpose string, context []byte) [32]byte {
	const innerPad, outerPad = 0x36, 0x5c
	if len(secret) > sha256.BlockSize {
		short := sha256.Sum256(secret)
		secret = short[:]
	}
	message := make([]byte, sha256.BlockSize, 256)
	copy(message, secret)
	for i := range sha256.BlockSize {
		message[i] ^= innerPad
	}
	label := append(append(append(message, "hedgerow "...), purpose...), 0)
	inner := sha256.Sum256(append(label, context...))
	for i := range sha256.BlockSize {
		message[i] ^= innerPad ^ outerPad
	}
	return sha256.Sum256(append(message, inner[:]...))
}
