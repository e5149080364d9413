package naming

import "slices"

// Evidence is what earlier rounds showed of the overlay, by the public graph's
// names. Those that it lacks are passed over.
type Evidence struct {
	// People were identified, or named with confidence.
	People []string
	// Links joined two such people.
	Links [][2]string
}

// favour marks the people known to be in the overlay. Anybody else is in it
// about as often as the spies' public friends are their friends there.
func (r *roster) favour(people []string, public Graph) {
	r.met = make([]bool, public.Nodes())
	for _, name := range people {
		if person, found := public.Lookup(name); found {
			r.met[person] = true
		}
	}
	var inside, outside float64
	for _, spy := range r.spies {
		for _, friend := range public.Friends(spy) {
			if r.has[friend] || r.met[friend] {
				inside++
			} else {
				outside++
			}
		}
	}
	r.memberOdds = 1 + outside/(inside+1)
}

func (r *roster) weight(person int32) float64 {
	if r.met[person] {
		return r.memberOdds
	}
	return 1
}

// amended is a public graph with longer lists of friends for some people.
type amended struct {
	Graph
	friends [][]int32
}

func (g amended) Friends(person int32) []int32 {
	if friends := g.friends[person]; friends != nil {
		return friends
	}
	return g.Graph.Friends(person)
}

// withLinks adds the links that the public graph lacks.
func withLinks(public Graph, links [][2]string) Graph {
	if len(links) == 0 {
		return public
	}
	g := amended{public, make([][]int32, public.Nodes())}
	add := func(person, friend int32) {
		friends := g.Friends(person)
		if at, linked := slices.BinarySearch(friends, friend); !linked {
			g.friends[person] = slices.Concat(friends[:at], []int32{friend}, friends[at:])
		}
	}
	for _, link := range links {
		a, foundA := public.Lookup(link[0])
		b, foundB := public.Lookup(link[1])
		if foundA && foundB && a != b {
			add(a, b)
			add(b, a)
		}
	}
	return g
}
