package infer

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
)

func at(t testing.TB, text string) embed.Coordinate {
	t.Helper()
	c, err := embed.ParseCoordinate(text)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// The paper's figure 2: a compromised node gives a spy the coordinate (2,4,1).
func TestPaperExample(t *testing.T) {
	var tree Tree
	tree.Add(at(t, "2.4"), Compromised)
	tree.Add(at(t, "2.4.1"), Spy)

	type finding struct {
		coordinate, witness string
		rule                Rule
	}
	want := []finding{
		{"", "2.4", Ancestor},
		{"0", "2.4", Sibling}, {"1", "2.4", Sibling}, {"2", "2.4", Ancestor},
		{"2.0", "2.4", Sibling}, {"2.1", "2.4", Sibling}, {"2.2", "2.4", Sibling}, {"2.3", "2.4", Sibling},
		{"2.4", "2.4", Observed},
		{"2.4.0", "2.4.1", Sibling}, {"2.4.1", "2.4.1", Observed},
	}
	var got []finding
	nodes := tree.Nodes()
	for _, n := range nodes {
		got = append(got, finding{n.Coordinate.String(), nodes[n.Witness].Coordinate.String(), n.Rule})
	}
	if !slices.Equal(got, want) {
		t.Errorf("nodes are\n%v, want\n%v", got, want)
	}
	if got, want := tree.Count(), (Counts{Pseudonyms: 8, PseudonymsAll: 9}); got != want {
		t.Errorf("counts are %+v, want %+v", got, want)
	}
}

func randomCoordinate(rng *rand.Rand, element toy.Scheme, depth, width int) embed.Coordinate {
	var c embed.Coordinate
	for range rng.IntN(depth + 1) {
		c = c.Child(element(rng.IntN(width)))
	}
	return c
}

var schemes = map[string]toy.Scheme{"enumerated": toy.Enumerated, "random": toy.Random}

// imply applies the paper's two rules one coordinate at a time.
func imply(set map[embed.Coordinate]bool, c embed.Coordinate) {
	set[c] = true
	if c.Depth() == 0 {
		return
	}
	imply(set, c.Parent())
	if index, ok := c.At(c.Depth() - 1).Index(); ok {
		for lower := range index {
			set[c.Parent().Child(embed.IndexElement(lower))] = true
		}
	}
}

func TestTreeAgreesWithTheRules(t *testing.T) {
	for name, element := range schemes {
		t.Run(name, func(t *testing.T) {
			var tree Tree
			for seed := range uint64(300) {
				tree.Reset()
				checkRandomTree(t, &tree, rand.New(rand.NewPCG(seed, 1)), element)
			}
		})
	}
}

func checkRandomTree(t *testing.T, tree *Tree, rng *rand.Rand, element toy.Scheme) {
	announced, all := map[embed.Coordinate]bool{}, map[embed.Coordinate]bool{}
	var identified []embed.Coordinate
	for range rng.IntN(12) {
		c := randomCoordinate(rng, element, 4, 4)
		source := []Source{Compromised, Spy, Target}[rng.IntN(3)]
		size := tree.size + tree.Growth(c)
		tree.Add(c, source)
		imply(all, c)
		if size != len(all) || tree.size != len(all) {
			t.Fatalf("size is %d, foreseen as %d, want %d", tree.size, size, len(all))
		}
		if source == Compromised {
			imply(announced, c)
		}
		if source != Target {
			identified = append(identified, c)
		}
	}
	nodes := tree.Nodes()
	if len(nodes) != len(all) {
		t.Fatalf("%d nodes are listed, want %d", len(nodes), len(all))
	}
	for _, n := range nodes {
		byWitness := map[embed.Coordinate]bool{}
		imply(byWitness, nodes[n.Witness].Coordinate)
		if n.Rule == 0 || !byWitness[n.Coordinate] || n.Identified() != slices.Contains(identified, n.Coordinate) {
			t.Fatalf("%+v does not follow from its witness", n)
		}
		if !n.Identified() && (n.Source == Compromised) != announced[n.Coordinate] {
			t.Fatalf("%+v has the wrong source", n)
		}
		if n.Parent >= 0 && nodes[n.Parent].Coordinate != n.Coordinate.Parent() {
			t.Fatalf("%+v has the wrong parent", n)
		}
	}
	for _, c := range identified {
		delete(announced, c)
		delete(all, c)
	}
	if got, want := tree.Count(), (Counts{len(announced), len(all)}); got != want {
		t.Fatalf("counts are %+v, want %+v", got, want)
	}
}

func TestSpiesDoNotInferTheirOwnDecoys(t *testing.T) {
	var tree Tree
	tree.Add(at(t, ""), Spy)
	tree.Add(at(t, "0"), Decoy)
	tree.Add(at(t, "1"), Compromised)
	tree.Add(at(t, "2"), Decoy)
	if counts, nodes := tree.Count(), tree.Nodes(); counts != (Counts{}) || len(nodes) != 2 {
		t.Errorf("got %+v and %+v, want only the spy and its friend", counts, nodes)
	}
}

func TestRefutes(t *testing.T) {
	var tree Tree
	tree.Add(at(t, "1"), Spy)
	tree.Add(at(t, "1.1"), Compromised)
	for text, want := range map[string]bool{
		"": false, "1": false, "7.7": false, "1.1": false, "1.1.5": false,
		"1.0": true, "1.2": true, "1.2.0": true,
	} {
		if got := tree.Refutes(at(t, text)); got != want {
			t.Errorf("Refutes(%q) = %t", text, got)
		}
	}
}

func BenchmarkCount(b *testing.B) {
	for name, element := range schemes {
		b.Run(name, func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			var coordinates []embed.Coordinate
			for range 1000 {
				coordinates = append(coordinates, randomCoordinate(rng, element, 5, 20))
			}
			var tree Tree
			for b.Loop() {
				tree.Reset()
				for _, c := range coordinates {
					tree.Add(c, Compromised)
				}
				tree.Count()
			}
		})
	}
}
