package daemon

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/internal/slowline"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/routing"
)

var (
	modemLine = slowline.Line{Delay: 20 * time.Millisecond, Rate: 64_000}
	longLine  = slowline.Line{Delay: 100 * time.Millisecond, Rate: 50_000_000}
)

// onLine runs a test on a chain of nodes from a to c, in which all that b sends takes the line.
// A direct link has no c, and both of its ends are slowed.
func onLine(t *testing.T, line slowline.Line, relayed bool, test func(t *testing.T, c *cluster, recipient string)) {
	links, names, slowed := "ab", "ab", "ab"
	if relayed {
		links, names, slowed = "ab bc", "abc", "b"
	}
	t.Run(links, func(t *testing.T) {
		inCluster(t, links, func(t *testing.T, c *cluster) {
			t.Cleanup(func() { pass(time.Minute) }) // for the line to carry the closes
			for _, name := range slowed {
				c.config(string(name)).LinkDelay, c.config(string(name)).LinkRate = line.Delay, int64(line.Rate)
			}
			c.start(names)
			test(t, c, names[len(names)-1:])
		})
	})
}

// shareOf is the part of the line's capacity that a payload took, had it the line for so long.
func shareOf(line slowline.Line, size int, took time.Duration) float64 {
	return float64(8*size) / took.Seconds() / float64(line.Rate)
}

func TestAMessageFillsTheLineWithoutRepeats(t *testing.T) {
	for _, tc := range []struct {
		line  slowline.Line
		size  int
		share float64
	}{{modemLine, 1e6, 0.85}, {slowline.Line{Delay: 40 * time.Millisecond, Rate: 2e6}, 4e6, 0.85}, {longLine, MaxMessage, 0.7}} {
		for _, relayed := range []bool{false, true} {
			onLine(t, tc.line, relayed, func(t *testing.T, c *cluster, recipient string) {
				began := time.Now()
				if err := c.nodes["a"].Send(t.Context(), c.address(recipient, routing.Obfuscated), make([]byte, tc.size)); err != nil {
					t.Fatal(err)
				}
				share := shareOf(tc.line, tc.size, time.Since(began))
				sent := c.metric("a", "packet_bytes_total", "sent") - c.metric("b", "packet_bytes_total", "dropped")
				t.Logf("%+v: %.0f%% of the line, %.1f%% overhead", tc.line, 100*share, 100*sent/float64(tc.size)-100)
				if share < tc.share || sent > 1.15*float64(tc.size) || c.metric("a", "packet_drops_total", "queue_full") > 0 {
					t.Fail()
				}
			})
		}
	}
}

// sendAtOnce sends a message to each address, and returns a wait for them all.
func sendAtOnce(ctx context.Context, t testing.TB, from *Node, to []routing.Address, size int) (wait func()) {
	var sending sync.WaitGroup
	for _, address := range to {
		sending.Go(func() {
			if err := from.Send(ctx, address, make([]byte, size)); err != nil {
				t.Error(err)
			}
		})
	}
	return sending.Wait
}

func TestSendsShareASlowLineAndLetAShortMessagePass(t *testing.T) {
	for _, relayed := range []bool{false, true} {
		onLine(t, modemLine, relayed, func(t *testing.T, c *cluster, recipient string) {
			to := c.address(recipient, routing.Obfuscated)
			defer sendAtOnce(t.Context(), t, c.nodes["a"], []routing.Address{to, to, to}, 1e6)()
			for i := range 40 {
				pass(time.Duration(i) * 137 * time.Millisecond)
				began := time.Now()
				if c.send("a", []routing.Address{to, c.address(recipient, routing.Obfuscated)}[i%2], "hello"); time.Since(began) > 10*time.Second {
					t.Errorf("short message %d took %s", i, time.Since(began))
				}
			}
		})
	}
}

func TestManySendsToManyAddressesAllCrossASlowLine(t *testing.T) {
	for _, tc := range []struct {
		rate        slowline.Rate
		sends, size int
	}{{64_000, 3, 256 << 10}, {64_000, 8, 64 << 10}, {1e6, 64, 64 << 10}, {64_000, 50, 100}} {
		onLine(t, slowline.Line{Rate: tc.rate}, false, func(t *testing.T, c *cluster, recipient string) {
			to := make([]routing.Address, tc.sends)
			for i := range to {
				to[i] = c.address(recipient, routing.Obfuscated)
			}
			began := time.Now()
			sendAtOnce(t.Context(), t, c.nodes["a"], to, tc.size)()
			t.Logf("%+v: %.0f%% of the line, %.0f bytes sent", tc, 100*shareOf(slowline.Line{Rate: tc.rate}, tc.sends*tc.size, time.Since(began)), c.metric("a", "packet_bytes_total", "sent"))
			if kept, drops := len(c.unread(recipient)), c.metric("a", "packet_drops_total", "queue_full"); kept != tc.sends || drops > 0 {
				t.Errorf("%+v: %d arrived, and the sender's own queue dropped %.0f", tc, kept, drops)
			}
		})
	}
}

// linkedPair starts two nodes on real sockets, with the line between them.
func linkedPair(b *testing.B, listen string, line slowline.Line) (from, to *Node) {
	start := func(name string, friend Friend) *Node {
		node := must(Start(Config{Key: keyOf(name), Listen: []string{listen}, Friends: []Friend{friend}, LinkDelay: line.Delay, LinkRate: int64(line.Rate)}))
		b.Cleanup(func() { node.Close() })
		return node
	}
	to = start("b", Friend{Name: "a", ID: keyOf("a").ID()})
	from = start("a", Friend{Name: "b", ID: to.ID(), Addresses: to.Listening()})
	testenv.Wait(b, "both have joined", func() bool { return from.Status().Ready && to.Status().Ready })
	return from, to
}

// BenchmarkLine takes real time: over two minutes for each slow line.
func BenchmarkLine(b *testing.B) {
	for _, listen := range []struct{ name, address string }{{"tcp", "/ip4/127.0.0.1/tcp/0"}, {"quic", "/ip4/127.0.0.1/udp/0/quic-v1"}} {
		for _, tc := range []struct {
			name        string
			line        slowline.Line
			sends, size int
		}{{"long", longLine, 1, MaxMessage}, {"slow", modemLine, 1, 1e6}, {"shared", modemLine, 3, 333_333}} {
			b.Run(fmt.Sprintf("%s/%s", listen.name, tc.name), func(b *testing.B) {
				from, to := linkedPair(b, listen.address, tc.line)
				var short time.Duration
				for b.Loop() {
					addresses := make([]routing.Address, tc.sends)
					for i := range addresses {
						addresses[i] = must(to.Address(routing.Obfuscated))
					}
					wait := sendAtOnce(b.Context(), b, from, addresses, tc.size)
					for i := 0; tc.sends > 1 && i < 10; i++ {
						time.Sleep(3 * time.Second)
						began := time.Now()
						sendAtOnce(b.Context(), b, from, addresses[:1], 5)()
						short = max(short, time.Since(began))
					}
					wait()
				}
				payload := b.N * tc.sends * tc.size
				b.ReportMetric(100*shareOf(tc.line, payload, b.Elapsed()), "%line")
				b.ReportMetric(100*float64(from.metrics.bytes[packetSent].Load())/float64(payload)-100, "%overhead")
				b.ReportMetric(short.Seconds(), "s/short")
			})
		}
	}
}
