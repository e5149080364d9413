// Package study repeats the paper's experiment many times over on settled
// trees, without a live network, and reports means with their intervals.
package study

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// maxResults bounds the memory that one graph's results take.
const maxResults = 10_000_000

// Subject is a connected graph and its name in the results.
type Subject struct {
	Name  string
	Graph *graph.Graph
}

// Design is a grid of settings. A study has one row for each combination.
type Design struct {
	Engine Engine `json:"engine"`
	// Seed decides everything. The first run of the first set is the network
	// that a testnet.Plan with this seed describes.
	Seed uint64 `json:"seed"`
	// Each row has Sets sets of spies, and Runs runs with fresh keys and roots for each.
	Sets int `json:"sets"`
	Runs int `json:"runs_per_set"`
	// Root pins the first tree's root by name. It is drawn for each run if empty.
	Root string `json:"root,omitempty"`

	Compromised []int              `json:"compromised"`
	Schemes     []embed.Scheme     `json:"schemes"`
	Behaviors   []testnet.Behavior `json:"behaviors"`
	Trees       []int              `json:"trees"`
	// Decoys applies to enumerated coordinates only.
	Decoys []int `json:"decoys"`

	// Rounds lists after how many trees to take stock, Churn the shares of members
	// who are away in each, and TrustedRoot whether members trust the root. Each
	// may be empty, for one tree, no churn and an open election.
	Rounds      []int     `json:"rounds,omitempty"`
	Churn       []float64 `json:"churn,omitempty"`
	TrustedRoot []bool    `json:"trusted_root,omitempty"`

	// Auxiliary is a public graph from which to name pseudonyms.
	Auxiliary *graph.Graph `json:"-"`
	// Noise lists shares of links to remove from Auxiliary, or from the subject
	// if there is none. With neither, nobody is named.
	Noise []float64 `json:"auxiliary_noise,omitempty"`
	// Fail is the share of nodes that fail when delivery is measured; zero measures none.
	Fail float64 `json:"fail,omitempty"`
	// Probe lets spies send traps, under blinded coordinates. Under others probes add no pseudonym.
	Probe bool `json:"probe,omitempty"`
}

// PaperDesign returns the grid of the paper's section 5.
func PaperDesign() Design {
	return Design{
		Engine: Model, Seed: 1, Sets: 20, Runs: 50,
		Compromised: []int{200, 400, 600, 800, 1000},
		Schemes:     []embed.Scheme{embed.Enumerated, embed.Random},
		Behaviors:   []testnet.Behavior{testnet.Honest, testnet.Leaf},
		Trees:       []int{1},
		Decoys:      []int{0},
	}
}

// Check reports the first setting that cannot be studied.
func (d *Design) Check() error {
	cells := len(d.cells())
	switch {
	case d.Sets < 1 || d.Runs < 1:
		return errors.New("a study needs at least one run; use --sets and --runs of 1 or more")
	case cells == 0:
		return errors.New("the grid is empty; give each list at least one value")
	case float64(d.Sets)*float64(d.Runs)*float64(cells) > maxResults:
		return fmt.Errorf("the grid has more than %d results for each graph; use fewer --sets or --runs", maxResults)
	case slices.Min(d.Compromised) < 1:
		return errors.New("spies learn nothing without friends; use --compromised 1 or more")
	case slices.Min(d.Trees) < 1 || slices.Max(d.Trees) > testnet.MaxTrees:
		return fmt.Errorf("--trees is out of range; use 1 to %d", testnet.MaxTrees)
	case slices.Min(d.Decoys) < 0 || slices.Max(d.Decoys) > testnet.MaxDecoys:
		return fmt.Errorf("--decoys is out of range; use 0 to %d", testnet.MaxDecoys)
	case slices.Max(d.Decoys) > 0 && !slices.Contains(d.Schemes, embed.Enumerated):
		return errors.New("decoys take indexes, which only enumerated coordinates have; use --scheme enumerated or drop --decoys")
	case slices.ContainsFunc(d.Noise, notShare):
		return errors.New("--auxiliary-noise is a share of the links; use at least 0 and less than 1")
	case notShare(d.Fail):
		return errors.New("--fail is a share of the nodes; use at least 0 and less than 1")
	case slices.Contains(d.Rounds, 0):
		return fmt.Errorf("--rounds is out of range; use 1 to %d", testnet.MaxRounds)
	}
	for _, cell := range d.cells() {
		settings := testnet.Settings{Scheme: cell.Scheme, Behavior: cell.Behavior, Rounds: cell.Rounds, Churn: cell.Churn, Fail: d.Fail}
		if err := settings.CheckRounds(); err != nil {
			return err
		}
	}
	return d.Engine.UnmarshalText([]byte(d.Engine))
}

