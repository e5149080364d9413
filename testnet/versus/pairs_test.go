//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"math"
	"testing"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// In a star every path is a shortest one, so the bytes must show a stretch of one.
func TestBytesCountTheHopsOfBothContenders(t *testing.T) {
	g, err := graph.Generate(graph.Recipe{Model: graph.Star, Nodes: 20})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range contenders {
		s, err := settle(c, g, 1)
		if err != nil {
			t.Fatal(c.name, err)
		}
		hops, err := s.hops()
		if shortest := s.shortestHops(g); err != nil || math.Abs(hops/shortest-1) > 0.02 {
			t.Errorf("%s: %.1f hops where there are %.0f: %v", c.name, hops, shortest, err)
		}
		for n := range graph.Node(g.Nodes()) {
			s.stop(n)
		}
	}
}

func TestRowsHoldEachContendersMedian(t *testing.T) {
	var table results
	for _, value := range []float64{9, 1, 2} {
		table.add(hedgerow.name, figures{{"settle", "s", value}})
		table.add(yggdrasil.name, figures{{"settle", "s", 10 * value}})
	}
	var out bytes.Buffer
	var got struct {
		Rows []struct {
			Name                string
			Hedgerow, Yggdrasil float64
		}
	}
	if err := table.writeJSON(&out); err != nil || json.Unmarshal(out.Bytes(), &got) != nil {
		t.Fatal(err, out.String())
	}
	if row := got.Rows[0]; len(got.Rows) != 1 || row.Name != "settle" || row.Hedgerow != 2 || row.Yggdrasil != 20 {
		t.Error(out.String())
	}
}
