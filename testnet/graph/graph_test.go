package graph

import (
	"math"
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

func generate(t testing.TB, recipe Recipe) *Graph {
	t.Helper()
	g, err := Generate(recipe)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestNewDropsLoopsAndRepeats(t *testing.T) {
	g := New([]string{"a", "b", "c", "d"}, []Link{{2, 0}, {0, 2}, {1, 1}, {0, 1}})
	if g.Links() != 2 || !slices.Equal(g.Friends(0), []Node{1, 2}) || g.Degree(3) != 0 || !g.Linked(2, 0) || g.Linked(1, 2) {
		t.Errorf("got %v", namedLinks(g))
	}
}

func TestLargestComponent(t *testing.T) {
	g := New([]string{"a", "b", "c", "d", "e", "f"}, []Link{{0, 1}, {2, 4}, {4, 5}}).LargestComponent()
	if got := namedLinks(g); g.Nodes() != 3 || !slices.Equal(got, []string{"c~e", "e~f"}) {
		t.Errorf("got %v", got)
	}
}

func TestGeneratedGraphsAreConnectedAndSeeded(t *testing.T) {
	const nodes = 500
	for model, links := range map[Model]float64{Social: 2000, BarabasiAlbert: 2000, Line: 499, Star: 499, Complete: 124750} {
		recipe := Recipe{Model: model, Nodes: nodes, Seed: 1}
		g := generate(t, recipe)
		if g.LargestComponent().Nodes() != nodes || math.Abs(float64(g.Links())/links-1) > 0.1 {
			t.Errorf("%s: %d connected nodes and %d links", model, g.LargestComponent().Nodes(), g.Links())
		}
		if !slices.Equal(g.friends, generate(t, recipe).friends) {
			t.Errorf("%s: one recipe gave two graphs", model)
		}
	}
	if slices.Equal(generate(t, Recipe{Nodes: nodes, Seed: 1}).friends, generate(t, Recipe{Nodes: nodes, Seed: 2}).friends) {
		t.Error("the seed changes nothing")
	}
}

func TestBadRecipesAreRefused(t *testing.T) {
	for _, recipe := range []Recipe{{Nodes: 1}, {Nodes: 9, Model: "ring"}, {Nodes: 9, Degree: 1}, {Nodes: 1e6, Model: Complete}} {
		if _, err := Generate(recipe); err == nil {
			t.Errorf("%+v was accepted", recipe)
		}
	}
}

func TestSamplesAreConnectedAndInduced(t *testing.T) {
	for _, model := range []Model{Social, Line, Star} {
		g := generate(t, Recipe{Model: model, Nodes: 1000})
		for _, nodes := range []int{2, 100, 999} {
			sample, err := g.Sample(nodes, 7)
			if err != nil || sample.Nodes() != nodes || sample.LargestComponent().Nodes() != nodes {
				t.Fatalf("%s: no connected sample of %d: %v", model, nodes, err)
			}
			for a, b := range g.AllLinks() {
				x, hasA := sample.Lookup(g.Name(a))
				if y, hasB := sample.Lookup(g.Name(b)); hasA && hasB && !sample.Linked(x, y) {
					t.Fatalf("%s: the sample lacks the link %d-%d", model, a, b)
				}
			}
		}
		for _, nodes := range []int{-1, 1, 1001} {
			if _, err := g.Sample(nodes, 7); err == nil {
				t.Errorf("%s: a sample of %d was accepted", model, nodes)
			}
		}
	}
}

func TestSamplesKeepHubsAndClustering(t *testing.T) {
	g := generate(t, Recipe{Nodes: 10000, Seed: 1})
	sample, err := g.Sample(500, 1)
	if err != nil {
		t.Fatal(err)
	}
	whole, _, _ := g.clustering()
	if shape := sample.Measure(1); shape.Clustering < whole/2 || float64(sample.MaxDegree()) < 8*shape.MedianDegree {
		t.Errorf("the sample has %+v and a greatest degree of %d; the graph's clustering is %.2f", shape, sample.MaxDegree(), whole)
	}
}

func TestMeasureATriangleWithATail(t *testing.T) {
	got := New([]string{"a", "b", "c", "tail", "apart"}, []Link{{0, 1}, {1, 2}, {2, 0}, {2, 3}}).Measure(1)
	for name, pair := range map[string][2]float64{
		"mean degree": {got.MeanDegree, 2}, "median degree": {got.MedianDegree, 2},
		"path length": {got.MeanPathLength, 8.0 / 6}, "its error": {got.PathError, 0},
		"clustering": {got.Clustering, 7.0 / 9}, "with the tail": {got.ClusteringAll, 7.0 / 12}, "transitivity": {got.Transitivity, 3.0 / 5},
	} {
		if math.Abs(pair[0]-pair[1]) > 1e-9 {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestBrightkiteHasThePapersShape(t *testing.T) {
	g, _, err := ReadFile(testenv.Graph(t, "brightkite.txt.gz"), ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if shape := g.Measure(1); shape.MedianDegree != 2 || math.Abs(shape.Clustering-0.268) > 0.0005 ||
		shape.PathError > 0.1 || math.Abs(shape.MeanPathLength-4.92) > 3*shape.PathError {
		t.Errorf("got %+v", shape)
	}
}
