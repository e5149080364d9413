package naming

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// These tests reason about small cases. Accuracy on whole overlays is tested in
// testnet/internal/auxiliary, which may know the truth.

type town struct {
	names   []string
	friends [][]int32
}

func (t *town) Nodes() int                   { return len(t.names) }
func (t *town) Friends(person int32) []int32 { return t.friends[person] }
func (t *town) Name(person int32) string     { return t.names[person] }
func (t *town) Lookup(name string) (int32, bool) {
	person := slices.Index(t.names, name)
	return int32(person), person >= 0
}

// newTown takes links such as "a-b".
func newTown(links string) *town {
	t := &town{}
	for link := range strings.FieldsSeq(links) {
		var ends []int32
		for name := range strings.SplitSeq(link, "-") {
			if !slices.Contains(t.names, name) {
				t.names, t.friends = append(t.names, name), append(t.friends, nil)
			}
			person, _ := t.Lookup(name)
			ends = append(ends, person)
		}
		for i, person := range ends {
			t.friends[person] = append(t.friends[person], ends[1-i])
			slices.Sort(t.friends[person])
		}
	}
	return t
}

// newTree takes nodes breadth first, each as "coordinate=name". The root's
// coordinate is empty, a pseudonym's name too, and a spy's starts with "spy".
func newTree(t *testing.T, nodes string) knowledge.Tree {
	t.Helper()
	var tree knowledge.Tree
	for text := range strings.FieldsSeq(nodes) {
		place, name, _ := strings.Cut(text, "=")
		coordinate, err := embed.ParseCoordinate(place)
		if err != nil {
			t.Fatal(err)
		}
		node := knowledge.Node{Coordinate: coordinate, Name: name, Kind: knowledge.Compromised}
		if name == "" {
			node.Kind = knowledge.Pseudonym
		} else if strings.HasPrefix(name, "spy") {
			node.Kind = knowledge.SpyNode
		}
		tree.Nodes = append(tree.Nodes, node)
	}
	return tree
}

// withTail hangs a line of identified people below the person at a coordinate.
// Their links, all in the public graph, show that it is a faithful one.
func withTail(links, nodes, person, coordinate string) (string, string) {
	for i := range 100 {
		next := "tail" + strconv.Itoa(i)
		coordinate += ".0"
		links, nodes, person = links+" "+person+"-"+next, nodes+" "+coordinate+"="+next, next
	}
	return links, nodes
}

func annotate(t *testing.T, links, nodes string) *knowledge.Knowledge {
	t.Helper()
	k := &knowledge.Knowledge{Tree: newTree(t, nodes)}
	if _, err := Annotate(t.Context(), k, newTown(links)); err != nil {
		t.Fatal(err)
	}
	return k
}

func confidence(node knowledge.Node, name string) float64 {
	for _, guess := range node.Guesses {
		if guess.Name == name {
			return guess.Confidence
		}
	}
	return 0
}

func TestWhoIsNamed(t *testing.T) {
	for _, c := range []struct {
		reason, links, nodes string
		tailBelow, tailAt    string
		node                 int
		name                 string
		least, most          float64
	}{
		{"the only common friend", "r-x r-y x-a x-b y-a", "=r 0= 0.0=a 0.1=b", "a", "0.0", 1, "x", 0.9, 1},
		{"twins share the confidence", "r-x r-y x-a y-a", "=r 0= 0.0=a", "a", "0.0", 1, "y", 0.45, 0.5},
		{"nobody holds two places", "r-x r-y x-a y-a y-b", "=r 0= 1= 0.0=a 1.0=b", "a", "0.0", 1, "x", 0.9, 1},
		{"an identified person holds no other", "r-x r-y x-a y-a", "=r 0= 1=y 0.0=a", "a", "0.0", 1, "x", 0.9, 1},
		{"the root", "r-a r-b a-z", "= 0=a 1=b", "a", "0", 0, "r", 0.9, 1},
		{"a sibling who has no rival", "r-a r-s", "=r 0= 1=a", "a", "1", 1, "s", 0.9, 1},
		{"siblings look alike", "r-a r-s r-t", "=r 0= 1= 2=a", "a", "2", 1, "s", 0.4, 0.5},
		{"a high index needs many children", "r-x r-y x-a y-a x-c x-d x-e", "=r 0= 0.0= 0.1= 0.2= 0.3=a", "a", "0.3", 1, "x", 0.9, 1},
		{"the holder is not in the public graph", "r-x a-y", "=r 0= 0.0=a", "a", "0.0", 1, "y", 0, 0.6},
		{"an identified person is not in it", "r-x x-a x-b", "=r 0= 0.0=a 0.1=b 0.2=unlisted", "a", "0.0", 1, "x", 0.9, 1},
	} {
		t.Run(c.reason, func(t *testing.T) {
			links, nodes := withTail(c.links, c.nodes, c.tailBelow, c.tailAt)
			node := annotate(t, links, nodes).Nodes[c.node]
			if got := confidence(node, c.name); got < c.least || got > c.most {
				t.Errorf("got %v, want %s at %v to %v", node.Guesses, c.name, c.least, c.most)
			}
		})
	}
}

