package daemon

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/daemon/internal/mint"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/routing"
)

func inBlindedCluster(t *testing.T, links string, test func(*testing.T, *cluster)) {
	t.Helper()
	inCluster(t, links, func(t *testing.T, c *cluster) {
		for _, config := range c.configs {
			config.Scheme = embed.Blinded
		}
		test(t, c)
	})
}

// inHidingClusters runs a test under random coordinates, and again under blinded ones.
func inHidingClusters(t *testing.T, links string, test func(*testing.T, *cluster)) {
	t.Helper()
	t.Run("random", func(t *testing.T) { inCluster(t, links, test) })
	t.Run("blinded", func(t *testing.T) { inBlindedCluster(t, links, test) })
}

func (c *cluster) coordinate(name string) embed.Coordinate {
	return c.nodes[name].Status().Views[0].Position.Coordinate
}

// stranger is the friend m of one node, with no daemon behind it. It keeps the control frames that it gets.
type stranger struct {
	link   *overlay.Link
	mu     sync.Mutex
	frames [][]byte
}

func (*stranger) Data([]byte) error { return nil }
func (*stranger) Down()             {}

func (s *stranger) Control(frame []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.frames = append(s.frames, append([]byte(nil), frame...))
	return nil
}

func (s *stranger) heard() [][]byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.frames
}

func (c *cluster) strangerAt(name string, abilities overlay.Abilities) *stranger {
	s, id := &stranger{}, must(peer.Decode(keyOf(name).ID()))
	host := must(overlay.New(overlay.Config{Key: keyOf("m").identity(), Transport: c.network, Abilities: abilities, LinkUp: func(*overlay.Link) overlay.Receiver { return s }}))
	c.t.Cleanup(func() { host.Close() })
	must(0, host.SetFriends([]overlay.Friend{{Name: name, ID: id, Addresses: []multiaddr.Multiaddr{multiaddr.StringCast(addressOf(name))}}}))
	pass(time.Second)
	s.link = host.Friend(id).Link
	return s
}

func TestBlindedNodesTalkEveryWayInEveryTree(t *testing.T) {
	inBlindedCluster(t, "ab bc cd ae ed cf", func(t *testing.T, c *cluster) {
		for _, config := range c.configs {
			config.Trees = 2
		}
		c.config("d").Leaf = true
		c.start("abcdef")
		for from, sender := range c.nodes {
			for to, recipient := range c.nodes {
				address := c.address(to, routing.Obfuscated)
				for _, target := range address.Targets {
					alone := routing.Address{Key: address.Key, Targets: []routing.TreeTarget{target}}
					if roundTrip, err := sender.Ping(t.Context(), alone); err != nil || roundTrip > 100*time.Millisecond {
						t.Fatalf("%s pings %s in tree %d: %s, %v", from, to, target.Tree, roundTrip, err)
					}
				}
				c.send(from, address, "question")
				got := c.unread(to)
				if len(got) != 1 || len(address.Targets) != 2 || !got[0].From.Targets[1].Target.Blinded() {
					t.Fatalf("%s to %s: %v", from, to, got)
				}
				must(0, recipient.SendDatagram(t.Context(), got[0].From, []byte("answer")))
				if d := must(sender.ReceiveDatagram(t.Context())); string(d.Payload) != "answer" {
					t.Fatalf("%s got %q from %s", from, d.Payload, to)
				}
			}
		}
	})
}

func TestABlindedConversationOutlivesMovesAndRestarts(t *testing.T) {
	inBlindedCluster(t, "ab ac bd cd df ae", func(t *testing.T, c *cluster) {
		c.start("abcdef")
		old, unused := c.address("f", routing.Obfuscated), c.address("f", routing.Obfuscated)
		for name := range c.nodes {
			c.restart(name)
		}
		pass(time.Minute)
		c.send("e", old, "before")
		c.nodes[c.parent("d")].Close()
		c.send("e", old, "after its parent moved")
		if _, err := c.nodes["e"].Ping(t.Context(), unused); !errors.Is(err, ErrNoAnswer) {
			t.Errorf("an address that no conversation used still works, so nobody moved: %v", err)
		}
	})
}

// Both ends run out of prefixes, and the recipient's come by the link that brings the messages.
func TestABurstOfFirstMessagesWaitsForPrefixesAndLosesNone(t *testing.T) {
	const messages = 60
	inBlindedCluster(t, "ab bc ad de", func(t *testing.T, c *cluster) {
		for _, config := range c.configs {
			config.LinkDelay = 5 * time.Millisecond
		}
		c.start("abcde")
		addresses := make([]routing.Address, messages)
		for i := range addresses {
			addresses[i] = c.address("c", routing.Obfuscated)
		}
		sendAtOnce(t.Context(), t, c.nodes["e"], addresses, 10)()
		if sent := c.metric("e", "packets_total", "sent"); sent != messages || len(c.unread("c")) != messages {
			t.Errorf("%d messages took %.0f packets", messages, sent)
		}
	})
}

