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
	// owed is the newest that any friend showed at that time. No older one renews
	// the record, or a liar could live for years on proofs that it has saved up.
	owed claim
}

// admits reports whether a friend's announcement cannot stem from our own.
func (r *record) admits(sequence uint64, depth int, now time.Duration) bool {
	if sequence != r.claim.sequence {
		return sequence > r.claim.sequence && (sequence >= r.owed.sequence || now < r.expiry())
	}
	return depth < r.leastDepth && now < r.expiry()
}

func (r *record) expiry() time.Duration { return r.renewedAt + rootLifetime }

// toBeat is the claim to show in a request: any number above it is feasible.
func (r *record) toBeat() claim {
	if r.owed.sequence > r.claim.sequence {
		return r.owed
	}
	return r.claim
}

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
	first := r == nil
	if first {
		m.forgetOldRoots()
		r = &record{}
		m.records = append(m.records, r)
	}
	if first || own.claim.sequence > r.claim.sequence {
		r.claim, r.leastDepth = own.claim, own.depth
		if own.claim.sequence >= r.owed.sequence {
			r.renewedAt, r.owed = m.now, m.newestShown(own.claim)
		}
	}
	r.leastDepth, r.certificate = min(r.leastDepth, own.depth), own.proof.certificate()
	return r
}

// newestShown is the newest of this claim and those that friends make for its
// root. Only a trusted root is worth the checks: any other a liar can simply replace.
func (m *Machine) newestShown(newest claim) claim {
	for _, f := range m.friends {
		if c := &f.heard.claim; f.trusted && c.root == newest.root && c.sequence > newest.sequence && m.authentic(c) {
			newest = *c
		}
	}
	return newest
}

// forgetOldRoots keeps trusted ones, which a liar could otherwise flush out and replay.
func (m *Machine) forgetOldRoots() {
	for len(m.records) >= maxRecords {
		oldest := slices.IndexFunc(m.records, func(r *record) bool {
			return !m.standingOf(r.claim.root).trusted &&
				!slices.ContainsFunc(m.friends, func(f *friend) bool { return f.heard.claim.root == r.claim.root })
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
