package embed

import "time"

// reignShift parts a number into a reign and a count within it. A reign begins
// whenever a node becomes root or learns of numbers from an earlier run.
const reignShift = 20

// ReignOf returns the part of a root's number that renewals leave alone. It
// changes when the root has restarted, or has been another's subject meanwhile.
func ReignOf(sequence uint64) uint64 { return sequence >> reignShift }

// numbering is this node's own sequence number, for when it is root.
type numbering struct {
	highest  uint64 // issued by this run, or shown to it from an earlier one
	issuedAt time.Duration
	wanted   bool
	answers  tally
}

// lead makes this node root, and issues a new number if one is due. Every new
// reign begins with one, so that records of the last cannot bar it.
func (m *Machine) lead() {
	n := &m.numbering
	fresh := m.own.claim.root != m.self.Root
	due := fresh || m.now >= n.issuedAt+heartbeat
	if n.wanted && !due {
		allowed := n.answers.downTo(renewalBurst-1, renewalInterval)
		if due = m.now >= allowed; due {
			n.answers.add(m.now, renewalInterval, renewalBurst)
		} else {
			m.wakeBy(allowed)
		}
	}
	if due {
		if fresh || n.highest != m.own.claim.sequence {
			n.highest = (ReignOf(n.highest) + 1) << reignShift
		}
		n.highest, n.issuedAt, n.wanted = n.highest+1, m.now, false
		c := claim{root: m.self.Root, sequence: n.highest}
		c.signature = m.config.Signer.Sign(c.signedBytes(m.config.Tree))
		m.own = Message{kind: announcement, tree: m.config.Tree, claim: c, placed: true, blinded: m.config.Scheme.blinds()}
		if !m.config.Unproved {
			m.own.proof = m.issueProof(&c)
		}
	}
	m.choice = offer{root: m.self}
	m.wakeBy(n.issuedAt + heartbeat)
}

// onRequest handles a wish for a number above the one shown. Showing it signed
// is how a restarted root learns where it left off.
func (m *Machine) onRequest(shown *claim) {
	current := &m.own.claim
	if shown.root != current.root || shown.sequence < current.sequence {
		return // not our tree, or the answer is already on its way
	}
	if shown.sequence == current.sequence {
		shown = current
	} else if !m.authentic(shown) {
		return
	}
	switch {
	case shown.root == m.self.Root:
		m.numbering.highest = max(m.numbering.highest, shown.sequence)
		m.numbering.wanted, m.undecided = true, true
	case m.config.Leaf:
	case *shown != m.relayed.claim || m.now >= m.relayed.again:
		m.relayed = pendingRequest{to: m.parent, claim: *shown, again: m.now + relayGap, unsent: true}
	}
}

// pendingRequest is a request and the time from which it may go out again.
type pendingRequest struct {
	to     *friend
	claim  claim
	since  time.Duration // when this node first asked
	again  time.Duration
	gap    time.Duration
	unsent bool
}

// ask requests a new number through a friend whom only feasibility bars.
func (m *Machine) ask(barred *friend) {
	if barred == nil {
		m.asked = pendingRequest{}
		return
	}
	r := &m.asked
	if c := m.record(barred.heard.claim.root).toBeat(); c != r.claim {
		*r = pendingRequest{claim: c, since: m.now}
	}
	if r.to != barred {
		r.to, r.again, r.gap = barred, m.now, 0
	}
	if m.now >= r.again {
		r.gap = min(max(2*r.gap, firstRetry), lastRetry)
		r.again, r.unsent = m.now+r.gap, true
	}
	m.wakeBy(r.again)
}

// flushRequest sends a request that is due. A repeat of this node's own goes to
// every friend under that root, since the best one may be a liar who swallows it.
func (m *Machine) flushRequest(r *pendingRequest, send func(FriendID, Message)) {
	if !r.unsent {
		return
	}
	r.unsent = false
	message := Message{kind: request, tree: m.config.Tree, claim: r.claim}
	if r == &m.asked && m.now >= r.since+firstRetry {
		for _, f := range m.friends {
			if f != r.to && m.offers(f) && f.heard.claim.root == r.claim.root {
				send(f.id, message)
			}
		}
	}
	if r.to.linked {
		send(r.to.id, message)
	}
}
