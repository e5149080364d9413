package study

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Row sums up the runs of one setting on one graph. Counts are of the first
// tree unless they are of people. A CI99 is half the width of the mean's 99%
// confidence interval, and zero after a single run. They are of the last round
// unless they say otherwise. Measures that the design did not ask for are nil.
type Row struct {
	Graph string `json:"graph"`
	Setting
	// Runs counts the runs of all sets.
	Runs              int     `json:"runs"`
	PseudonymsMean    float64 `json:"pseudonyms_mean"`
	PseudonymsCI99    float64 `json:"pseudonyms_ci99"`
	PseudonymsAllMean float64 `json:"pseudonyms_all_mean"`
	PseudonymsAllCI99 float64 `json:"pseudonyms_all_ci99"`
	StrandedMean      float64 `json:"stranded_mean"`
	*DecoyMeasures
	*PeopleMeasures
	*NamingMeasures
	*DeliveryMeasures
	// New fields go last, since scripts may read study.csv by position.
	Dynamics
	// StretchMean is how much longer than the shortest the paths between random
	// members are, and ViaRootMean the share of them that the root relays.
	StretchMean float64 `json:"stretch_mean"`
	ViaRootMean float64 `json:"via_root_mean"`
	*RoundMeasures
}

func (r *Row) cell() gridCell { return gridCell{r.Setting, r.Dynamics} }

// RoundMeasures add up all rounds.
type RoundMeasures struct {
	// PeopleEverMean counts the distinct members ever behind a pseudonym, which only
	// the study knows. The spies can prove PeopleProvedMean, the greatest count of any round.
	PeopleEverMean   float64 `json:"people_ever_mean"`
	PeopleEverCI99   float64 `json:"people_ever_ci99"`
	PeopleProvedMean float64 `json:"people_proved_mean"`
	// CompromisedLinksProvedShare is of the links among compromised nodes.
	CompromisedLinksProvedShare float64 `json:"compromised_links_proved_share"`
}

// DecoyMeasures say how many of PseudonymsAllMean are phantoms.
type DecoyMeasures struct {
	DecoysInferredMean float64 `json:"decoys_inferred_mean"`
	// Precision is the share of pseudonyms that are members.
	Precision float64 `json:"precision"`
}

// PeopleMeasures count the distinct members behind the pseudonyms of all trees.
// The spies know the bounds; only the study knows the number.
type PeopleMeasures struct {
	PeopleAtLeastMean float64 `json:"people_at_least_mean"`
	PeopleMean        float64 `json:"people_mean"`
	PeopleCI99        float64 `json:"people_ci99"`
	PeopleAtMostMean  float64 `json:"people_at_most_mean"`
}

// NamingMeasures say how many pseudonyms got a name with confidence.
type NamingMeasures struct {
	NamedMean          float64 `json:"named_mean"`
	NamedCI99          float64 `json:"named_ci99"`
	NamedCorrectlyMean float64 `json:"named_correctly_mean"`
	// NamedShare is of PseudonymsAllMean, and NamingPrecision is of NamedMean.
	NamedShare      float64 `json:"named_share"`
	NamingPrecision float64 `json:"naming_precision"`
	// These count distinct names over all trees and rounds.
	PeopleNamedMean          float64 `json:"people_named_mean"`
	PeopleNamedCorrectlyMean float64 `json:"people_named_correctly_mean"`
}

// DeliveryMeasures are shares of messages between working members that arrive
// in at least one tree, sent to addresses from before a failure.
type DeliveryMeasures struct {
	// The failed nodes keep their places and silently drop packets.
	DeliveredDropMean float64 `json:"delivered_drop_mean"`
	DeliveredDropCI99 float64 `json:"delivered_drop_ci99"`
	// The failed nodes are gone and the trees repaired. That shifts enumerated
	// indexes by timing, so this is for random coordinates under either scheme.
	DeliveredCrashMean float64 `json:"delivered_crash_mean"`
	DeliveredCrashCI99 float64 `json:"delivered_crash_ci99"`
	// ConnectedMean is the ceiling: the share that any path of working nodes joins.
	ConnectedMean float64 `json:"connected_mean"`
}

