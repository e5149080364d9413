package naming

import (
	"math/bits"
	"slices"
)

// state is one answer to who holds a place.
type state struct {
	// person is the holder if listed. Otherwise the holder is somebody else, who
	// moves in that person's circle, or anywhere if person is nobody.
	person int32
	listed bool
	degree float64
}

// linkModel says how likely two people are to be friends in the overlay. A link
// of the public graph weighs 1. A hidden link either closes a triangle or joins
// two people in proportion to their degrees.
type linkModel struct {
	public  Graph
	degree  []float64
	volume  float64 // the sum of degrees
	closure float64 // the share of links that close a triangle
	spread  tally
}

const (
	// degreeFloor is added to degrees: who shows no friends may yet have some.
	degreeFloor = 0.5
	// closureSample is about how many people's links are searched for triangles.
	closureSample = 2000
	// maxClosure keeps every link possible.
	maxClosure = 0.9
	// negligible is a probability not worth passing on.
	negligible = 1e-9
)

func newLinkModel(public Graph) *linkModel {
	m := &linkModel{public: public, degree: make([]float64, public.Nodes()), spread: newTally(public.Nodes())}
	for person := range m.degree {
		m.degree[person] = float64(len(public.Friends(int32(person)))) + degreeFloor
		m.volume += m.degree[person]
	}
	closed, sampled := 0.0, 1.0
	for person := 0; person < public.Nodes(); person += 1 + public.Nodes()/closureSample {
		if friends := public.Friends(int32(person)); len(friends) > 0 {
			sampled++
			if intersect(friends, public.Friends(friends[person%len(friends)])) {
				closed++
			}
		}
	}
	m.closure = min(closed/sampled, maxClosure)
	return m
}

func intersect(a, b []int32) bool {
	return slices.ContainsFunc(a, func(person int32) bool {
		_, found := slices.BinarySearch(b, person)
		return found
	})
}

func (m *linkModel) listed(person int32) state { return state{person, true, m.degree[person]} }

// degreeClass groups degrees by their power of two.
func degreeClass(degree float64) int { return bits.Len(uint(degree)) }

// send returns, for each state of one place, the likelihood of a link to the
// holder of another, whose states have these weights.
func (m *linkModel) send(from []state, weights []float64, to []state, hidden float64) []float64 {
	message := make([]float64, len(to))
	for _, listed := range []bool{true, false} {
		placed, anywhere := m.spreadFrom(from, weights, listed)
		for i, s := range to {
			if s.person == nobody {
				message[i] += (placed + anywhere) * s.degree
				continue
			}
			rate := 1.0
			if listed && s.listed {
				rate = hidden
				message[i] += m.spread.of[s.person]
			}
			message[i] += rate * (m.closure*m.twoSteps(s.person) + ((1-m.closure)*placed+anywhere)*s.degree)
		}
	}
	return normalize(message)
}

// spreadFrom hands the weights of the listed states, or of the others, to their
// friends. It returns their shares of all link ends, apart for those with a
// circle and those without.
func (m *linkModel) spreadFrom(from []state, weights []float64, listed bool) (placed, anywhere float64) {
	m.spread.reset()
	for i, s := range from {
		switch {
		case s.listed != listed:
		case s.person == nobody:
			anywhere += weights[i] * s.degree / m.volume
		default:
			placed += weights[i] * s.degree / m.volume
			if weights[i] > negligible {
				for _, friend := range m.public.Friends(s.person) {
					m.spread.add(friend, weights[i])
				}
			}
		}
	}
	return placed, anywhere
}

// twoSteps is the part of the spread weight that one more random step brings to a person.
func (m *linkModel) twoSteps(person int32) (sum float64) {
	if len(m.spread.touched) == 0 {
		return 0
	}
	for _, friend := range m.public.Friends(person) {
		if weight := m.spread.of[friend]; weight != 0 {
			sum += weight / m.degree[friend]
		}
	}
	return sum
}

// normalize scales weights in place to a sum of one. None is left at zero, so
// that a factor can be divided out of a product again.
func normalize(weights []float64) []float64 {
	const least = 1e-100
	sum := 0.0
	for _, w := range weights {
		sum += w
	}
	for i, w := range weights {
		weights[i] = max(w/sum, least)
	}
	return weights
}
