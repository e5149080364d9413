package embed

import (
	"cmp"
	"slices"
)

// offer is a place in a tree, as one friend would give it.
type offer struct {
	root  standing
	held  bool
	depth int
	rank  uint64
}

// compareOffers is the only judge of parents. It is negative if a is better.
func compareOffers(a, b offer) int {
	if a.root != b.root {
		return a.root.compare(b.root)
	}
	if a.held != b.held {
		if a.held {
			return 1
		}
		return -1
	}
	return cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(a.rank, b.rank))
}

// offers reports whether the friend has a place to give. Under a trusted root an
// offer without a proof is no offer.
func (m *Machine) offers(f *friend) bool {
	return f.heard.kind == announcement && !f.heard.youAreParent &&
		f.heard.depth < MaxDepth && f.heard.claim.root.Key != m.self.Key && (f.heard.proof != "" || !f.trusted)
}

func (m *Machine) offerOf(f *friend) offer {
	return offer{standing{f.heard.claim.root, f.trusted}, f.damper.held(m.now), f.heard.depth + 1, f.rank}
}

// survey returns the best friend that may be parent, or nil if this node is the
// better root; and the best one that is barred only by feasibility, if its root
// is better still.
func (m *Machine) survey() (parent, barred *friend) {
	// A held friend may keep us under our root, but it leads us to another only
	// if we have no steadier company.
	choosy := slices.ContainsFunc(m.friends, func(f *friend) bool { return f.linked && !f.damper.held(m.now) })

	best := offer{root: m.self}
	bestBarred := best
	for _, f := range m.friends {
		if !m.offers(f) {
			continue
		}
		o := m.offerOf(f)
		if o.held {
			m.wakeBy(f.damper.heldUntil)
			if choosy && o.root != m.choice.root {
				continue
			}
		}
		switch {
		case compareOffers(o, best) >= 0:
		case m.feasible(f):
			parent, best = f, o
		case compareOffers(o, bestBarred) < 0:
			barred, bestBarred = f, o
		}
	}
	if bestBarred.root.compare(best.root) >= 0 {
		barred = nil
	}
	return parent, barred
}

// choose settles the parent, and with it this node's own announcement.
// Signatures and proofs are checked only for the winner, which spares nearly all of them.
func (m *Machine) choose() {
	m.wake = never
	parent, barred := m.survey()
	for parent != nil && !parent.verified {
		if parent.verified = m.credible(&parent.heard); !parent.verified {
			m.hear(parent, Message{})
			parent, barred = m.survey()
		}
	}
	before, root := m.own, m.self
	if parent != nil {
		root = m.offerOf(parent).root
	}
	if root.compare(m.choice.root) > 0 && m.waitAsOrphan() {
		m.parent, m.own = nil, m.retraction()
	} else {
		m.settle(parent)
	}
	if m.own != before {
		for _, f := range m.friends {
			m.retell(f)
		}
	}
	m.ask(barred)
}

// settle takes a place below the parent, or as root if there is none.
func (m *Machine) settle(parent *friend) {
	before, former := m.choice.root, cmp.Or(m.parent, m.orphan.parent)
	m.orphan = orphanage{}
	if parent != former {
		m.stats.ParentChanges++
		m.retell(former)
		m.retell(parent)
	}
	if m.parent = parent; parent == nil {
		m.lead()
	} else {
		m.follow(parent)
	}
	if m.choice.root == before {
		return
	}
	m.stats.RootChanges++
	// Only the friend that brought the better root, or took it away, is to
	// blame. The others repeat our own changes back to us.
	if m.choice.root.compare(before) < 0 {
		former = parent
	}
	if former != nil {
		m.blame(former)
	}
}

func (m *Machine) follow(parent *friend) {
	m.choice = m.offerOf(parent)
	m.own = m.below(parent)
	// Nobody builds on a leaf, so it cannot close a loop and needs no record.
	if !m.config.Leaf {
		m.wakeBy(m.remember(&m.own).expiry())
	}
}

// below is what this node announces as the child of f.
func (m *Machine) below(f *friend) Message {
	c := &m.config
	own := Message{kind: announcement, tree: c.Tree, claim: f.heard.claim, proof: f.heard.proof.below(), depth: f.heard.depth + 1, blinded: c.Scheme.blinds()}
	if above, ok := f.heard.position(); ok && (f.heard.hasIndex || !c.Scheme.needsIndex()) {
		own.placed, own.coordinate = true, c.Scheme.Child(c.Secret, c.Tree, above, f.heard.index)
	}
	return own
}
