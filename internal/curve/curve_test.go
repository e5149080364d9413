package curve

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/flynn/noise"
)

func TestItComputesWhatNoiseDoes(t *testing.T) {
	ours := noise.DH25519.(exchange)
	ourRandom, theirRandom := rand.NewChaCha8([32]byte{}), rand.NewChaCha8([32]byte{})
	var publics [][]byte
	for _, odd := range []string{
		"", "09", strings.Repeat("09", 33), strings.Repeat("ff", 32),
		// Points of low order, also unreduced and with the unused bit set.
		strings.Repeat("00", 32), "01" + strings.Repeat("00", 31), "01" + strings.Repeat("00", 30) + "80",
		"ec" + strings.Repeat("ff", 30) + "7f", "ed" + strings.Repeat("ff", 30) + "7f", "ee" + strings.Repeat("ff", 31),
		"e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800",
		"5f9c95bca3508c24b1d0b1559c83ef5b04445cc4581c8e86d8224eddd09f1157",
	} {
		public, _ := hex.DecodeString(odd)
		publics = append(publics, public)
	}
	for range 10 {
		key, err := ours.GenerateKeypair(ourRandom)
		if want, _ := ours.DHFunc.GenerateKeypair(theirRandom); err != nil || !bytes.Equal(key.Private, want.Private) || !bytes.Equal(key.Public, want.Public) {
			t.Fatalf("got the key %x and error %v, want %x", key, err, want)
		}
		publics = append(publics, key.Public, key.Private) // any 32 bytes are a public key
		for _, public := range publics {
			got, err := ours.DH(key.Private, public)
			if want, wantErr := ours.DHFunc.DH(key.Private, public); !bytes.Equal(got, want) || (err == nil) != (wantErr == nil) {
				t.Errorf("with %x: got %x and error %v, want %x and %v", public, got, err, want, wantErr)
			}
		}
	}
}

func TestAProgramThatEmbedsANodeKeepsItsOwnNoise(t *testing.T) {
	const module = "github.com/hedgerow-net/hedgerow"
	list := exec.Command("go", "list", "-f", `{{range .Deps}}{{if eq . "`+module+`/internal/curve"}}{{$.ImportPath}} {{end}}{{end}}`, "./...")
	list.Dir = "../.."
	importers, err := list.Output()
	if got := strings.Join(strings.Fields(string(importers)), " "); err != nil || got != module+"/cmd/hedgerow "+module+"/internal/testenv" {
		t.Errorf("these change Noise: %s (%v)", got, err)
	}
}
