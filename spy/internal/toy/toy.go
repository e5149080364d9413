// Package toy is a settled overlay without daemons: the truth that tests hold
// the analyzer's claims to.
package toy

import (
	"math/rand/v2"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
)

// Scheme gives the element of a parent's n-th child.
type Scheme func(n int) embed.Element

// Enumerated numbers the children.
func Enumerated(n int) embed.Element { return embed.IndexElement(uint32(n)) }

// Random is a fixed series of random elements.
func Random(n int) embed.Element {
	secret := embed.Secret{byte(n), byte(n >> 8), byte(n >> 16)}
	return secret.Element(0, embed.Position{})
}

// World is a graph, a tree over it, and its spies. Nodes go by index.
type World struct {
	Rand        *rand.Rand
	Friends     [][]int
	Coordinates []embed.Coordinate
	Spy         []bool

	holders map[embed.Coordinate]int
}

// New returns nodes without links.
func New(rng *rand.Rand, size int) *World {
	return &World{Rand: rng, Friends: make([][]int, size), Spy: make([]bool, size)}
}

// Social returns a graph with hubs and triangles, and some spies among its later nodes.
func Social(rng *rand.Rand, size, spies int) *World {
	w := New(rng, size)
	ends := []int{0}
	for node := 1; node < size; node++ {
		for range 1 + rng.IntN(3) {
			friend := ends[rng.IntN(len(ends))]
			w.Link(node, friend)
			ends = append(ends, friend)
			if theirs := w.Friends[friend]; rng.IntN(2) == 0 {
				w.Link(node, theirs[rng.IntN(len(theirs))])
			}
		}
		ends = append(ends, node, node)
	}
	const hubs = 5
	for _, node := range rng.Perm(size - hubs)[:spies] {
		w.Spy[hubs+node] = true
	}
	return w
}

// Link makes two nodes friends.
func (w *World) Link(a, b int) {
	if a != b && !slices.Contains(w.Friends[a], b) {
		w.Friends[a], w.Friends[b] = append(w.Friends[a], b), append(w.Friends[b], a)
	}
}

// Embed gives each node its coordinate in a breadth-first tree. The graph must be connected.
func (w *World) Embed(root int, element Scheme) {
	w.Coordinates, w.holders = make([]embed.Coordinate, len(w.Friends)), map[embed.Coordinate]int{{}: root}
	for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
		children := 0
		for _, friend := range w.Friends[queue[0]] {
			if friend != root && w.Coordinates[friend].Depth() == 0 {
				c := w.Coordinates[queue[0]].Child(element(children))
				w.Coordinates[friend], w.holders[c] = c, friend
				queue = append(queue, friend)
				children++
			}
		}
	}
}

// Adopt takes the coordinates that a real tree gave the nodes listed. The others have none.
func (w *World) Adopt(coordinates map[int]embed.Coordinate) {
	w.Coordinates, w.holders = make([]embed.Coordinate, len(w.Friends)), map[embed.Coordinate]int{}
	for node, c := range coordinates {
		w.Coordinates[node], w.holders[c] = c, node
	}
}

// Holder returns the node at a coordinate.
func (w *World) Holder(c embed.Coordinate) (node int, held bool) {
	node, held = w.holders[c]
	return node, held
}

// Linked reports whether friends hold the two coordinates.
func (w *World) Linked(a, b embed.Coordinate) bool {
	u, uHeld := w.holders[a]
	v, vHeld := w.holders[b]
	return uHeld && vHeld && slices.Contains(w.Friends[u], v)
}

// Route forwards greedily, and breaks ties at random.
func (w *World) Route(from, to int) []int {
	path := []int{from}
	distance := func(node int) int { return embed.Distance(w.Coordinates[node], w.Coordinates[to]) }
	for from != to {
		friends := slices.Clone(w.Friends[from])
		w.Rand.Shuffle(len(friends), func(i, j int) { friends[i], friends[j] = friends[j], friends[i] })
		from = slices.MinFunc(friends, func(a, b int) int { return distance(a) - distance(b) })
		path = append(path, from)
	}
	return path
}

// Traffic returns the paths of packets between random pairs.
func (w *World) Traffic(packets int) (paths [][]int) {
	for range packets {
		paths = append(paths, w.Route(w.Rand.IntN(len(w.Spy)), w.Rand.IntN(len(w.Spy))))
	}
	return paths
}

// Probes returns the paths from each spy through each of its friends to each other spy.
func (w *World) Probes() (paths [][]int) {
	spies := w.Spies()
	for _, from := range spies {
		for _, to := range spies {
			for _, friend := range w.Friends[from] {
				if from != to {
					paths = append(paths, append([]int{from}, w.Route(friend, to)...))
				}
			}
		}
	}
	return paths
}

// Spies lists the spies.
func (w *World) Spies() (spies []int) {
	for node, isSpy := range w.Spy {
		if isSpy {
			spies = append(spies, node)
		}
	}
	return spies
}
