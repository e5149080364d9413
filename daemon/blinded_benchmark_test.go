package daemon

import (
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/routing"
)

// endsOfALine starts five nodes on loopback TCP, with the root in the middle.
func endsOfALine(b *testing.B, scheme embed.Scheme) (first, last *Node) {
	const names = "abcde"
	nodes := make([]*Node, len(names))
	for i, name := range names {
		config := Config{Key: keyOf(string(name)), Scheme: scheme, Listen: []string{"/ip4/127.0.0.1/tcp/0"}}
		if name == 'c' {
			config.RootPriority = 1
		}
		if i > 0 {
			config.Friends = []Friend{{Name: "before", ID: nodes[i-1].ID(), Addresses: nodes[i-1].Listening()}}
		}
		if name != 'e' {
			config.Friends = append(config.Friends, Friend{Name: "after", ID: keyOf(string(name + 1)).ID()})
		}
		nodes[i] = must(Start(config))
		b.Cleanup(func() { nodes[i].Close() })
	}
	first, last = nodes[0], nodes[len(nodes)-1]
	placed := func(n *Node) bool {
		p := n.Status().Views[0].Position
		return p != nil && p.Root == embed.Secret(keyOf("c")).RootKey(0)
	}
	testenv.Wait(b, "both ends have joined", func() bool { return placed(first) && placed(last) })
	return first, last
}

// BenchmarkSchemes sends acknowledged messages over three relays, 32 at a time: all
// to one address, or each to a new one, which has both ends mint. Give those
// -benchtime 900x, or they measure the ration of first packets.
func BenchmarkSchemes(b *testing.B) {
	for _, tc := range []struct {
		size  int
		fresh bool
	}{{100, false}, {1000, false}, {100, true}} {
		for _, scheme := range []embed.Scheme{embed.Random, embed.Blinded} {
			b.Run(fmt.Sprintf("bytes=%d,fresh=%t/%s", tc.size, tc.fresh, scheme), func(b *testing.B) {
				from, to := endsOfALine(b, scheme)
				known, payload := must(to.Address(routing.Obfuscated)), make([]byte, tc.size)
				var begun atomic.Int64
				var senders sync.WaitGroup
				b.ResetTimer()
				for range 32 {
					senders.Go(func() {
						for address := known; begun.Add(1) <= int64(b.N); {
							if tc.fresh {
								address = must(to.Address(routing.Obfuscated))
							}
							must(0, from.Send(b.Context(), address, payload))
							must(0, to.Receive(b.Context(), func(Message) error { return nil }))
						}
					})
				}
				senders.Wait()
				b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "messages/s")
			})
		}
	}
}
