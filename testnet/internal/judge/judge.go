// Package judge compares the spies' knowledge with the truth, for testnets and
// studies alike.
package judge

import (
	"maps"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// Truth is the network as it really is.
type Truth struct {
	// Graph holds the working links.
	Graph *graph.Graph
	// Holder returns the node at a coordinate of a known tree, model.Decoy or model.None.
	Holder func(*knowledge.Tree, embed.Coordinate) graph.Node
	// Whole returns the true coordinate of whoever announced a blinded one.
	Whole func(*knowledge.Tree, embed.Coordinate) (embed.Coordinate, bool)
}

// holder finds a node of a blinded tree as what it is said to be: an ancestor of its witness.
func (t Truth) holder(tree *knowledge.Tree, node knowledge.Node) graph.Node {
	if !tree.Blinded() {
		return t.Holder(tree, node.Coordinate)
	}
	witness, held := t.Whole(tree, model.Announced(embed.Blinded, node.Witness))
	if depth := node.Coordinate.Depth(); held && depth <= witness.Depth() {
		return t.Holder(tree, witness.Prefix(depth))
	}
	return model.None
}

// Verdict counts what is wrong and what is right.
type Verdict struct {
	// These are summed over all trees.
	FalseNodes, FalseLinks, FalseAbsences int
	// These are pseudonyms of the first tree.
	Decoys, Named, NamedCorrectly int
	// These are distinct over all trees: the members behind the pseudonyms, the
	// names given, and the members who got their own.
	People, PeopleNamed, PeopleNamedCorrectly int
}

// Judge checks every claim. A decoy and the link to its parent are not false:
// the protocol did announce them.
func (t Truth) Judge(k *knowledge.Knowledge) Verdict { return t.JudgeInto(k, &Tally{}) }

// Tally is who has been found in any round. Only the truth can keep it.
type Tally struct {
	// People were behind a pseudonym. Names were given, and Exposed got their own.
	People, Exposed map[graph.Node]bool
	Names           map[string]bool
}

// Ever counts the people, other than the compromised, who are given in ascending order.
func (t *Tally) Ever(compromised []graph.Node) (count int) {
	for n := range t.People {
		if _, known := slices.BinarySearch(compromised, n); !known {
			count++
		}
	}
	return count
}

func union[K comparable](into *map[K]bool, more map[K]bool) {
	if *into == nil {
		*into = map[K]bool{}
	}
	maps.Copy(*into, more)
}

// JudgeInto is Judge for one round of many.
func (t Truth) JudgeInto(k *knowledge.Knowledge, tally *Tally) Verdict {
	j := judgement{Truth: t, people: map[graph.Node]bool{}, names: map[string]bool{}, guesses: map[guess]bool{}, exposed: map[graph.Node]bool{}}
	for _, tree := range k.Trees() {
		holders := make(map[embed.Coordinate]graph.Node, len(tree.Nodes))
		for _, node := range tree.Nodes {
			holders[node.Coordinate] = t.holder(&tree, node)
			j.node(node, holders[node.Coordinate], tree.Number == 0)
		}
		if tree.Blinded() {
			j.repeats(&tree, holders)
		}
		j.pairs(&tree, holders)
	}
	j.People, j.PeopleNamed, j.PeopleNamedCorrectly = len(j.people), len(j.names), len(j.exposed)
	union(&tally.People, j.people)
	union(&tally.Exposed, j.exposed)
	union(&tally.Names, j.names)
	return j.Verdict
}

type judgement struct {
	Truth
	Verdict
	people, exposed map[graph.Node]bool
	names           map[string]bool
	guesses         map[guess]bool // in the first tree
}

type guess struct {
	name   string
	holder graph.Node
}

// repeats counts as false a pseudonym that is another over again, and any unknown node that is an identified one.
func (j *judgement) repeats(tree *knowledge.Tree, holders map[embed.Coordinate]graph.Node) {
	identified, counted := map[graph.Node]bool{}, map[graph.Node]bool{}
	for _, node := range tree.Nodes {
		if node.Identified() {
			identified[holders[node.Coordinate]] = true
		}
	}
	for _, node := range tree.Nodes {
		holder, isCounted := holders[node.Coordinate], node.Kind == knowledge.Pseudonym
		if node.Identified() || holder < 0 {
			continue
		}
		if identified[holder] || isCounted && counted[holder] {
			j.FalseNodes++
		}
		counted[holder] = counted[holder] || isCounted
	}
}

func (j *judgement) node(node knowledge.Node, holder graph.Node, firstTree bool) {
	isCalled := func(name string) bool { return holder >= 0 && j.Graph.Name(holder) == name }
	switch {
	case holder == model.None, node.Identified() && !isCalled(node.Name):
		j.FalseNodes++
	case node.Kind != knowledge.Pseudonym:
	case holder != model.Decoy:
		j.people[holder] = true
	case firstTree:
		j.Decoys++
	}
	name, named := node.Named()
	if !named {
		return
	}
	// Under blinded coordinates one member gets its name in many places.
	j.names[name], firstTree = true, firstTree && !j.guesses[guess{name, holder}]
	j.guesses[guess{name, holder}] = true
	if firstTree {
		j.Named++
	}
	if isCalled(name) {
		j.exposed[holder] = true
		if firstTree {
			j.NamedCorrectly++
		}
	}
}

func (j *judgement) pairs(tree *knowledge.Tree, holders map[embed.Coordinate]graph.Node) {
	linked := func(a, b embed.Coordinate) bool {
		one, knownA := holders[a]
		other, knownB := holders[b]
		return knownA && knownB && one >= 0 && other >= 0 && j.Graph.Linked(one, other)
	}
	for _, link := range tree.Links {
		toDecoy := holders[link.B] == model.Decoy && link.B.Parent() == link.A
		if !toDecoy && !linked(link.A, link.B) {
			j.FalseLinks++
		}
	}
	for _, pair := range tree.Absent {
		if linked(pair.A, pair.B) {
			j.FalseAbsences++
		}
	}
}
