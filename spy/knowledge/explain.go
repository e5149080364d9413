package knowledge

import (
	"fmt"
	"strings"

	"github.com/hedgerow-net/hedgerow/embed"
)

// Explanation gives the reason for a piece of knowledge in words.
type Explanation struct {
	Claim string `json:"claim"`
	// Observation is what a spy saw, and Rule leads from there to the claim.
	Observation string `json:"observation"`
	Rule        string `json:"rule"`
}

// blindedRules replace nodeRules in a tree of blinded coordinates.
var blindedRules = map[Rule]string{
	Observed: "An element belongs to exactly one member. The tags in an address show which known members are above it.",
	Ancestor: "A member has one ancestor at each lesser depth, and the address bears no known member's tag at this one.",
	Apart:    "This is an ancestor of the witness, and traps have told it from each other pseudonym of this depth and branch: some forged tag led packets astray on one line, and not on the other.",
}

var nodeRules = map[Rule]string{
	Observed: "A coordinate belongs to exactly one member.",
	Ancestor: "A coordinate spells out the path from the root, so each of its prefixes belongs to a member.",
	Sibling:  "A parent numbers its children from 0 without gaps, so each lower index along an observed path belongs to a member, or to a decoy.",
}

const (
	weakCaveat   = " The address may have outlived its owner's place in the tree, so this is weak evidence."
	repeatCaveat = " It may be the same member as another of this depth, so it is not counted."
	blindedLink  = "A member's ancestors form one line, and a parent is always a friend."
	lostRule     = "A packet goes to the deepest friend whose tag it bears, and is dropped there if the tag is forged. Nobody else on its way can be a friend of the tagged node."
	trapRule     = "A packet goes to the deepest friend whose tag it bears. It bore the second node's tag, and climbed past the first."
	treeLinkRule = "A node's coordinate is its parent's plus one element, and a parent is always a friend."
	spyLinkRule  = "A spy knows its own friends."
	shortcutRule = "Each hop goes to the friend nearest the target. The first node cannot have forwarded to anyone farther from the target than the second, and from anyone else as near the packet could not have reached the second."
	absenceRule  = "Each hop goes to the friend nearest the target. The second node is nearer than any next hop that the first may have taken, so a link between them would have been used."
)

// Explainer answers questions about one Tree.
type Explainer struct {
	tree  *Tree
	nodes map[embed.Coordinate]*Node
}

// Explainer indexes the tree, which must not change afterwards.
func (t *Tree) Explainer() Explainer {
	e := Explainer{t, make(map[embed.Coordinate]*Node, len(t.Nodes))}
	for i := range t.Nodes {
		e.nodes[t.Nodes[i].Coordinate] = &t.Nodes[i]
	}
	return e
}

// Node explains why a member is known to hold a coordinate.
func (e Explainer) Node(c embed.Coordinate) (why Explanation, known bool) {
	n := e.nodes[c]
	if n == nil {
		return why, false
	}
	why = Explanation{Claim: "A member holds " + brief(c) + ".", Observation: e.sighted(n.Witness), Rule: nodeRules[n.Rule]}
	if e.tree.Blinded() {
		why.Rule = blindedRules[n.Rule]
	}
	if n.Kind == Unresolved {
		why.Rule += repeatCaveat
	}
	if n.Identified() {
		why.Claim = fmt.Sprintf("%s holds %s.", e.call(c), brief(c))
	}
	if n.Weak {
		why.Rule += weakCaveat
	}
	return why, true
}