func TestPeopleAreCountedOnceOverAllTrees(t *testing.T) {
	links, nodes := withTail("r-x x-a x-b", "=r 0= 0.0=a 0.1=b", "a", "0.0")
	k := &knowledge.Knowledge{Tree: newTree(t, nodes), Parallel: []knowledge.Tree{newTree(t, nodes), {}}}
	report, err := Annotate(t.Context(), k, newTown(links))
	if err != nil || report != (Report{103, 103}) || k.Counts.Named != 1 || k.Parallel[0].Counts.Named != 1 || k.People.Named != 1 {
		t.Errorf("got %+v, %v, %d and %d named, %d people", report, err, k.Counts.Named, k.Parallel[0].Counts.Named, k.People.Named)
	}
}

func TestAnUnrelatedGraphNamesNobody(t *testing.T) {
	k := annotate(t, "r-x x-a", "=r 0= 0.0=a")
	report, err := Annotate(t.Context(), k, newTown("p-q"))
	if err != nil || report != (Report{Identified: 2}) || k.Nodes[1].Guesses != nil || k.Counts.Named != 0 {
		t.Errorf("got %+v, %v and %v", report, err, k.Nodes[1].Guesses)
	}
}

func TestAnEndedContextStopsIt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	k := &knowledge.Knowledge{Tree: newTree(t, "=r 0= 0.0=a")}
	if _, err := Annotate(ctx, k, newTown("r-x x-a")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// Spies can be lied to, so a tree need not fit the public graph at all.
func TestAnyTreeGivesProbabilities(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	person := func() string { return []string{"spy", "p"}[min(1, random.IntN(6))] + strconv.Itoa(random.IntN(12)) }
	for range 300 {
		var links []string
		for range 1 + random.IntN(30) {
			if a, b := person(), person(); a < b && !slices.Contains(links, a+"-"+b) {
				links = append(links, a+"-"+b)
			}
		}
		places, nodes := []string{""}, "="
		for i := range random.IntN(25) {
			place := strings.TrimPrefix(places[random.IntN(len(places))]+"."+strconv.Itoa(i<<random.IntN(24)|i), ".")
			places, nodes = append(places, place), nodes+" "+place+"="+[]string{"", person()}[random.IntN(2)]
		}
		k := annotate(t, strings.Join(links, " "), nodes)
		for _, node := range k.Nodes {
			sum, last := 0.0, 1.0
			for _, guess := range node.Guesses {
				if sum += guess.Confidence; math.IsNaN(sum) || sum > 1+1e-9 || guess.Confidence > last || node.Name != "" {
					t.Fatalf("%q in %q: %q got %v", nodes, links, node.Coordinate, node.Guesses)
				}
				last = guess.Confidence
			}
		}
		if !reflect.DeepEqual(k, annotate(t, strings.Join(links, " "), nodes)) {
			t.Fatalf("%q in %q: two runs differ", nodes, links)
		}
	}
}