func (e *experiment) summarize(cell gridCell, samples []sample) Row {
	estimate := func(measure func(*sample) int) (mean, ci99 float64) {
		values := make([]float64, len(samples))
		for i := range samples {
			values[i] = float64(measure(&samples[i]))
		}
		return stat.Mean(values, nil), interval99(values, e.design.Runs)
	}
	row := Row{Graph: e.Name, Setting: cell.Setting, Dynamics: cell.Dynamics, Runs: len(samples)}
	row.PseudonymsMean, row.PseudonymsCI99 = estimate(func(s *sample) int { return s.pseudonyms })
	row.PseudonymsAllMean, row.PseudonymsAllCI99 = estimate(func(s *sample) int { return s.pseudonymsAll })
	row.StrandedMean, _ = estimate(func(s *sample) int { return s.stranded })
	mean := func(measure func(*sample) int) float64 {
		mean, _ := estimate(measure)
		return mean
	}
	row.StretchMean = ratio(mean(func(s *sample) int { return s.paths.Hops }), mean(func(s *sample) int { return s.paths.ShortestHops }))
	row.ViaRootMean = ratio(mean(func(s *sample) int { return s.paths.ThroughRoot }), mean(func(s *sample) int { return s.paths.Messages }))
	if e.design.overTime() {
		m := &RoundMeasures{}
		m.PeopleEverMean, m.PeopleEverCI99 = estimate(func(s *sample) int { return s.peopleEver })
		m.PeopleProvedMean, _ = estimate(func(s *sample) int { return s.greatest })
		links, _ := estimate(func(s *sample) int { return s.links })
		proved, _ := estimate(func(s *sample) int { return s.linksProved })
		m.CompromisedLinksProvedShare, row.RoundMeasures = ratio(proved, links), m
	}
	if slices.Max(e.design.Decoys) > 0 {
		decoys, _ := estimate(func(s *sample) int { return s.Decoys })
		row.DecoyMeasures = &DecoyMeasures{decoys, 1 - ratio(decoys, row.PseudonymsAllMean)}
	}
	if slices.Max(e.design.Trees) > 1 {
		row.PeopleMeasures = &PeopleMeasures{}
		row.PeopleAtLeastMean, _ = estimate(func(s *sample) int { return s.peopleAtLeast })
		row.PeopleMean, row.PeopleCI99 = estimate(func(s *sample) int { return s.People })
		row.PeopleAtMostMean, _ = estimate(func(s *sample) int { return s.peopleAtMost })
	}
	if e.design.names() {
		m := &NamingMeasures{}
		m.NamedMean, m.NamedCI99 = estimate(func(s *sample) int { return s.Named })
		m.NamedCorrectlyMean, _ = estimate(func(s *sample) int { return s.NamedCorrectly })
		m.PeopleNamedMean, _ = estimate(func(s *sample) int { return s.PeopleNamed })
		m.PeopleNamedCorrectlyMean, _ = estimate(func(s *sample) int { return s.PeopleNamedCorrectly })
		m.NamedShare, m.NamingPrecision = ratio(m.NamedMean, row.PseudonymsAllMean), ratio(m.NamedCorrectlyMean, m.NamedMean)
		row.NamingMeasures = m
	}
	if e.design.Fail > 0 {
		share := func(measure func(*sample) int) (mean, ci99 float64) {
			mean, ci99 = estimate(measure)
			return mean / messagesPerRun, ci99 / messagesPerRun
		}
		m := &DeliveryMeasures{}
		m.DeliveredDropMean, m.DeliveredDropCI99 = share(func(s *sample) int { return s.delivery.pastDroppers })
		m.DeliveredCrashMean, m.DeliveredCrashCI99 = share(func(s *sample) int { return s.delivery.afterCrash })
		m.ConnectedMean, _ = share(func(s *sample) int { return s.delivery.connected })
		row.DeliveryMeasures = m
	}
	return row
}

// interval99 is Student's interval. The runs of one set share their spies and
// are not independent, so it is taken over the means of sets if there are several.
func interval99(values []float64, runsPerSet int) float64 {
	if len(values) > runsPerSet {
		var means []float64
		for set := range slices.Chunk(values, runsPerSet) {
			means = append(means, stat.Mean(set, nil))
		}
		values = means
	}
	n := float64(len(values))
	if n < 2 {
		return 0
	}
	return distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.995) * stat.StdDev(values, nil) / math.Sqrt(n)
}

func ratio(part, whole float64) float64 {
	if whole == 0 {
		return 0
	}
	return part / whole
}
