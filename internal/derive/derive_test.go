package derive

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"strings"
	"testing"
)

func TestKeyIsHMAC(t *testing.T) {
	random := make([]byte, 600)
	rand.Read(random)
	for _, secretSize := range []int{0, 1, 32, 63, 64, 65, 200} {
		for _, purpose := range []string{"", "element", strings.Repeat("long ", 60)} {
			for contextSize := range 400 {
				secret, context := random[:secretSize], random[200:200+contextSize]
				mac := hmac.New(sha256.New, secret)
				mac.Write([]byte("hedgerow " + purpose + "\x00"))
				mac.Write(context)
				if got := Key(secret, purpose, context); !hmac.Equal(got[:], mac.Sum(nil)) {
					t.Fatalf("a secret of %d bytes, a purpose of %d and a context of %d give another key", secretSize, len(purpose), contextSize)
				}
			}
		}
	}
}
