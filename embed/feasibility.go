package embed

import (
	"slices"
	"time"
)

// record is the best that this node has announced under one root: Babel's
// feasibility distance (RFC 8966, 3.5.1). It outlives the route, which is what
// stops a dead root from being chased down ever longer paths.
type record struct {
	claim       claim       // the newest adopted, verified
	certificate certificate // of that claim, verified, if one came with it
	leastDepth  int         // under that claim
	renewedAt   time.Duration
}

// admits reports whether a friend's announcement cannot stem from our own.
func (r *record) admits(sequence uint64, depth int, now time.Duration) bool {
	if sequence != r.claim.sequence {
		return sequence > r.claim.sequence
	}
	return depth < r.leastDepth && now < r.expiry()
}

func (r *record) expiry() time.Duration { return r.renewedAt + rootLifetime }

func (m *Machine) record(root Root) *record {
	for _, r := range slices.Backward(m.records) {
		if r.claim.root == root {
			return r
		}
	}
	return nil
}

func (m *Machine) feasible(f *friend) bool {
	r := m.record(f.heard.claim.root)
	return r == nil || r.admits(f.heard.claim.sequence, f.heard.depth, m.now)
}

// remember notes that this node now makes this announcement.
func (m *Machine) remember(own *Message) *record {
	r := m.record(own.claim.root)
	if r == nil {
		m.forgetOldRoots()
		r = &record{claim: own.claim, leastDepth: own.depth, renewedAt: m.now}
		m.records = append(m.records, r)
	} else if own.claim.sequence > r.claim.sequence {
		*r = record{claim: own.claim, leastDepth: own.depth, renewedAt: m.now}
	}
	r.leastDepth, r.certificate = min(r.leastDepth, own.depth), own.proof.certificate()
	return r
}

func (m *Machine) forgetOldRoots() {
	for len(m.records) >= maxRecords {
		oldest := slices.IndexFunc(m.records, func(r *record) bool {
			return !slices.ContainsFunc(m.friends, func(f *friend) bool { return f.heard.claim.root == r.claim.root })
		})
		if oldest < 0 {
			return
		}
		m.records = slices.Delete(m.records, oldest, oldest+1)
	}
}

// authentic checks a claim's signature, unless it is the one on record.
func (m *Machine) authentic(c *claim) bool {
	if r := m.record(c.root); r != nil && r.claim == *c {
		return true
	}
	if m.config.Signer.Verify(c.root.Key, c.signedBytes(m.config.Tree), c.signature) {
		return true
	}
	m.stats.Forgeries++
	return false
}
