package infer

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
)

// Rule is the step that leads from an observed coordinate to a node.
type Rule uint8

const (
	// Observed nodes hold the very coordinate that was seen.
	Observed Rule = iota + 1
	// Ancestor nodes hold a prefix of it.
	Ancestor
	// Sibling nodes hold a lower index beside one of its prefixes.
	Sibling
)

// Node is one node of an inferred tree.
type Node struct {
	Coordinate embed.Coordinate
	// Parent is the parent's place in the list, or -1 for the root.
	Parent int
	// Witness is the place of the observed node that implies this one by Rule,
	// and Source is how its coordinate was learned. Of several witnesses the
	// firmest is given.
	Witness int
	Source  Source
	Rule    Rule
	// Under blinded coordinates an Unresolved node is a member, but perhaps the
	// same as another, and so is not counted. Traces have told an Apart one from the others.
	Unresolved, Apart bool
}

// Identified reports whether the node is a spy or a spy's friend.
func (n Node) Identified() bool { return n.Rule == Observed && n.Source != Target }

// Nodes lists the nodes breadth first, so the children of each stand together,
// in the order of their elements. Spies' own decoys are left out.
func (t *Tree) Nodes() []Node {
	if t.size == 0 {
		return nil
	}
	children := make([][]int32, len(t.prefixes))
	for at, p := range t.prefixes[1:] {
		children[p.parent] = append(children[p.parent], int32(at+1))
	}
	nodes := make([]Node, 1, t.size)
	nodes[0].Parent = noParent
	for place := 0; place < len(nodes); place++ {
		at, isPrefix := t.index[nodes[place].Coordinate]
		if !isPrefix {
			continue
		}
		if source := t.prefixes[at].source; source != 0 {
			nodes[place].Source = source
		}
		for _, c := range t.childrenOf(at, children[at]) {
			nodes = append(nodes, Node{Coordinate: c, Parent: place})
		}
	}
	t.assignWitnesses(nodes)
	t.rules().resolve(nodes)
	return nodes
}

func (t *Tree) childrenOf(at int32, prefixes []int32) []embed.Coordinate {
	parent := t.prefixes[at]
	var children []embed.Coordinate
	for index := range parent.width {
		children = append(children, parent.coordinate.Child(embed.IndexElement(uint32(index))))
	}
	for _, child := range prefixes {
		c := t.prefixes[child].coordinate
		if _, numbered := t.rules().index(c); !numbered {
			children = append(children, c)
		}
	}
	slices.SortFunc(children[parent.width:], embed.Coordinate.Compare)
	return slices.DeleteFunc(children, t.onlyDecoy)
}

// assignWitnesses fills in Witness, Source and Rule, given the Source of the
// observed nodes.
func (t *Tree) assignWitnesses(nodes []Node) {
	observed := map[Source][]int{}
	for place, n := range nodes {
		if n.Source != 0 {
			observed[n.Source] = append(observed[n.Source], place)
		}
	}
	credit := func(place, witness int, source Source, rule Rule) {
		if n := &nodes[place]; n.Rule == 0 {
			n.Witness, n.Source, n.Rule = witness, source, rule
		}
	}
	for _, source := range []Source{Compromised, Spy} {
		for _, place := range observed[source] {
			credit(place, place, source, Observed)
		}
	}
	climbed := make([]bool, len(nodes))
	passed := make([]bool, len(nodes)) // it and its lower siblings have witnesses
	for _, source := range []Source{Compromised, Spy, Target} {
		type step struct{ place, witness int }
		var path []step
		for _, witness := range observed[source] {
			credit(witness, witness, source, Observed)
			for place := witness; place != noParent && !climbed[place]; place = nodes[place].Parent {
				climbed[place] = true
				credit(place, witness, source, Ancestor)
				path = append(path, step{place, witness})
			}
		}
		for _, s := range path {
			parent := nodes[s.place].Parent
			if _, numbered := t.rules().index(nodes[s.place].Coordinate); !numbered {
				continue
			}
			for place := s.place; nodes[place].Parent == parent && !passed[place]; place-- {
				passed[place] = true
				credit(place, s.witness, source, Sibling)
			}
		}
	}
}
