package graph

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// Shape holds the figures by which social graphs are usually compared.
type Shape struct {
	MeanDegree   float64 `json:"mean_degree"`
	MedianDegree float64 `json:"median_degree"`
	// MeanPathLength is over the shortest paths from PathSources random nodes to
	// all others. PathError is its standard error, zero if all nodes were sources.
	MeanPathLength float64 `json:"mean_path_length"`
	PathError      float64 `json:"mean_path_length_error"`
	PathSources    int     `json:"path_sources"`
	// Clustering is the mean local coefficient of the nodes with two friends or
	// more. ClusteringAll takes in the others as zeros. Transitivity is the global
	// coefficient: the share of paths of two links that a third closes.
	Clustering    float64 `json:"clustering"`
	ClusteringAll float64 `json:"clustering_all"`
	Transitivity  float64 `json:"transitivity"`
}

// The searches for path lengths cross about pathBudget links in all.
const (
	pathBudget       = 50_000_000
	leastPathSources = 32
)

// Measure returns the shape of the largest component.
func (g *Graph) Measure(seed uint64) Shape {
	g = g.LargestComponent()
	if g.Links() == 0 {
		return Shape{}
	}
	degrees := make([]int, g.Nodes())
	for n := range degrees {
		degrees[n] = g.Degree(Node(n))
	}
	slices.Sort(degrees)
	shape := Shape{
		MeanDegree:   2 * float64(g.Links()) / float64(g.Nodes()),
		MedianDegree: float64(degrees[len(degrees)/2]+degrees[(len(degrees)-1)/2]) / 2,
		PathSources:  min(g.Nodes(), max(leastPathSources, pathBudget/g.Links())),
	}
	shape.MeanPathLength, shape.PathError = g.pathLength(shape.PathSources, seed)
	shape.Clustering, shape.ClusteringAll, shape.Transitivity = g.clustering()
	return shape
}

func (g *Graph) pathLength(sources int, seed uint64) (mean, standardError float64) {
	distances, queue := make([]int32, g.Nodes()), make([]Node, g.Nodes())
	var sum, squares float64
	for _, source := range rand.New(rand.NewPCG(seed, streamPaths)).Perm(g.Nodes())[:sources] {
		for n := range distances {
			distances[n] = unreached
		}
		g.search(Node(source), distances, queue)
		total := 0.0
		for _, distance := range distances {
			total += float64(distance)
		}
		length := total / float64(g.Nodes()-1)
		sum, squares = sum+length, squares+length*length
	}
	count := float64(sources)
	mean = sum / count
	variance := max(0, squares-count*mean*mean) / (count - 1)
	return mean, math.Sqrt(variance / count * (1 - count/float64(g.Nodes())))
}

func (g *Graph) clustering() (local, localAll, global float64) {
	var sum, counted, closed, pairs float64
	for n, triangles := range g.triangles() {
		if degree := float64(g.Degree(Node(n))); degree > 1 {
			possible := degree * (degree - 1) / 2
			sum, counted = sum+float64(triangles)/possible, counted+1
			closed, pairs = closed+float64(triangles), pairs+possible
		}
	}
	return sum / max(counted, 1), sum / float64(g.Nodes()), closed / max(pairs, 1)
}

// triangles counts those at each node. Following links only towards greater
// degree finds each once, and never walks a hub's list for each of its friends.
func (g *Graph) triangles() []int {
	greater := make([][]Node, g.Nodes())
	room := make([]Node, 0, g.Links())
	for n := range Node(g.Nodes()) {
		from := len(room)
		for _, friend := range g.Friends(n) {
			if cmp.Or(cmp.Compare(g.Degree(friend), g.Degree(n)), cmp.Compare(friend, n)) > 0 {
				room = append(room, friend)
			}
		}
		greater[n] = room[from:]
	}
	counts, markedBy := make([]int, g.Nodes()), slices.Repeat([]int{-1}, g.Nodes())
	for a, friends := range greater {
		for _, b := range friends {
			markedBy[b] = a
		}
		for _, b := range friends {
			for _, c := range greater[b] {
				if markedBy[c] == a {
					counts[a]++
					counts[b]++
					counts[c]++
				}
			}
		}
	}
	return counts
}
