package daemon

import (
	"strings"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Friends keep peer IDs, and users keep addresses at these coordinates.
func TestWhatAKeyDerivesNeverChanges(t *testing.T) {
	key := Key{1, 2, 3}
	secret := embed.Secret(key)
	got := key.ID() + " " + secret.RootKey(0).String() + " " + secret.Element(0, embed.Position{}).String()
	if want := "12D3KooWNNJFTpCfWNhF9Xw5gf2ZwKKEsmMzvKhmS922p84hBV5c " +
		"c36fde4e705c3415d87ebc9ed868c8d963931a6c0b1f24d4375c74221f239937 1a2afb99c8f077d0f465a5c790648cfa"; got != want {
		t.Errorf("got %s", got)
	}
}

func TestABadConfigIsRefusedWithItsCause(t *testing.T) {
	friend := Friend{Name: "b", ID: keyOf("b").ID()}
	for cause, config := range map[string]Config{
		"no key":           {},
		"1 to 8":           {Key: keyOf("a"), Trees: 9},
		"not a multiaddr":  {Key: keyOf("a"), Listen: []string{"localhost:80"}},
		"no transport":     {Key: keyOf("a"), Listen: []string{"/ip4/127.0.0.1/udp/1"}},
		"not a peer ID":    {Key: keyOf("a"), Friends: []Friend{{Name: "b", ID: "12D3"}}},
		"own peer ID":      {Key: keyOf("b"), Friends: []Friend{friend}},
		"already a friend": {Key: keyOf("a"), Friends: []Friend{friend, friend}},
		"link timeout":     {Key: keyOf("a"), LinkTimeout: time.Millisecond},
	} {
		if _, err := Start(config); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q: %v", cause, err)
		}
	}
}

func TestStatusSaysHowEachFriendStands(t *testing.T) {
	inCluster(t, "ab ac da", func(t *testing.T, c *cluster) {
		c.start("a")
		if c.nodes["a"].Status().Ready {
			t.Error("ready without a link")
		}
		c.start("b")
		status := c.nodes["a"].Status()
		b, absent, quiet := status.Friends[0], status.Friends[1], status.Friends[2]
		if !status.Ready || b.State != Linked || b.RoundTripSeconds == 0 || quiet.State != Waiting ||
			absent.State != Dialing || !strings.Contains(absent.LastError, "refused") || !absent.NextTry.After(time.Now()) {
			t.Errorf("%+v", status)
		}
	})
}

func TestChangesOfFriendsTakeEffectAtOnce(t *testing.T) {
	inCluster(t, "ab bc ac", func(t *testing.T, c *cluster) {
		c.start("abc")
		all := c.config("a").Friends
		for _, step := range []struct {
			friends []Friend
			parent  string
		}{{all[:1], "b"}, {all, "a"}} {
			if err := c.nodes["a"].SetFriends(step.friends); err != nil {
				t.Fatal(err)
			}
			if pass(100 * time.Millisecond); c.parent("c") != step.parent {
				t.Errorf("with %d friends at the root, the parent is %q", len(step.friends), c.parent("c"))
			}
		}
	})
}

func TestFriendsMayKeepDifferentNumbersOfTrees(t *testing.T) {
	inCluster(t, "ab bc", func(t *testing.T, c *cluster) {
		c.config("a").Trees, c.config("c").Trees = 3, 2
		c.start("abc")
		c.send("a", c.address("c", routing.Obfuscated), "")
		c.send("b", c.address("a", routing.Obfuscated), "")
		for name, node := range c.nodes {
			if !node.Status().Ready {
				t.Errorf("%s is not ready", name)
			}
		}
	})
}
