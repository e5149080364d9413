package page

import (
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// Picture is knowledge in the compact form that the page's script reads.
type Picture struct {
	// Recorded says that no spy has reported since the database was reopened.
	Recorded bool `json:"recorded"`
	// Rounds counts the finished rounds that a live page can ask for.
	Rounds int `json:"rounds"`
	// Memory is for a report. A live page asks for it when it is needed.
	Memory  *knowledge.Memory  `json:"memory,omitempty"`
	Round   *knowledge.Round   `json:"round,omitempty"`
	Capped  bool               `json:"capped,omitempty"`
	Trees   []tree             `json:"trees"`
	People  knowledge.People   `json:"people"`
	Spies   []knowledge.Spy    `json:"spies"`
	History []knowledge.Moment `json:"history"`
}

type tree struct {
	Number   int              `json:"number"`
	Blinded  bool             `json:"blinded,omitempty"`
	Counts   knowledge.Counts `json:"counts"`
	Nodes    []node           `json:"nodes"`
	Links    []link           `json:"links"`
	Unplaced int              `json:"unplaced"`
	// Texts holds each sentence of the explanations once.
	Texts []string `json:"texts"`
}

// node and link refer to nodes and texts by index.
type node struct {
	Parent  int                `json:"parent"`
	Element string             `json:"element"`
	Kind    knowledge.NodeKind `json:"kind"`
	Name    string             `json:"name,omitempty"`
	ID      string             `json:"id,omitempty"`
	Weak    bool               `json:"weak,omitempty"`
	Named   bool               `json:"named,omitempty"`
	Guesses []knowledge.Guess  `json:"guesses,omitempty"`
	Witness int                `json:"witness"`
	Why     [2]int             `json:"why"`
}

type link struct {
	A    int                `json:"a"`
	B    int                `json:"b"`
	Kind knowledge.LinkKind `json:"kind"`
	Why  [2]int             `json:"why"`
}

// Draw makes the picture of some knowledge.
func Draw(k *knowledge.Knowledge) Picture {
	p := Picture{People: k.People, Spies: k.Spies, History: k.History, Memory: k.Memory, Round: k.Round, Capped: k.TrafficCapped}
	for _, t := range k.Trees() {
		p.Trees = append(p.Trees, drawTree(&t))
	}
	return p
}

func drawTree(t *knowledge.Tree) tree {
	drawn := tree{Number: t.Number, Blinded: t.Blinded(), Counts: t.Counts, Nodes: []node{}, Links: []link{}, Unplaced: len(t.Unplaced)}
	texts := map[string]int{}
	cite := func(why knowledge.Explanation) (indexes [2]int) {
		for i, text := range []string{why.Observation, why.Rule} {
			index, listed := texts[text]
			if !listed {
				index = len(drawn.Texts)
				texts[text], drawn.Texts = index, append(drawn.Texts, text)
			}
			indexes[i] = index
		}
		return indexes
	}
	places := make(map[embed.Coordinate]int, len(t.Nodes))
	for place, n := range t.Nodes {
		places[n.Coordinate] = place
	}
	explainer := t.Explainer()
	for _, n := range t.Nodes {
		why, _ := explainer.Node(n.Coordinate)
		d := node{Parent: -1, Kind: n.Kind, Name: n.Name, ID: n.ID, Weak: n.Weak, Guesses: n.Guesses, Witness: places[n.Witness], Why: cite(why)}
		_, d.Named = n.Named()
		if depth := n.Coordinate.Depth(); depth > 0 {
			d.Parent, d.Element = places[n.Coordinate.Parent()], n.Coordinate.At(depth-1).String()
		}
		drawn.Nodes = append(drawn.Nodes, d)
	}
	for _, l := range t.Links {
		drawn.Links = append(drawn.Links, link{places[l.A], places[l.B], l.Kind, cite(explainer.Link(l))})
	}
	return drawn
}