// Link explains one of the tree's links.
func (e Explainer) Link(l Link) Explanation {
	why := Explanation{Claim: fmt.Sprintf("%s and %s are friends.", e.call(l.A), e.call(l.B))}
	switch l.Kind {
	case SpyLink:
		spy := l.A
		if n := e.nodes[spy]; n == nil || n.Kind != SpyNode {
			spy = l.B
		}
		why.Observation, why.Rule = fmt.Sprintf("The spy %s holds this link.", e.call(spy)), spyLinkRule
	case TreeLink:
		if child := e.nodes[l.B]; child != nil {
			why.Observation, why.Rule = e.sighted(child.Witness), treeLinkRule
			if e.tree.Blinded() {
				why.Rule = blindedLink
			} else if child.Rule == Sibling {
				why.Rule = nodeRules[Sibling] + " " + why.Rule
			}
		}
	case Shortcut:
		if l.Trace != nil {
			why.Observation, why.Rule = e.traced(*l.Trace), shortcutRule
		}
		if e.tree.Blinded() {
			why.Rule = lostRule
		}
	}
	return why
}

// Pair explains why two nodes are known to be friends, or known not to be.
func (e Explainer) Pair(a, b embed.Coordinate) (why Explanation, known bool) {
	for _, l := range e.tree.Links {
		if l.A == a && l.B == b || l.A == b && l.B == a {
			return e.Link(l), true
		}
	}
	for _, p := range e.tree.Absent {
		if p.A == a && p.B == b || p.A == b && p.B == a {
			claim := fmt.Sprintf("%s and %s are not friends.", e.call(p.A), e.call(p.B))
			if e.tree.Blinded() {
				return Explanation{claim, e.traced(p.Trace), trapRule}, true
			}
			return Explanation{claim, e.traced(p.Trace), absenceRule}, true
		}
	}
	return why, false
}

func (e Explainer) sighted(c embed.Coordinate) string {
	switch n := e.nodes[c]; {
	case n == nil:
		return ""
	case n.Packet != "":
		return fmt.Sprintf("The spy %s saw packet %.8s addressed in plain to %s.", n.SeenBy, n.Packet, brief(c))
	case n.Kind == SpyNode && n.SeenBy == n.Name:
		return fmt.Sprintf("The spy %s itself holds %s.", n.Name, brief(c))
	case e.tree.Blinded():
		return fmt.Sprintf("%s announced depth %d to the spy %s, which minted an address through it.", n.Name, c.Depth(), n.SeenBy)
	default:
		return fmt.Sprintf("%s announced %s to the spy %s.", n.Name, brief(c), n.SeenBy)
	}
}

func (e Explainer) traced(index int) string {
	if index < 0 || index >= len(e.tree.Traces) {
		return ""
	}
	t := e.tree.Traces[index]
	if t.Lost {
		return fmt.Sprintf("The spy %s gave packet %.8s, with a forged tag of %s, to %s. It was lost, as was its copy, while others from there arrived.",
			t.Sender, t.Packet, e.call(t.Anchor), e.call(t.First))
	}
	if e.tree.Blinded() {
		return fmt.Sprintf("The spy %s gave packet %.8s, with the tag of %s, to %s, and the spy %s got it from %s.",
			t.Sender, t.Packet, e.call(t.Anchor), e.call(t.First), e.call(t.Receiver), e.call(t.Last))
	}
	return fmt.Sprintf("The spy %s gave packet %.8s to %s, and the spy %s got it from %s. Its target lies at or below %s, which is at distance %d from where it went in and %d from where it came out.",
		t.Sender, t.Packet, e.call(t.First), e.call(t.Receiver), e.call(t.Last), brief(t.Anchor),
		embed.Distance(t.First, t.Anchor), embed.Distance(t.Last, t.Anchor))
}

// call returns a node's name, or failing that its coordinate.
func (e Explainer) call(c embed.Coordinate) string {
	if n := e.nodes[c]; n != nil && n.Name != "" {
		return n.Name
	}
	return brief(c)
}

// brief writes a coordinate as the paper does, with random elements cut short.
func brief(c embed.Coordinate) string {
	if c.Depth() == 0 {
		return "the root coordinate ()"
	}
	elements := make([]string, c.Depth())
	for i := range elements {
		elements[i] = c.At(i).String()
		if _, enumerated := c.At(i).Index(); !enumerated {
			elements[i] = elements[i][:4] + "…"
		}
	}
	return "(" + strings.Join(elements, ", ") + ")"
}
