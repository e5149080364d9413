package memory

import (
	"reflect"
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

func at(path ...uint32) (c embed.Coordinate) {
	for _, index := range path {
		c = c.Child(embed.IndexElement(index))
	}
	return c
}

func friend(name string, path ...uint32) knowledge.Node {
	return knowledge.Node{Coordinate: at(path...), Kind: knowledge.Compromised, Name: name}
}

func spy(name string, path ...uint32) knowledge.Node {
	return knowledge.Node{Coordinate: at(path...), Kind: knowledge.SpyNode, Name: name}
}

func guess(name string, confidence float64, path ...uint32) knowledge.Node {
	return knowledge.Node{Coordinate: at(path...), Kind: knowledge.Pseudonym, Guesses: []knowledge.Guess{{Name: name, Confidence: confidence}}}
}

func round(pseudonyms int, nodes ...knowledge.Node) Conclusions {
	return Conclude(&knowledge.Knowledge{Tree: knowledge.Tree{Counts: knowledge.Counts{Pseudonyms: pseudonyms}, Nodes: nodes}})
}

func TestLinksKeepTheirRoundsAndCountsTheirGreatest(t *testing.T) {
	var m Memory
	m.Add(round(3, friend("a", 0), friend("b", 0, 0), friend("c", 1)))
	m.Add(round(7, friend("b", 4), friend("a", 4, 2), friend("c", 1)))
	m.Add(round(5, friend("a", 0), friend("b", 1), friend("c", 1, 0)))
	m.Add(round(2, friend("a"), friend("b", 1)))
	want := []knowledge.MemberLink{
		{A: 0, B: 1, Kind: knowledge.TreeLink, Held: []knowledge.Span{{First: 1, Last: 2}, {First: 4, Last: 4}}},
		{A: 1, B: 2, Kind: knowledge.TreeLink, Held: []knowledge.Span{{First: 3, Last: 3}}},
	}
	if got := m.Recall().Links; !reflect.DeepEqual(got, want) {
		t.Errorf("the links are %+v", got)
	}
	if got := m.Totals(); got != (knowledge.Totals{Rounds: 4, Pseudonyms: 7, Links: 2, CompromisedLinks: 2}) {
		t.Errorf("the totals are %+v", got)
	}
}

func TestMadeUpPlacesProveNoLink(t *testing.T) {
	lured := friend("b", 0)
	lured.Lured = true
	for _, c := range []Conclusions{round(0, friend("root"), lured), round(0, spy("s"), friend("b", 0))} {
		if len(c.Links) > 0 {
			t.Errorf("%+v are linked", c.Members)
		}
	}
}

func TestFriendTurnsOutToBeASpy(t *testing.T) {
	var m Memory
	m.Add(round(0, friend("a"), friend("s", 0)))
	m.Add(round(0, spy("s")))
	if got := m.Totals(); got.Links != 1 || got.CompromisedLinks != 0 {
		t.Errorf("the totals are %+v", got)
	}
}

func TestConfidentNamesAreEvidenceButNoProof(t *testing.T) {
	var m Memory
	m.Add(round(2, guess("x", 0.95), friend("a", 0), guess("y", 0.5, 1)))
	m.Add(round(1, guess("x", 0.99), friend("a", 0)))
	e, all := m.Evidence(), m.Recall()
	if !slices.Equal(e.People, []string{"a", "x"}) || !slices.Equal(e.Links, [][2]string{{"x", "a"}}) {
		t.Errorf("the evidence is %+v", e)
	}
	if len(all.Links) > 0 || len(all.Names) != 1 || all.Names[0].Confidence != 0.95 {
		t.Errorf("remembered %+v and %+v", all.Links, all.Names)
	}
}

func TestTrialRoundLeavesNoTrace(t *testing.T) {
	var m Memory
	m.Add(round(1, friend("a"), friend("b", 0)))
	before, next := m.Recall(), round(2, friend("a"), friend("b", 0), guess("x", 1, 1), friend("c", 2))
	trial := m.RecallWith(next)
	if !reflect.DeepEqual(m.Recall(), before) {
		t.Error("the trial changed the memory")
	}
	if m.Add(next); !reflect.DeepEqual(m.Recall(), trial) {
		t.Errorf("the trial gave %+v", trial)
	}
}
