//go:build integration

package study

import (
	"math"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
)

func TestIntegrationPaperFiguresWithinATenth(t *testing.T) {
	type figure struct {
		scheme   embed.Scheme
		behavior testnet.Behavior
		mean     float64
	}
	for _, paper := range []struct {
		graph       string
		compromised int
		figures     []figure
	}{
		{"brightkite.txt.gz", 1000, []figure{
			{embed.Enumerated, testnet.Honest, 8456}, {embed.Enumerated, testnet.Leaf, 8846.4},
			{embed.Random, testnet.Honest, 387.1}, {embed.Random, testnet.Leaf, 444.1},
		}},
		{"facebook-wosn.txt.gz", 200, []figure{{embed.Enumerated, testnet.Honest, 4420}, {embed.Random, testnet.Honest, 174.2}}},
	} {
		design := PaperDesign()
		design.Compromised, design.Sets, design.Runs = []int{paper.compromised}, 200, 1
		results := run(t, design, publicGraph(t, paper.graph))
		for _, f := range paper.figures {
			row := rowWith(t, results, Setting{Scheme: f.scheme, Behavior: f.behavior, Compromised: paper.compromised, Trees: 1})
			if math.Abs(row.PseudonymsMean/f.mean-1) > 0.1 {
				t.Errorf("%s, %s, %s: %.1f pseudonyms, and %.1f in the paper", paper.graph, f.scheme, f.behavior, row.PseudonymsMean, f.mean)
			}
		}
	}
}
