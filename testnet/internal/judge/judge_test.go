package judge

import (
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

func TestEachKindOfClaimIsChecked(t *testing.T) {
	at := func(text string) embed.Coordinate {
		c, err := embed.ParseCoordinate(text)
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
	pseudonym := func(text, guess string, confidence float64) knowledge.Node {
		return knowledge.Node{Coordinate: at(text), Kind: knowledge.Pseudonym, Guesses: []knowledge.Guess{{Name: guess, Confidence: confidence}}}
	}
	holders := map[embed.Coordinate]graph.Node{at(""): 0, at("0"): 1, at("1"): 2, at("2"): model.Decoy, at("3"): 3}
	truth := Truth{
		Graph: graph.New([]string{"root", "ann", "bob", "cy"}, []graph.Link{{0, 1}, {0, 2}, {0, 3}, {1, 2}}),
		Holder: func(_ *knowledge.Tree, c embed.Coordinate) graph.Node {
			if n, held := holders[c]; held {
				return n
			}
			return model.None
		},
	}
	first := knowledge.Tree{
		Nodes: []knowledge.Node{
			pseudonym("", "root", 0.95), pseudonym("0", "ann", 0.5), pseudonym("2", "cy", 0.95), pseudonym("4", "", 0),
			{Coordinate: at("1"), Kind: knowledge.Compromised, Name: "bob"},
			{Coordinate: at("3"), Kind: knowledge.Compromised, Name: "ann"},
		},
		Links: []knowledge.Link{
			{A: at(""), B: at("0")}, {A: at(""), B: at("2")}, {A: at("0"), B: at("1")},
			{A: at(""), B: at("4")}, {A: at("1"), B: at("3")}, {A: at("1"), B: at("2")},
		},
		Absent: []knowledge.Pair{{A: at("0"), B: at("3")}, {A: at("0"), B: at("1")}},
	}
	second := knowledge.Tree{Number: 1, Nodes: []knowledge.Node{pseudonym("", "root", 1), pseudonym("0", "ann", 1), pseudonym("2", "", 0)}}
	got := truth.Judge(&knowledge.Knowledge{Tree: first, Parallel: []knowledge.Tree{second}})
	want := Verdict{FalseNodes: 2, FalseLinks: 3, FalseAbsences: 1, Decoys: 1, Named: 2, NamedCorrectly: 1, People: 2, PeopleNamed: 3, PeopleNamedCorrectly: 2}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestABlindedAncestorCountsOnce(t *testing.T) {
	whole := func(indexes ...uint32) (c embed.Coordinate) {
		for _, index := range indexes {
			c = c.Child(embed.IndexElement(index))
		}
		return c
	}
	// Ann and Bob are children of one parent, for whom the spies have the stand-ins 8 and 9.
	truth := Truth{
		Graph: graph.New([]string{"root", "parent", "ann", "bob"}, []graph.Link{{0, 1}, {1, 2}, {1, 3}}),
		Holder: func(_ *knowledge.Tree, c embed.Coordinate) graph.Node {
			return map[embed.Coordinate]graph.Node{whole(1): 1, whole(1, 2): 2, whole(1, 3): 3}[c]
		},
		Whole: func(_ *knowledge.Tree, c embed.Coordinate) (embed.Coordinate, bool) {
			return whole(1).Child(c.Last()), true
		},
	}
	guess := []knowledge.Guess{{Name: "parent", Confidence: 1}}
	for kind, falseNodes := range map[knowledge.NodeKind]int{knowledge.Unresolved: 0, knowledge.Pseudonym: 1} {
		got := truth.Judge(&knowledge.Knowledge{Tree: knowledge.Tree{Scheme: new(embed.Blinded), Nodes: []knowledge.Node{
			{Coordinate: whole(8), Kind: knowledge.Pseudonym, Witness: whole(8, 2), Guesses: guess},
			{Coordinate: whole(9), Kind: kind, Witness: whole(9, 3), Guesses: guess},
			{Coordinate: whole(8, 2), Kind: knowledge.Compromised, Name: "ann", Witness: whole(8, 2)},
			{Coordinate: whole(9, 3), Kind: knowledge.Compromised, Name: "bob", Witness: whole(9, 3)},
		}}})
		if want := (Verdict{FalseNodes: falseNodes, Named: 1, NamedCorrectly: 1, People: 1, PeopleNamed: 1, PeopleNamedCorrectly: 1}); got != want {
			t.Errorf("with a second that is %s: got %+v, want %+v", kind, got, want)
		}
	}
}
