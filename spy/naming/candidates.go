package naming

import (
	"math"
	"math/bits"
	"slices"
)

const (
	// maxCandidates is how many people are weighed one by one for a place.
	maxCandidates = 128
	// fewFriends is how many more may come from the parent.
	fewFriends = 32
	// hopeless is how far the logarithm of a candidate's score may lag the best.
	hopeless = 16
	// faintStep is the least weight that is followed to friends of friends.
	faintStep = 1e-3
)

// stranger stands for all people of about one degree who are no candidates.
type stranger struct {
	degree, weight float64
}

func (s *solver) strangersAt(depth int) []stranger {
	var classes [bits.UintSize]stranger
	for person, degree := range s.links.degree {
		class, weight := &classes[degreeClass(degree)], s.choice(int32(person), depth)
		class.weight += weight
		class.degree += weight * degree
	}
	var strangers []stranger
	for _, class := range classes {
		if class.weight > 0 {
			strangers = append(strangers, stranger{class.degree / class.weight, class.weight})
		}
	}
	return strangers
}

func (s *solver) choice(person int32, depth int) float64 {
	return s.known.weight(person) * s.depths.choice(person, depth, s.hiddenLinks(person))
}

// hiddenLinks is how many of a person's friends the public graph is expected to lack.
func (s *solver) hiddenLinks(person int32) float64 {
	return (s.gaps.links + s.gaps.people) * s.links.degree[person]
}

// nominate gives a place its states and their priors. Its children have theirs.
func (s *solver) nominate(p *place, strangers []stranger) {
	p.states, p.prior = nil, nil
	add := func(st state, prior float64) { p.states, p.prior = append(p.states, st), append(p.prior, prior) }
	unlisted := s.gaps.people
	if p.identified {
		unlisted = 1
	}
	candidates := s.candidates(p)
	indexes := s.weighIndexes(p, candidates, strangers)
	for i, c := range candidates {
		st, prior := s.links.listed(c.person), s.choice(c.person, p.depth)*indexes[i]
		if !p.identified {
			add(st, prior)
		}
		st.listed = false
		add(st, prior*unlisted)
	}
	// A listed stranger has no link in the public graph to any of the children.
	overlooked := math.Pow(min(1, s.gaps.links), float64(len(p.children)))
	for i, st := range strangers {
		add(state{person: nobody, degree: st.degree}, st.weight*indexes[len(candidates)+i]*(unlisted+overlooked))
	}
	normalize(p.prior)
	p.free = slices.Repeat([]float64{1}, len(p.states))
	p.down = slices.Clone(p.free)
}

// candidates returns the people who best fit a place's children and its depth.
func (s *solver) candidates(p *place) []chance {
	s.scores.reset()
	for _, child := range p.children {
		s.scoreParents(child)
	}
	var candidates []chance
	top := math.Inf(-1)
	for _, person := range s.scores.touched {
		if s.known.has[person] {
			continue
		}
		fit := s.choice(person, p.depth)
		if p.depth > 0 && int(s.depths.atMost[person]) > p.depth {
			fit *= min(1, s.links.degree[person]*max(s.depths.shallower(p.depth), 1e-3))
		}
		score := s.scores.of[person] + float64(len(p.children))*math.Log(s.links.degree[person]) + math.Log(fit)
		if top = max(top, score); score > top-hopeless {
			candidates = append(candidates, chance{person, score})
		}
	}
	candidates = slices.DeleteFunc(candidates, func(c chance) bool { return c.value < top-hopeless })
	return s.addParentsFriends(best(candidates, maxCandidates), p.parent)
}

// addParentsFriends adds the friends of a parent who has few, and is known from
// an earlier pass. If the links to a place's children are hidden, only the
// parent points to its holder; strangers stand in well enough for a hub's friends.
func (s *solver) addParentsFriends(candidates []chance, parent *place) []chance {
	if parent == nil {
		return candidates
	}
	for _, holder := range parent.holders() {
		friends := s.links.public.Friends(holder.person)
		if holder.value <= 0.5 || len(friends) > fewFriends {
			continue
		}
		for _, friend := range friends {
			if !s.known.has[friend] && !slices.ContainsFunc(candidates, func(c chance) bool { return c.person == friend }) {
				candidates = append(candidates, chance{person: friend})
			}
		}
	}
	return candidates
}

// scoreParents adds to the scores of the people within two steps of a child the
// logarithm of how much likelier than a stranger each is to be its friend.
func (s *solver) scoreParents(child *place) {
	m := s.links
	s.nearby.reset()
	background := 0.0
	for _, listed := range []bool{true, false} {
		rate := 1.0
		if listed {
			rate = s.gaps.links
		}
		placed, anywhere := m.spreadFrom(child.states, child.belief, listed)
		background += rate * ((1-m.closure)*placed + anywhere)
		for _, friend := range m.spread.touched {
			if listed {
				s.nearby.add(friend, m.spread.of[friend])
			}
			if step := m.closure * m.spread.of[friend] / m.degree[friend]; step > faintStep {
				for _, person := range m.public.Friends(friend) {
					s.nearby.add(person, rate*step)
				}
			}
		}
	}
	for _, person := range s.nearby.touched {
		s.scores.add(person, math.Log1p(s.nearby.of[person]/(background*m.degree[person])))
	}
}