func TestAPlainOrForeignAddressIsRefusedWithTheReason(t *testing.T) {
	if _, err := Start(Config{Key: keyOf("a"), Scheme: embed.Blinded, Addresses: routing.Plain}); !errors.Is(err, ErrPlainAddress) {
		t.Errorf("the config: %v", err)
	}
	inCluster(t, "ab", func(t *testing.T, c *cluster) {
		c.config("a").Scheme = embed.Blinded
		c.start("ab")
		if _, err := c.nodes["a"].Address(routing.Plain); !errors.Is(err, ErrPlainAddress) {
			t.Errorf("asking for one: %v", err)
		}
		for _, tc := range []struct {
			from, to string
			kind     routing.Kind
			want     string
		}{{"a", "b", routing.Plain, "shows every ancestor"}, {"a", "b", routing.Obfuscated, "not from a network of blinded"}, {"b", "a", routing.Obfuscated, "this node's are random"}} {
			if err := c.nodes[tc.from].Send(t.Context(), c.address(tc.to, tc.kind), nil); err == nil || !strings.Contains(err.Error(), tc.want) {
				t.Errorf("%+v: %v", tc, err)
			}
		}
	})
}

func TestAParentThatGrantsNothingStallsOnlyItsOwnTree(t *testing.T) {
	inBlindedCluster(t, "ab mb", func(t *testing.T, c *cluster) {
		c.config("a").Trees, c.config("b").Trees = 2, 2
		c.start("ab")
		m := c.strangerAt("b", abilitiesOf(embed.Blinded))
		root := embed.New(embed.Config{Secret: embed.Secret{1}, Priority: 9, Scheme: embed.Blinded})
		root.LinkUp(0, "")
		root.Flush(func(_ embed.FriendID, message embed.Message) { m.link.SendControl(0, message.Append(nil)) })
		pass(time.Minute)

		began := time.Now()
		address := c.address("b", routing.Obfuscated)
		if c.send("a", address, "by the second tree"); len(address.Targets) != 1 || time.Since(began) > time.Second {
			t.Errorf("%d targets, after %s", len(address.Targets), time.Since(began))
		}
		if got := c.nodes["b"].forest.stalledTrees(); len(got) != 1 || got[0] != 0 {
			t.Errorf("stalled: %v", got)
		}
		m.link.SendControl(1, mint.Message{Grant: []routing.Prefix{routing.NewPrefix()}}.Append(nil))
		if pass(0); len(c.address("b", routing.Obfuscated).Targets) != 2 {
			t.Error("a late grant does not mend it")
		}
	})
}

func TestAnAddressThroughAnyFriendBearsThatFriendsAncestors(t *testing.T) {
	inBlindedCluster(t, "ab bc ad cs ds", func(t *testing.T, c *cluster) {
		c.config("s").Leaf = true
		c.start("abcds")
		for friend, ancestors := range map[string]string{"c": "bc", "d": "d"} {
			address := must(c.nodes["s"].AddressThrough(t.Context(), friend, 0))
			for name := range strings.SplitSeq("bcd", "") {
				at := c.coordinate(name)
				if got := address.Targets[0].Target.Matches(at.Depth()-1, at.Last()); got != strings.Contains(ancestors, name) {
					t.Errorf("through %s, the tag of %s: %t", friend, name, got)
				}
			}
			c.send("a", address, "it leads to the leaf")
		}
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		for friend, tree := range map[string]int{"a": 0, "c": 1, "d": -1} {
			if _, err := c.nodes["s"].AddressThrough(ended, friend, tree); err == nil {
				t.Errorf("no error through %s in tree %d", friend, tree)
			}
		}
	})
}

func TestAnOverriddenFriendGetsPrefixesForThePlaceThatItWasTold(t *testing.T) {
	inBlindedCluster(t, "ab", func(t *testing.T, c *cluster) {
		c.start("ab")
		posed := embed.BlindedCoordinate(3, embed.Element{3})
		root := embed.New(embed.Config{Secret: embed.Secret{1}, Priority: 9, Scheme: embed.Blinded})
		root.LinkUp(0, "")
		root.Flush(func(_ embed.FriendID, message embed.Message) {
			message = message.Moved(posed)
			must(0, c.nodes["a"].Override(keyOf("b").ID(), 0, &message))
		})
		if pass(time.Second); !c.address("b", routing.Obfuscated).Targets[0].Target.Matches(2, posed.Last()) {
			t.Error("the address lacks the posed tag")
		}
	})
}

func TestOtherSchemesAndReleasesAreKeptOutAndToldNothing(t *testing.T) {
	inBlindedCluster(t, "ab cb mb", func(t *testing.T, c *cluster) {
		c.config("c").Scheme, c.config("c").RootPriority = embed.Random, 9
		c.start("abc")
		released := c.strangerAt("b", 0)
		released.link.SendControl(0, rootAnnouncement(embed.Secret{1}, 9))
		released.link.SendControl(1, mint.Message{Want: 1}.Append(nil))
		if pass(time.Minute); len(released.heard()) > 0 || c.parent("b") != "a" || c.nodes["c"].Status().Ready {
			t.Errorf("the released node heard %x, and b's parent is %q", released.heard(), c.parent("b"))
		}
		for pair, want := range map[string]string{"bc": "are not blinded", "bm": "needs an upgrade", "cb": "this node's are random", "ba": ""} {
			for _, f := range c.nodes[pair[:1]].Status().Friends {
				if f.Name == pair[1:] && (f.State != Linked || !strings.Contains(f.Apart, want) || want == "" && f.Apart != "") {
					t.Errorf("%s: %s, %q", pair, f.State, f.Apart)
				}
			}
		}
		c.config("c").Scheme, c.config("c").RootPriority = embed.Blinded, 0
		c.restart("c")
		pass(10 * time.Second)
		c.send("a", c.address("c", routing.Obfuscated), "welcome")
	})
}
