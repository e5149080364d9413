package infer

// Trace is the paper's trace record: a spy gave a packet to First, and the spy
// Receiver next got it from Last. First and Last are not spies, and may be one
// node. The sending spy is left out because its choice, greedy or not, says
// nothing about anyone else. Anchor stands for the target; see Overlay.Anchor.
type Trace struct{ First, Last, Receiver, Anchor int }

// Verdict says how many plausible trajectories a trace has.
type Verdict uint8

const (
	// Inconsistent traces have none. They contradict other evidence, and prove nothing.
	Inconsistent Verdict = iota
	// Direct traces have one, with no node between First and Last.
	Direct
	// Ambiguous traces may have passed other nodes, known or unknown.
	Ambiguous
)

// Shortcut is a link outside the tree, with the index of a trace that proves it.
type Shortcut struct{ A, B, Trace int }

// Proofs is all that follows from a set of traces.
type Proofs struct {
	// Verdicts has an entry for each trace.
	Verdicts  []Verdict
	Shortcuts []Shortcut
	Absences  Absences
	// Pseudonyms is how many the traces add to Counts.PseudonymsAll.
	Pseudonyms int

	overlay *Overlay
	proved  links
}

// Prove draws all conclusions from the traces, whatever their order. Under
// blinded coordinates it marks the nodes that they tell apart.
func (o *Overlay) Prove(traces []Trace) *Proofs { return o.rules.prove(o, traces) }

// proveGreedy applies Definitions 2 and 3 of the paper, and feeds what it proves
// back in until nothing more follows.
func (o *Overlay) proveGreedy(traces []Trace) *Proofs {
	doubted := make([]bool, len(traces))
	proofs, contradicted := o.saturate(traces, doubted)
	if contradicted {
		// Some trace was built on before it proved inconsistent. The rest are
		// consistent with all that was derived, and so with any part of it.
		proofs, _ = o.saturate(traces, doubted)
	}
	return proofs
}

// saturate skips the doubted traces, and adds to them those it finds inconsistent.
func (o *Overlay) saturate(traces []Trace, doubted []bool) (p *Proofs, contradicted bool) {
	p = &Proofs{Verdicts: make([]Verdict, len(traces)), Absences: newAbsences(o), overlay: o, proved: links{}}
	for round, grew := 0, true; grew; round++ {
		for i, trace := range traces {
			if !doubted[i] {
				p.Verdicts[i] = p.judge(trace)
				doubted[i] = p.Verdicts[i] == Inconsistent
				contradicted = contradicted || doubted[i] && round > 0
			}
		}
		known := len(p.Shortcuts)
		for i, trace := range traces {
			if !doubted[i] {
				p.conclude(i, trace)
			}
		}
		grew = p.Absences.spread() || len(p.Shortcuts) > known
	}
	return p, contradicted
}

// judge decides a trace without building the hypothetical overlay, for one of
// its dummies settles the matter: an unknown child of Last. It lies one step
// farther from the target than Last, as near as any node between First and Last
// can be, and may be linked to both. So there is a trajectory with a detour
// exactly when First may have forwarded to a node that far out.
func (p *Proofs) judge(t Trace) Verdict {
	o := p.overlay
	if o.distance(t.Receiver, t.Anchor) > p.farthestNextHop(t.Last, t.Anchor) {
		return Inconsistent
	}
	if t.First == t.Last {
		return Direct
	}
	switch slack := p.farthestNextHop(t.First, t.Anchor) - o.distance(t.Last, t.Anchor); {
	case slack > 0:
		return Ambiguous
	case slack == 0 && !p.Absences.Has(t.First, t.Last):
		return Direct
	default:
		return Inconsistent
	}
}

// farthestNextHop bounds the distance to the target after a node has forwarded:
// less than its own, and no more than that of any friend it is known to have.
// Its tree links gain one step at most, so they add nothing to the first bound.
func (p *Proofs) farthestNextHop(node, anchor int) int {
	bound := p.overlay.distance(node, anchor) - 1
	for _, friends := range [][]int{p.overlay.spyLinks[node], p.proved[node]} {
		for _, friend := range friends {
			bound = min(bound, p.overlay.distance(friend, anchor))
		}
	}
	return bound
}

func (p *Proofs) conclude(index int, t Trace) {
	o := p.overlay
	p.Absences.exclude(t.Last, t.Anchor, o.distance(t.Receiver, t.Anchor), index)
	if t.First == t.Last {
		return
	}
	nearestNextHop := o.distance(t.Last, t.Anchor)
	if p.Absences.Has(t.First, t.Last) {
		nearestNextHop++
	}
	p.Absences.exclude(t.First, t.Anchor, nearestNextHop, index)
	if p.Verdicts[index] == Direct && !o.treeLink(t.First, t.Last) && !p.proved.has(t.First, t.Last) {
		p.proved.add(t.First, t.Last)
		p.Shortcuts = append(p.Shortcuts, Shortcut{t.First, t.Last, index})
	}
}
