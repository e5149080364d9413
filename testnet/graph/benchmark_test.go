package graph

import (
	"bytes"
	"strconv"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

func BenchmarkReadFacebook(b *testing.B) {
	path := testenv.Graph(b, "facebook-wosn.txt.gz")
	b.ReportAllocs()
	for b.Loop() {
		if _, _, err := ReadFile(path, ReadOptions{}); err != nil {
			b.Fatal(err)
		}
	}
}

// Reading is linear if the time per link stays level.
func BenchmarkReadGenerated(b *testing.B) {
	for _, nodes := range []int{10_000, 100_000, 1_000_000} {
		b.Run(strconv.Itoa(nodes), func(b *testing.B) {
			g := generate(b, Recipe{Nodes: nodes, Seed: 1})
			var text bytes.Buffer
			if err := g.Write(&text); err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := Read(bytes.NewReader(text.Bytes()), "generated", ReadOptions{}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*g.Links()), "ns/link")
		})
	}
}
