package analysis

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

var rules = map[infer.Rule]knowledge.Rule{
	infer.Observed: knowledge.Observed,
	infer.Ancestor: knowledge.Ancestor,
	infer.Sibling:  knowledge.Sibling,
}

// summary runs the prover, and describes all but the absences.
func (t *tree) summary() knowledge.Tree {
	if len(t.poses) > 0 && !t.blinded() {
		t.traces = nil // the paper's proofs take every link of the tree for real
	}
	t.proofs = t.overlay.Prove(t.traces)
	summary := knowledge.Tree{
		Number:   int(t.number),
		Root:     t.root,
		Scheme:   t.scheme,
		Counts:   t.counts(),
		Nodes:    t.describeNodes(),
		Links:    t.describeLinks(),
		Traces:   []knowledge.Trace{},
		Unplaced: t.unplaced,
		Unminted: t.unminted,
	}
	for i, s := range t.proofs.Shortcuts {
		summary.Traces = append(summary.Traces, t.describeTrace(s.Trace))
		summary.Links = append(summary.Links, knowledge.Link{
			A: t.nodes[s.A].Coordinate, B: t.nodes[s.B].Coordinate, Kind: knowledge.Shortcut, Trace: &i,
		})
	}
	t.dropMadeUpLinks(&summary)
	return summary
}

// complete returns a copy of the summary with at most so many absences added.
func (t *tree) complete(k knowledge.Tree, absences int) knowledge.Tree {
	k.Nodes, k.Links, k.Traces = slices.Clone(k.Nodes), slices.Clone(k.Links), slices.Clone(k.Traces)
	k.Absent = make([]knowledge.Pair, 0, min(absences, k.Counts.AbsencesProved))
	cited := map[int]int{}
	for a := range t.proofs.Absences.All() {
		if len(k.Absent) == absences {
			break
		}
		index, listed := cited[a.Trace]
		if !listed {
			index = len(k.Traces)
			cited[a.Trace] = index
			k.Traces = append(k.Traces, t.describeTrace(a.Trace))
		}
		k.Absent = append(k.Absent, knowledge.Pair{A: t.nodes[a.Forwarder].Coordinate, B: t.nodes[a.Other].Coordinate, Trace: index})
	}
	return k
}

func (t *tree) counts() knowledge.Counts {
	pseudonyms := t.inferred.Count()
	counts := knowledge.Counts{
		Pseudonyms:      pseudonyms.Pseudonyms,
		PseudonymsAll:   pseudonyms.PseudonymsAll + t.proofs.Pseudonyms,
		ShortcutsProved: len(t.proofs.Shortcuts),
		AbsencesProved:  t.proofs.Absences.Count(),
		Traces:          len(t.traces),
		Disbelieved:     t.disbelieved,
	}
	spies := map[string]bool{}
	for _, n := range t.nodes {
		switch kindOf(n) {
		case knowledge.SpyNode:
			spies[t.seen[n.Coordinate].id] = true
		case knowledge.Compromised:
			counts.Compromised++
		}
	}
	counts.Spies = len(spies)
	for _, verdict := range t.proofs.Verdicts {
		switch verdict {
		case infer.Direct:
			counts.TracesDirect++
		case infer.Inconsistent:
			counts.TracesInconsistent++
		}
	}
	return counts
}

func kindOf(n infer.Node) knowledge.NodeKind {
	switch {
	case n.Unresolved:
		return knowledge.Unresolved
	case !n.Identified():
		return knowledge.Pseudonym
	case n.Source == infer.Spy:
		return knowledge.SpyNode
	default:
		return knowledge.Compromised
	}
}

func (t *tree) describeNodes() []knowledge.Node {
	nodes := make([]knowledge.Node, len(t.nodes))
	for i, n := range t.nodes {
		node := knowledge.Node{
			Coordinate: n.Coordinate,
			Kind:       kindOf(n),
			Rule:       rules[n.Rule],
			Witness:    t.nodes[n.Witness].Coordinate,
			Weak:       n.Source == infer.Target,
		}
		if n.Apart {
			node.Rule = knowledge.Apart
		}
		if o := t.seen[n.Coordinate]; n.Rule == infer.Observed {
			node.ID, node.Name, node.SeenBy, node.Packet = o.id, o.name, o.seenBy, o.packet
		}
		nodes[i] = node
	}
	return nodes
}

// describeLinks lists the tree's links, and then the spies' others.
func (t *tree) describeLinks() []knowledge.Link {
	type ends struct{ a, b int } // breadth-first order puts a parent first
	held := map[ends]bool{}
	for _, h := range t.hops {
		held[ends{min(h.own, h.friend), max(h.own, h.friend)}] = true
	}
	links := make([]knowledge.Link, 0, len(t.nodes)+len(held))
	add := func(e ends, kind knowledge.LinkKind) {
		links = append(links, knowledge.Link{A: t.nodes[e.a].Coordinate, B: t.nodes[e.b].Coordinate, Kind: kind})
	}
	for child := 1; child < len(t.nodes); child++ {
		e, kind := ends{t.nodes[child].Parent, child}, knowledge.TreeLink
		if held[e] {
			kind = knowledge.SpyLink
			delete(held, e)
		}
		add(e, kind)
	}
	for _, e := range slices.SortedFunc(maps.Keys(held), func(x, y ends) int { return cmp.Or(x.a-y.a, x.b-y.b) }) {
		add(e, knowledge.SpyLink)
	}
	return links
}

func (t *tree) describeTrace(index int) knowledge.Trace {
	trace, origin := t.traces[index], t.origins[index]
	lost := trace.Last == infer.Lost
	if lost {
		trace.Last, trace.Receiver = trace.First, trace.First
	}
	return knowledge.Trace{
		Packet:   origin.packet.String(),
		Sender:   origin.sender,
		First:    t.nodes[trace.First].Coordinate,
		Last:     t.nodes[trace.Last].Coordinate,
		Receiver: t.nodes[trace.Receiver].Coordinate,
		Anchor:   t.nodes[trace.Anchor].Coordinate,
		Lost:     lost,
	}
}
