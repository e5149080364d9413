package memory

import (
	"cmp"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// Conclusions is the part of one round's knowledge that does not depend on its
// coordinates, and so outlasts it. Members, links and names may be listed twice.
type Conclusions struct {
	Round   knowledge.Round    `json:"round"`
	Members []knowledge.Member `json:"members"`
	// Links refer to Members by index.
	Links []knowledge.MemberLink `json:"links"`
	Names []knowledge.Guess      `json:"names"`
	// Beside pairs a name in Names with that of its parent or child.
	Beside [][2]string `json:"beside"`
}

// Conclude takes from a round's knowledge what can be added up. Tree links
// follow from the coordinates, so a caller who counts pseudonyms without listing
// them need give only the identified nodes, and no links.
func Conclude(k *knowledge.Knowledge) Conclusions {
	var c Conclusions
	if k.Round != nil {
		c.Round = *k.Round
	}
	c.Round.Counts, c.Round.People = k.Counts, k.People
	for _, tree := range k.Trees() {
		c.addTree(&tree)
	}
	return c
}

// holder is who is known, or confidently guessed, to hold a coordinate.
type holder struct {
	name   string
	member int // or guessed
	spy    bool
}

const guessed = -1

func (c *Conclusions) addTree(tree *knowledge.Tree) {
	holders := map[embed.Coordinate]holder{}
	for _, n := range tree.Nodes {
		if n.Identified() {
			holders[n.Coordinate] = holder{n.Name, len(c.Members), n.Kind == knowledge.SpyNode}
			c.Members = append(c.Members, knowledge.Member{ID: n.ID, Name: n.Name, Kind: n.Kind})
		} else if name, confident := n.Named(); confident && !n.Weak {
			holders[n.Coordinate] = holder{name: name, member: guessed}
			c.Names = append(c.Names, n.Guesses[0])
		}
	}
	join := func(a, b embed.Coordinate, kind knowledge.LinkKind) {
		one, knownA := holders[a]
		other, knownB := holders[b]
		// A spy may pose anywhere, so its place proves no link. Its own word does.
		if knownA && knownB && (kind == knowledge.SpyLink || !one.spy && !other.spy) {
			c.addLink(one, other, kind)
		}
	}
	for _, n := range tree.Nodes {
		if n.Coordinate.Depth() > 0 && !n.Lured {
			join(n.Coordinate.Parent(), n.Coordinate, knowledge.TreeLink)
		}
	}
	for _, link := range tree.Links {
		if link.Kind != knowledge.TreeLink {
			join(link.A, link.B, link.Kind)
		}
	}
}

func (c *Conclusions) addLink(a, b holder, kind knowledge.LinkKind) {
	if a.member != guessed && b.member != guessed {
		c.Links = append(c.Links, knowledge.MemberLink{A: a.member, B: b.member, Kind: kind})
	}
	if a.member == guessed {
		c.Beside = append(c.Beside, [2]string{a.name, b.name})
	}
	if b.member == guessed {
		c.Beside = append(c.Beside, [2]string{b.name, a.name})
	}
}

// identity is the peer ID. A study has none, and its names are unique.
func identity(m knowledge.Member) string { return cmp.Or(m.ID, m.Name) }