func notShare(x float64) bool { return !(x >= 0 && x < 1) }

func (d *Design) names() bool { return d.Auxiliary != nil || len(d.Noise) > 0 }

func (d *Design) overTime() bool {
	return len(d.Rounds)+len(d.Churn)+len(d.TrustedRoot) > 0 || slices.Contains(d.Behaviors, testnet.Lure)
}

// Setting is one point of the grid, but for its [Dynamics].
type Setting struct {
	Scheme      embed.Scheme     `json:"scheme"`
	Behavior    testnet.Behavior `json:"behavior"`
	Compromised int              `json:"compromised"`
	Trees       int              `json:"trees"`
	Decoys      int              `json:"decoys"`
	Noise       float64          `json:"auxiliary_noise"`
}

// Dynamics is the part of a point of the grid that concerns time. It stands apart
// from [Setting], which programs compare whole to find a row.
type Dynamics struct {
	TrustedRoot bool    `json:"trusted_root"`
	Churn       float64 `json:"churn"`
	Rounds      int     `json:"rounds"`
}

type gridCell struct {
	Setting
	Dynamics
}

// cells lists the grid in the order of the rows.
func (d *Design) cells() []gridCell {
	cells := []gridCell{{Dynamics: Dynamics{Rounds: 1}}}
	cells = vary(cells, d.Schemes, func(s *gridCell) *embed.Scheme { return &s.Scheme })
	cells = vary(cells, d.Behaviors, func(s *gridCell) *testnet.Behavior { return &s.Behavior })
	cells = vary(cells, d.Compromised, func(s *gridCell) *int { return &s.Compromised })
	cells = vary(cells, d.Trees, func(s *gridCell) *int { return &s.Trees })
	cells = vary(cells, d.Decoys, func(s *gridCell) *int { return &s.Decoys })
	cells = varyIfGiven(cells, d.Noise, func(s *gridCell) *float64 { return &s.Noise })
	cells = varyIfGiven(cells, d.TrustedRoot, func(s *gridCell) *bool { return &s.TrustedRoot })
	cells = varyIfGiven(cells, d.Churn, func(s *gridCell) *float64 { return &s.Churn })
	cells = varyIfGiven(cells, d.Rounds, func(s *gridCell) *int { return &s.Rounds })
	var distinct []gridCell
	for _, cell := range cells {
		if cell.Scheme != embed.Enumerated {
			cell.Decoys = 0
		}
		if !slices.Contains(distinct, cell) {
			distinct = append(distinct, cell)
		}
	}
	return distinct
}

func varyIfGiven[T any](cells []gridCell, values []T, field func(*gridCell) *T) []gridCell {
	if len(values) == 0 {
		return cells
	}
	return vary(cells, values, field)
}

func vary[T any](cells []gridCell, values []T, field func(*gridCell) *T) []gridCell {
	var varied []gridCell
	for _, cell := range cells {
		for _, value := range values {
			*field(&cell) = value
			varied = append(varied, cell)
		}
	}
	return varied
}
