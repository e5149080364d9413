package daemon

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
)

// rootListener notes every root that a node's friends announce.
type rootListener struct{ heard sync.Map }

func (*rootListener) PacketSeen(Sighting) {}

func (l *rootListener) ViewChanged(v View) {
	for _, f := range v.Friends {
		if f.Position != nil {
			l.heard.Store(f.Position.Root, true)
		}
	}
}

// x loses its link to the root, and its way back is over a slow line. z, two
// links below it, hears of no root but the true one.
func TestASubtreeDoesNotHearItsOrphanedAncestorsRootKey(t *testing.T) {
	for _, names := range []string{"xyz", "yxz"} {
		x, y, z := names[:1], names[1:2], names[2:]
		inCluster(t, fmt.Sprintf("ab b%s a%[1]s %[1]s%s %[2]s%s", x, y, z), func(t *testing.T, c *cluster) {
			listener := &rootListener{}
			c.config(z).Observer = listener
			c.config("b").Transport = slowLine{c.network, 4 << 10}
			c.start("ab" + names)
			listener.heard.Clear()
			if err := c.nodes["a"].SetFriends(c.config("a").Friends[:1]); err != nil {
				t.Fatal(err)
			}
			pass(10 * time.Second)
			if c.parent(x) != "b" {
				t.Fatalf("the orphan's parent is %q", c.parent(x))
			}
			for root := range listener.heard.Range {
				if root != embed.Secret(keyOf("a")).RootKey(0) {
					t.Errorf("%s heard the root key %v", z, root)
				}
			}
		})
	}
}
