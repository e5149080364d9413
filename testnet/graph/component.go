package graph

import "slices"

// unreached is the distance of a node that no search has come to.
const unreached = -1

// LargestComponent returns the connected part with the most nodes, the
// earliest among equals. Nodes keep their names and their order.
func (g *Graph) LargestComponent() *Graph {
	distances := slices.Repeat([]int32{unreached}, g.Nodes())
	queue := make([]Node, g.Nodes())
	var largest []Node
	for n := range Node(g.Nodes()) {
		if distances[n] != unreached {
			continue
		}
		component := g.search(n, distances, queue)
		queue = queue[len(component):]
		if len(component) > len(largest) {
			largest = component
		}
	}
	if len(largest) == g.Nodes() {
		return g
	}
	chosen := make([]bool, g.Nodes())
	for _, n := range largest {
		chosen[n] = true
	}
	return g.induced(chosen)
}

// search goes breadth-first through the unreached nodes, records their
// distances and returns them, using the start of queue for storage.
func (g *Graph) search(from Node, distances []int32, queue []Node) []Node {
	distances[from] = 0
	queue = append(queue[:0], from)
	for i := 0; i < len(queue); i++ {
		for _, friend := range g.Friends(queue[i]) {
			if distances[friend] == unreached {
				distances[friend] = distances[queue[i]] + 1
				queue = append(queue, friend)
			}
		}
	}
	return queue
}
