// Package naming puts names on pseudonyms. It lays the inferred tree into a
// public social graph, pinned at the spies and their friends, and weighs the
// ways to do so by belief propagation. docs/naming.md gives the model.
package naming

import (
	"cmp"
	"context"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// Graph is a public social graph: undirected, its people numbered from 0.
type Graph interface {
	Nodes() int
	// Friends returns a person's friends in ascending order.
	Friends(person int32) []int32
	Name(person int32) string
	Lookup(name string) (person int32, found bool)
}

// Report says what naming had to start from.
type Report struct {
	// Identified counts the spies and compromised nodes, and Matched those of
	// them whose names the public graph has. With none, nobody can be named.
	Identified int `json:"identified"`
	Matched    int `json:"matched"`
}

const (
	// passes is how often depths are estimated anew from the names found so far.
	passes = 3
	// A pseudonym gets at most maxGuesses, none less likely than leastConfidence.
	maxGuesses      = 3
	leastConfidence = 0.001
)

// Annotate fills in the guesses of every pseudonym in k, and the counts of
// those named. It reads only the scheme, and the coordinates, kinds and names of the nodes.
// Equal inputs give equal guesses. It fails only if ctx ends.
func Annotate(ctx context.Context, k *knowledge.Knowledge, public Graph) (Report, error) {
	return AnnotateWith(ctx, k, public, Evidence{})
}

// AnnotateWith is Annotate for a round that follows others.
func AnnotateWith(ctx context.Context, k *knowledge.Knowledge, public Graph, earlier Evidence) (Report, error) {
	trees := []*knowledge.Tree{&k.Tree}
	for i := range k.Parallel {
		trees = append(trees, &k.Parallel[i])
	}
	known := identify(trees, public)
	known.favour(earlier.People, public)
	links := newLinkModel(withLinks(public, earlier.Links))
	people := map[string]bool{}
	for _, tree := range trees {
		guesses, err := nameTree(ctx, tree, known, links)
		if err != nil {
			return Report{}, err
		}
		names := map[string]bool{}
		tree.Counts.Named = 0
		for i := range tree.Nodes {
			tree.Nodes[i].Guesses = guesses[i]
			if name, confident := tree.Nodes[i].Named(); confident {
				tree.Counts.Named++
				people[name], names[name] = true, true
			}
		}
		if tree.Blinded() {
			tree.Counts.Named = len(names)
		}
	}
	k.People.Named = len(people)
	return known.Report, nil
}

// nameTree returns the guesses for each node.
func nameTree(ctx context.Context, tree *knowledge.Tree, known roster, links *linkModel) ([][]knowledge.Guess, error) {
	guesses := make([][]knowledge.Guess, len(tree.Nodes))
	if known.Matched == 0 {
		return guesses, nil
	}
	s := newSolver(newSkeleton(tree, links.public), known, links)
	s.repeats = tree.Blinded()
	for range passes {
		if err := s.solve(ctx); err != nil {
			return nil, err
		}
	}
	for _, p := range s.places {
		holders := p.holders()
		if !p.identified {
			guesses[p.node] = bestGuesses(holders, links.public)
		}
		s.guessLoose(p.branch, holders, guesses)
	}
	return guesses, nil
}

// chance is a person with a probability or a score.
type chance struct {
	person int32
	value  float64
}

// best sorts chances in place and returns the greatest.
func best(chances []chance, most int) []chance {
	slices.SortFunc(chances, func(a, b chance) int {
		return cmp.Or(cmp.Compare(b.value, a.value), cmp.Compare(a.person, b.person))
	})
	return chances[:min(most, len(chances))]
}

func bestGuesses(chances []chance, public Graph) []knowledge.Guess {
	var guesses []knowledge.Guess
	for _, c := range best(chances, maxGuesses) {
		if c.value >= leastConfidence {
			guesses = append(guesses, knowledge.Guess{Name: public.Name(c.person), Confidence: min(c.value, 1)})
		}
	}
	return guesses
}
