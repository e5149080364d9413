package naming

import (
	"iter"
	"math"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// likelyChildren yields the friends who may hang, unseen by the spies, below a
// person at this depth, each with the chance that it does.
func (s *solver) likelyChildren(parent int32, depth int) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		for _, friend := range s.links.public.Friends(parent) {
			unseen := 1 - s.taken.of[friend]
			if unseen > negligible && !s.known.has[friend] && !yield(friend, unseen*s.choice(friend, depth+1)) {
				return
			}
		}
	}
}

// unseenChildren is the expected number of a person's children outside the
// skeleton, those whom the public graph does not show included.
func (s *solver) unseenChildren(parent int32, depth int) float64 {
	expected := s.hiddenLinks(parent) * childShare
	for _, chance := range s.likelyChildren(parent, depth) {
		expected += chance
	}
	return expected
}

const (
	// childShare is a rough figure for the part of its friends that a parent has as children.
	childShare = 0.3
	// countShape is that of the negative binomial for a number of children. It
	// is wider than chance alone would make it, since the mean is an estimate.
	countShape = 6
)

// weighIndexes returns the likelihood of the children's indexes under each
// candidate and then each stranger: a high index needs a parent of many.
func (s *solver) weighIndexes(p *place, candidates []chance, strangers []stranger) []float64 {
	if p.width == 0 {
		return slices.Repeat([]float64{1}, len(candidates)+len(strangers))
	}
	var weights []float64
	for _, c := range candidates {
		weights = append(weights, logIndexLikelihood(p.branch, s.unseenChildren(c.person, p.depth), s.decoys))
	}
	for _, st := range strangers {
		weights = append(weights, logIndexLikelihood(p.branch, st.degree*childShare, s.decoys))
	}
	top := slices.Max(weights)
	for i := range weights {
		weights[i] = math.Exp(weights[i] - top)
	}
	return weights
}

// logIndexLikelihood is the chance that a shuffle gives the pinned children their
// indexes, when the number of unseen children beside them has this mean.
func logIndexLikelihood(b *branch, mean float64, decoys int) float64 {
	pinned, phantoms := float64(len(b.pinned)), float64(decoys)
	unseen := max(0, float64(b.width)-pinned-phantoms)
	more := mean / (mean + countShape)
	first := logFactorial(unseen+countShape-1) - logFactorial(unseen) - logFactorial(countShape-1) +
		countShape*math.Log1p(-more) + unseen*math.Log(more) +
		logFactorial(unseen+phantoms) - logFactorial(unseen+phantoms+pinned)
	sum := 0.0
	for term := 1.0; term > sum*1e-4; unseen++ {
		sum += term
		term *= more * (unseen + countShape) / (unseen + 1) * (unseen + phantoms + 1) / (unseen + phantoms + pinned + 1)
	}
	return first + math.Log(sum)
}

func logFactorial(n float64) float64 {
	value, _ := math.Lgamma(n + 1)
	return value
}

// estimateDecoys returns the most decoys per parent that the indexes below
// identified people leave plausible.
func (s *solver) estimateDecoys() int {
	const implausible = 3 // a difference of log-likelihoods
	counts := []int{0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64}
	fits := make([]float64, len(counts))
	for _, p := range s.places {
		if p.open() || p.width == 0 {
			continue
		}
		mean := s.unseenChildren(p.person, p.depth)
		for i, decoys := range counts {
			fits[i] += logIndexLikelihood(p.branch, mean, decoys)
		}
	}
	top, most := slices.Max(fits), 0
	for i, fit := range fits {
		if fit > top-implausible {
			most = counts[i]
		}
	}
	return most
}

// guessLoose guesses at the loose children of a branch with these holders, and
// at theirs in turn. Nothing tells such siblings apart, so they share their guesses.
func (s *solver) guessLoose(b *branch, holders []chance, guesses [][]knowledge.Guess) {
	if len(b.loose) == 0 {
		return
	}
	decoys := 0.0
	if b.width > 0 {
		decoys = float64(s.decoys)
	}
	s.scores.reset()
	for _, holder := range holders {
		if holder.value < leastConfidence {
			continue
		}
		seats := s.unseenChildren(holder.person, b.depth) + decoys
		for child, chance := range s.likelyChildren(holder.person, b.depth) {
			s.scores.add(child, holder.value*min(chance/seats, 1/float64(len(b.loose))))
		}
	}
	var children []chance
	for _, child := range s.scores.touched {
		children = append(children, chance{child, s.scores.of[child]})
	}
	shared := bestGuesses(children, s.links.public)
	for _, child := range b.loose {
		guesses[child.node] = slices.Clone(shared)
		s.guessLoose(child, children, guesses)
	}
}
