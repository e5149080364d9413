package daemon

import (
	"bytes"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/routing"
)

// recorder keeps all that passes a node.
type recorder struct {
	mu      sync.Mutex
	packets []byte
	hops    []string
}

func (*recorder) ViewChanged(View) {}

func (r *recorder) PacketSeen(s Sighting) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.packets, r.hops = append(s.Target.Append(r.packets), s.Body...), append(r.hops, s.From+">"+s.To)
}

// secretsOf lists what would give a node away, in binary.
func secretsOf(t *testing.T, node *Node) [][]byte {
	id, err := peer.Decode(node.ID())
	if err != nil {
		t.Fatal(err)
	}
	secrets := [][]byte{[]byte(id[len(id)-32:])}
	for coordinate := node.Status().Views[0].Position.Coordinate; coordinate.Depth() > 0; coordinate = coordinate.Parent() {
		element := coordinate.At(coordinate.Depth() - 1)
		secrets = append(secrets, element[:])
	}
	return secrets
}

func TestARelaySeesNoSenderPeerIDOrCoordinate(t *testing.T) {
	for kind, leaks := range map[routing.Kind]bool{routing.Obfuscated: false, routing.Plain: true} {
		inCluster(t, "ab bc ad de", func(t *testing.T, c *cluster) {
			relay := &recorder{}
			c.config("a").Observer = relay
			c.start("abcde")
			to := c.address("e", kind)
			c.send("c", to, "the plain text")
			from := c.unread("e")[0].From
			secrets := slices.Concat(secretsOf(t, c.nodes["c"]), secretsOf(t, c.nodes["e"]), [][]byte{[]byte("plain text"), from.Key[:], to.Key[:]})
			if seen := slices.ContainsFunc(secrets, func(s []byte) bool { return bytes.Contains(relay.packets, s) }); seen != leaks || len(relay.hops) != 2 {
				t.Errorf("%s: the relay saw %d packets, and a secret in them: %t", kind, len(relay.hops), seen)
			}
		})
	}
}

func TestAddressesAndReplyAddressesShareNoKey(t *testing.T) {
	inCluster(t, "ab", func(t *testing.T, c *cluster) {
		c.start("ab")
		keys := map[routing.PublicKey]bool{}
		for range 3 {
			to := c.address("b", routing.Obfuscated)
			c.send("a", to, "")
			keys[to.Key], keys[c.unread("b")[0].From.Key] = true, true
		}
		if len(keys) != 6 {
			t.Errorf("six addresses have %d keys", len(keys))
		}
	})
}

func TestAProbeLeavesByTheNamedFriendAndIsNotAnswered(t *testing.T) {
	inCluster(t, "ab ac bc", func(t *testing.T, c *cluster) {
		prober := &recorder{}
		c.config("b").Observer = prober
		c.start("abc")
		if err := c.nodes["b"].Probe("a", c.address("c", routing.Obfuscated)); err != nil {
			t.Fatal(err)
		}
		pass(0)
		if !slices.Equal(prober.hops, []string{">" + keyOf("a").ID()}) || c.metric("c", "packets_total", "delivered") != 1 || len(c.unread("c")) > 0 {
			t.Errorf("the prober saw %v", prober.hops)
		}
	})
}

type lockedBuffer struct {
	mu sync.Mutex
	strings.Builder
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.Builder.Write(p)
}

func TestLogsAndMetricsNameNobodyAndPassTheLinter(t *testing.T) {
	var log lockedBuffer
	start := func(name string, friends ...Friend) *Node {
		logger := slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
		node, err := Start(Config{Key: keyOf(name), Listen: []string{"/ip4/127.0.0.1/tcp/0"}, Friends: friends, Logger: logger, RootPriority: 'c' - name[0]})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { node.Close() })
		return node
	}
	a := start("a", Friend{Name: "b", ID: keyOf("b").ID()})
	b, stranger := start("b", Friend{Name: "a", ID: a.ID(), Addresses: a.Listening()}), start("c", Friend{Name: "a", ID: a.ID(), Addresses: a.Listening()})
	testenv.Wait(t, "one is linked and one refused", func() bool { return b.Status().Ready && a.host.Counts().Refusals["stranger"] > 0 })
	position := b.Status().Views[0].Position

	if problems, err := testutil.CollectAndLint(b.Collector()); err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
	registry, scrape := prometheus.NewRegistry(), httptest.NewRecorder()
	registry.MustRegister(b.Collector())
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(scrape, httptest.NewRequest(http.MethodGet, "/", nil))
	stranger.Close()
	b.Close()
	testenv.Wait(t, "the link is down", func() bool { return a.host.Counts().Closes["lost"] > 0 })
	a.Close()
	all := log.String() + scrape.Body.String()
	for _, wanted := range []string{"link up", "link down", "reason=stranger", `hedgerow_tree_depth{tree="0"} 1`} {
		if !strings.Contains(all, wanted) {
			t.Errorf("%q is missing from:\n%s", wanted, all)
		}
	}
	for _, secret := range []string{"12D3Koo", "127.0.0.1", position.Coordinate.String(), position.Root.String()} {
		if strings.Contains(all, secret) {
			t.Errorf("%q is in:\n%s", secret, all)
		}
	}
}
