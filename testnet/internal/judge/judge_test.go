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
