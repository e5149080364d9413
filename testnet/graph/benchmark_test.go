package graph

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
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

// The same million links as CSV and as networkx's JSON.
func BenchmarkReadFormats(b *testing.B) {
	g := generate(b, Recipe{Nodes: 250_000, Seed: 1})
	var table, nodes, links bytes.Buffer
	if err := g.WriteCSV(&table); err != nil {
		b.Fatal(err)
	}
	for n := range Node(g.Nodes()) {
		fmt.Fprintf(&nodes, `, {"id": %s}`, g.Name(n))
	}
	for x, y := range g.AllLinks() {
		fmt.Fprintf(&links, `, {"source": %s, "target": %s}`, g.Name(x), g.Name(y))
	}
	object := fmt.Appendf(nil, `{"nodes": [%s], "links": [%s]}`, nodes.Bytes()[2:], links.Bytes()[2:])
	for _, file := range []struct {
		name string
		data []byte
	}{{"csv", table.Bytes()}, {"json", object}} {
		b.Run(file.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), file.name)
			if err := os.WriteFile(path, file.data, 0o600); err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := ReadFile(path, ReadOptions{}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(g.Links()), "links")
		})
	}
}
