package naming

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// nobody stands where the public graph has no person.
const nobody int32 = -1

// roster marks the people whom the spies know by name. No pseudonym is one of them.
type roster struct {
	Report
	has   []bool
	spies []int32
	// A person who was met in an earlier round is likelier than others, by
	// memberOdds, to hold a place.
	met        []bool
	memberOdds float64
}

func identify(trees []*knowledge.Tree, public Graph) roster {
	r := roster{has: make([]bool, public.Nodes())}
	seen := map[string]bool{}
	for _, tree := range trees {
		for _, node := range tree.Nodes {
			if !node.Identified() || seen[node.Name] {
				continue
			}
			seen[node.Name] = true
			r.Identified++
			if person, found := public.Lookup(node.Name); found {
				r.has[person] = true
				r.Matched++
				if node.Kind == knowledge.SpyNode {
					r.spies = append(r.spies, person)
				}
			}
		}
	}
	return r
}

// branch is a node of the inferred tree with all that hangs below it.
type branch struct {
	node       int // its index in the tree's nodes
	depth      int
	identified bool
	person     int32 // nobody unless identified and in the public graph
	leafSpy    bool
	// Pinned children lead to an identified node. Loose ones do not: they are
	// siblings implied by an index, or lie on the way to a packet's target.
	pinned, loose []*branch
	// width is one more than the greatest index of a pinned child, and zero
	// under random coordinates.
	width int
}

// skeleton is the part of the inferred tree that identified nodes pin down,
// parents before children.
type skeleton []*branch

func newSkeleton(tree *knowledge.Tree, public Graph) skeleton {
	nodes, numbered := tree.Nodes, tree.Scheme == nil || *tree.Scheme == embed.Enumerated
	branches := make([]branch, len(nodes))
	at := make(map[embed.Coordinate]*branch, len(nodes))
	spyPlaces := map[string]int{}
	for i, node := range nodes {
		branches[i] = branch{node: i, depth: node.Coordinate.Depth(), identified: node.Identified(), person: nobody}
		at[node.Coordinate] = &branches[i]
		if node.Kind == knowledge.SpyNode {
			spyPlaces[node.Name]++
		}
	}
	var s skeleton
	for i, node := range slices.Backward(nodes) {
		b := &branches[i]
		if person, found := public.Lookup(node.Name); found && b.identified {
			b.person = person
		}
		b.leafSpy = node.Kind == knowledge.SpyNode && spyPlaces[node.Name] > 1
		pinned := b.identified || len(b.pinned) > 0
		if pinned {
			s = append(s, b)
		}
		if b.depth > 0 && !node.Lured {
			if parent := at[node.Coordinate.Parent()]; parent != nil {
				parent.adopt(b, pinned)
				if index, isIndex := node.Coordinate.Last().Index(); numbered && isIndex && pinned {
					parent.width = max(parent.width, int(index)+1)
				}
			}
		}
	}
	slices.Reverse(s)
	return s
}

func (b *branch) adopt(child *branch, pinned bool) {
	if pinned {
		b.pinned = append(b.pinned, child)
	} else {
		b.loose = append(b.loose, child)
	}
}

// gaps is how much of the overlay the public graph lacks.
type gaps struct {
	links  float64 // hidden links for each one shown
	people float64 // unlisted people for each one listed
}

// measureGaps looks in the public graph for what the spies know to exist. Half
// a miss is added, since a small sample without one does not show there are none.
func (s skeleton) measureGaps(known roster, public Graph) gaps {
	var shown, hidden float64
	for _, parent := range s {
		for _, child := range parent.pinned {
			if parent.person == nobody || child.person == nobody {
				continue
			}
			if _, linked := slices.BinarySearch(public.Friends(parent.person), child.person); linked {
				shown++
			} else {
				hidden++
			}
		}
	}
	return gaps{
		links:  odds(hidden, shown),
		people: odds(float64(known.Identified-known.Matched), float64(known.Matched)),
	}
}

func odds(misses, hits float64) float64 { return (misses + 0.5) / (hits + 0.5) }
