package naming

import (
	"context"
	"math"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

const (
	// sweeps is how often messages pass up and down the tree in one pass. One
	// would be exact, but for the rule that nobody holds two places.
	sweeps = 8
	// damping is the part of that rule's last message that is kept.
	damping = 0.5
)

// place is a branch of the skeleton as a variable. All its weights are by state.
type place struct {
	*branch
	parent   *place
	children []*place

	states []state
	prior  []float64
	free   []float64 // how little other places claim the person
	down   []float64 // the message from the parent
	up     []float64 // the message to the parent, by the parent's states
	belief []float64
}

// solver names the places of one tree.
type solver struct {
	places []*place // parents before children
	known  roster
	links  *linkModel
	gaps   gaps
	depths *depths
	decoys int
	// repeats lets one person hold many places, as ancestors do under blinded coordinates.
	repeats bool

	claims, scores, nearby tally
	// taken is the chance that a person holds a place of the skeleton.
	taken tally
}

func newSolver(branches skeleton, known roster, links *linkModel) *solver {
	people := links.public.Nodes()
	s := &solver{
		known: known, links: links, gaps: branches.measureGaps(known, links.public),
		claims: newTally(people), scores: newTally(people), nearby: newTally(people), taken: newTally(people),
	}
	parents := map[*branch]*place{}
	for _, b := range branches {
		p := &place{branch: b, parent: parents[b]}
		if p.parent != nil {
			p.parent.children = append(p.parent.children, p)
		}
		for _, child := range b.pinned {
			parents[child] = p
		}
		if b.person != nobody {
			p.states, p.prior, p.belief = []state{links.listed(b.person)}, []float64{1}, []float64{1}
			p.free, p.down = []float64{1}, []float64{1}
		}
		s.places = append(s.places, p)
	}
	s.takeStock()
	return s
}

// open reports whether the holder is still to be found.
func (p *place) open() bool { return p != nil && p.person == nobody }

// solve runs one pass: it picks candidates and weighs them.
func (s *solver) solve(ctx context.Context) error {
	strangers := map[int][]stranger{}
	for _, p := range slices.Backward(s.places) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !p.open() {
			continue
		}
		if strangers[p.depth] == nil {
			strangers[p.depth] = s.strangersAt(p.depth)
		}
		s.nominate(p, strangers[p.depth])
		for _, child := range p.children {
			s.sendUp(child)
		}
		p.believe()
	}
	for range sweeps {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.sweep()
	}
	s.takeStock()
	return nil
}

func (s *solver) sweep() {
	for _, p := range s.places {
		if p.open() && p.parent != nil {
			above := p.parent.belief
			if p.parent.open() {
				above = without(above, p.up)
			}
			p.down = s.links.send(p.parent.states, above, p.states, s.gaps.links)
			p.believe()
		}
	}
	if !s.repeats {
		s.exclude()
	}
	for _, p := range slices.Backward(s.places) {
		if p.open() {
			p.believe()
			if p.parent.open() {
				s.sendUp(p)
			}
		}
	}
}

func (s *solver) sendUp(p *place) {
	p.up = s.links.send(p.states, without(p.belief, p.down), p.parent.states, s.gaps.links)
}

func (p *place) believe() {
	p.belief = slices.Clone(p.prior)
	multiply := func(factor []float64) {
		for i := range p.belief {
			p.belief[i] *= factor[i]
		}
		normalize(p.belief)
	}
	for _, child := range p.children {
		multiply(child.up)
	}
	multiply(p.down)
	multiply(p.free)
}

// without returns a belief with one of its factors divided out.
func without(belief, factor []float64) []float64 {
	rest := make([]float64, len(belief))
	for i := range rest {
		rest[i] = belief[i] / factor[i]
	}
	return normalize(rest)
}

// exclude passes the messages of the rule that nobody holds two places.
func (s *solver) exclude() {
	// The bound on a claim keeps it from drowning the others in their sum.
	const doubt = 1e-12
	claim := func(p *place, i int) float64 { return p.belief[i] / p.free[i] / max(1-p.belief[i], doubt) }
	s.claims.reset()
	for _, p := range s.places {
		for i, st := range p.states {
			if p.open() && st.listed {
				s.claims.add(st.person, min(claim(p, i), 1/doubt))
			}
		}
	}
	for _, p := range s.places {
		for i, st := range p.states {
			if p.open() && st.listed {
				others := max(0, s.claims.of[st.person]-min(claim(p, i), 1/doubt))
				p.free[i] = math.Pow(p.free[i], damping) * math.Pow(1+others, damping-1)
			}
		}
	}
}

// holders returns the listed people who may hold the place.
func (p *place) holders() []chance {
	var holders []chance
	for i, st := range p.states {
		if st.listed {
			holders = append(holders, chance{st.person, p.belief[i]})
		}
	}
	return holders
}

// takeStock works out what follows from the beliefs so far.
func (s *solver) takeStock() {
	var identified, named []landmark
	var leafSpies []int32
	s.taken.reset()
	for _, p := range s.places {
		for _, holder := range p.holders() {
			s.taken.add(holder.person, holder.value)
			switch {
			case p.leafSpy:
				leafSpies = append(leafSpies, holder.person)
			case p.identified:
				identified = append(identified, landmark{holder.person, p.depth})
			case holder.value >= knowledge.Confident:
				named = append(named, landmark{holder.person, p.depth})
			}
		}
	}
	s.depths = newDepths(s.links, identified, named, leafSpies)
	s.decoys = s.estimateDecoys()
}
