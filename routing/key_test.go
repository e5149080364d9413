package routing

import (
	"bytes"
	"crypto/ecdh"
	"testing"
)

// Version 1 derives its keys with the standard library.
func TestKeysAreThoseOfTheStandardLibrary(t *testing.T) {
	others := [][32]byte{{}, {1}, {9}, {31: 0x80}, [32]byte(bytes.Repeat([]byte{0xff}, 32))}
	for i := range byte(8) {
		secret := [32]byte(bytes.Repeat([]byte{37 * i}, 32))
		ours, standard := newPrivateKey(secret), must(ecdh.X25519().NewPrivateKey(secret[:]))
		if !ours.pair.PublicKey().Equal(standard.PublicKey()) {
			t.Errorf("%x has another public key", secret)
		}
		others = append(others, ours.Public())
		for _, other := range others {
			public := must(ecdh.X25519().NewPublicKey(other[:]))
			got, err := ours.pair.ECDH(public)
			if want, wantErr := standard.ECDH(public); !bytes.Equal(got, want) || (err == nil) != (wantErr == nil) {
				t.Errorf("with %x: got %x and %v, want %x and %v", other, got, err, want, wantErr)
			}
		}
	}
}
