package daemon

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
)

func (c *cluster) trust(root, members string) {
	for _, name := range members {
		c.config(string(name)).TrustedRoots = []embed.TrustedRoot{embed.Secret(keyOf(root)).TrustedRoot()}
	}
}

func TestATrustedRootOutranksAnyPriorityInEveryTree(t *testing.T) {
	inCluster(t, "ab bc cd", func(t *testing.T, c *cluster) {
		c.trust("b", "abc")
		c.config("d").RootPriority = 255
		for _, config := range c.configs {
			config.Trees = 3
		}
		wantTrusted := func(want bool) {
			t.Helper()
			for _, view := range c.nodes["c"].Status().Views {
				if underB := view.Position.Root == embed.Secret(keyOf("b")).RootKey(uint8(view.Tree)); underB != want || view.Trusted != want || !view.Proved {
					t.Errorf("want trusted to be %t, got %+v", want, view)
				}
			}
			if untrusted := c.metric("c", "tree_root_untrusted", "2") == 1; untrusted == want {
				t.Errorf("the metric says that untrusted is %t", untrusted)
			}
		}
		c.start("abcd")
		wantTrusted(true)
		c.nodes["b"].Close()
		pass(10 * time.Second)
		wantTrusted(false)
		c.start("b")
		wantTrusted(true)
		if c.metric("d", "tree_root_untrusted", "0") != 0 {
			t.Error("a node without a list complains of its root")
		}
	})
}

// eavesdropper keeps the last announcement that it could build on.
type eavesdropper struct {
	recorder
	mu    sync.Mutex
	offer embed.Message
}

func (e *eavesdropper) TreeMessageHeard(_ string, message embed.Message) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if _, _, offered := message.Offer(); offered {
		e.offer = message
	}
}

// The liar x hears c at depth 2, and tells d, at depth 3, that it is the root.
func TestALieAboutDepthIsRefusedAndShown(t *testing.T) {
	for _, withProof := range []bool{true, false} {
		inCluster(t, "ab bc cd cx xd", func(t *testing.T, c *cluster) {
			liar := &eavesdropper{}
			c.trust("a", "abcd")
			c.config("x").Observer = liar
			c.start("abcdx")
			lie := liar.offer.Moved(embed.Coordinate{})
			if !withProof {
				lie = lie.WithoutProof()
			}
			if err := c.nodes["x"].Override(keyOf("d").ID(), 0, &lie); err != nil {
				t.Fatal(err)
			}
			pass(time.Second)
			faults, unproved := c.metric("d", "friend_faults_total", "bad_proof"), slices.Contains(c.nodes["d"].Status().Views[0].Unproved, "x")
			if c.parent("d") != "c" || (faults == 1) != withProof || unproved == withProof {
				t.Errorf("the parent is %q, with %v bad proofs, and unproved is %t", c.parent("d"), faults, unproved)
			}
		})
	}
}
