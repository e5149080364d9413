package embed

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// provedBy is the announcement of a node at this depth under the named root.
func provedBy(name string, depth int) Message {
	return sunk(New(Config{Secret: secretOf(name), Priority: 1}).own, depth)
}

func trusting(name string) *pair {
	p := &pair{Machine: New(Config{Secret: secretOf("victim"), Trusted: NewTrustList(secretOf(name).TrustedRoot())})}
	p.LinkUp(1, "friend")
	return p
}

func TestAProofShowsItsOwnDepthAndNoOther(t *testing.T) {
	for _, depth := range []int{0, 1, 15, 16, 17, MaxDepth - 1} {
		for _, claimed := range []int{0, max(depth-1, 0), depth, 16, 17} {
			p, message := trusting("root"), provedBy("root", depth)
			message.depth, message.placed = claimed, false
			if adopted, bad := p.hear(0, message), p.Stats().BadProofs; adopted != (claimed == depth) || adopted != (bad == 0) {
				t.Errorf("a proof of depth %d shown for %d: adopted is %t, with %d faults", depth, claimed, adopted, bad)
			}
		}
	}
}

func TestNoPartOfAProofCanBeReplaced(t *testing.T) {
	genuine, other := provedBy("root", 0), provedBy("liar", 0)
	for name, forged := range map[string]proof{
		"another root's":         other.proof,
		"its own link and marks": other.proof[:sha256.Size+marksSize] + genuine.proof[sha256.Size+marksSize:],
		"a mark for the link":    genuine.proof[sha256.Size:2*sha256.Size] + genuine.proof[sha256.Size:],
	} {
		// Having checked the genuine one must not let the forged one through.
		p, message := trusting("root"), genuine
		message.proof = forged
		if !p.hear(0, genuine) || p.hear(0, message) || p.Stats().BadProofs != 1 {
			t.Errorf("%s: %+v", name, p.Stats())
		}
	}
}

func TestAnOfferWithoutAProofCountsOnlyUnderAnOpenElection(t *testing.T) {
	proved := provedBy("root", 0)
	if p := trusting("root"); p.hear(0, proved.WithoutProof()) || !p.Unproved(1) || p.Trusted() {
		t.Error("a trusted root was followed without a proof")
	}
	if p := trusting("other"); !p.hear(0, proved.WithoutProof()) || p.Trusted() || p.Proved() {
		t.Error("the election is not open while no trusted root is in reach")
	}
	if p := newPair(); !p.hear(0, proved) || !p.Proved() || !p.said[len(p.said)-1].proof.shows(1) {
		t.Error("a node without a list does not pass the proof on")
	}
}

func TestATrustedRootCoversEveryTree(t *testing.T) {
	list := NewTrustList(secretOf("a").TrustedRoot(), secretOf("b").TrustedRoot())
	for tree := range uint8(trustedTrees) {
		if b := secretOf("b"); !list.Has(tree, b.RootKey(tree)) || list.Has(tree+1, b.RootKey(tree)) || list.Has(tree, secretOf("c").RootKey(tree)) {
			t.Errorf("tree %d", tree)
		}
	}
}

func FuzzTrustedRoot(f *testing.F) {
	word := secretOf("root").TrustedRoot().String()
	for _, seed := range []string{word, strings.ToUpper(word[:80]) + "\n " + word[80:], word[:len(word)-1], strings.Replace(word, "a", "b", 1), word + "a", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var r TrustedRoot
		err, bare := r.UnmarshalText([]byte(text)), strings.ToLower(strings.Join(strings.Fields(text), ""))
		if err == nil && r.String() != bare || err != nil && bare == word {
			t.Errorf("%q reads as %v: %v", text, r, err)
		}
	})
}

// hashSigner is quick, and no liar in these tests signs under another's key.
type hashSigner RootKey

func (s hashSigner) Key() RootKey { return RootKey(s) }

func (s hashSigner) Sign(message []byte) (signature Signature) {
	sum := sha256.Sum256(slices.Concat(s[:], message))
	copy(signature[:], sum[:])
	return signature
}

func (hashSigner) Verify(key RootKey, message []byte, signature Signature) bool {
	return hashSigner(key).Sign(message) == signature
}

// provingWorld has members who issue proofs, and returns a list that trusts node 0.
func provingWorld(t *testing.T, seed uint64, nodes int) (*world, TrustList) {
	w := newWorld(t, seed, Scheme(seed%2), nodes, randomLinks(seed, nodes))
	for _, node := range w.nodes {
		node.config.Unproved, node.config.Signer = false, hashSigner(node.config.Secret.RootKey(0))
	}
	return w, NewTrustList(w.nodes[0].config.Secret.TrustedRoot())
}

func (w *world) restart(n int) {
	w.kill(n)
	w.start(n)
}

func TestAnyHistoryUnderEqualListsSettlesToTheOneTree(t *testing.T) {
	for seed := range *seeds / 2 {
		random := rand.New(rand.NewPCG(seed, 5))
		w, _ := provingWorld(t, seed, 3+random.IntN(16))
		list := NewTrustList(w.nodes[0].config.Secret.TrustedRoot(), w.nodes[2].config.Secret.TrustedRoot())
		for _, node := range w.nodes {
			node.config.Trusted, node.config.Priority = list, uint8(random.IntN(3))
		}
		if w.startAll().settle().check("at first"); !w.nodes[1].machine.Trusted() {
			t.Fatalf("seed %d: the root is not a trusted one", seed)
		}
		for round := range 3 {
			for range 1 + random.IntN(6) {
				w.disturb(random)
				w.run(time.Duration(random.Int64N(int64(4 * maxDelay))))
			}
			w.settle().check(fmt.Sprintf("seed %d, round %d", seed, round))
		}
	}
}

// Liars claim the highest priority, share the shallowest announcement that any of
// them has heard, and try five ways to better it. Whatever the history, an honest
// member ends under the trusted root if honest links lead there, and no higher
// than the shared announcement allows.
func TestLiarsGainNoMoreThanTheBestProofThatTheyHear(t *testing.T) {
	var caught uint64
	for seed := range *seeds {
		random := rand.New(rand.NewPCG(seed, 6))
		nodes := 8 + random.IntN(12)
		w, list := provingWorld(t, seed, nodes)
		liars, root := []int{nodes - 1, nodes - 2}, w.nodes[0].config.Signer.Key()
		best := Message{depth: MaxDepth}
		w.trace = func(_, to int, m Message) {
			if slices.Contains(liars, to) && m.kind == announcement && m.claim.root.Key == root && m.proof != "" && m.proof.shows(m.depth) &&
				(m.claim.sequence > best.claim.sequence || m.claim.sequence == best.claim.sequence && m.depth < best.depth) {
				best = m
			}
		}
		for _, node := range w.nodes {
			node.config.Trusted = list
		}
		for _, n := range liars {
			liar := w.nodes[n]
			liar.config.Priority = 255
			usurper := New(Config{Secret: liar.config.Secret, Priority: 255, Signer: liar.config.Signer}).own
			liar.lie = func(to int, m Message) Message {
				if m.kind != announcement || best.kind != announcement {
					return m
				}
				return lieAbout(best, usurper, int(seed)+to)
			}
		}
		w.startAll().run(time.Second)
		for range random.IntN(6) {
			w.disturb(random)
			w.run(time.Duration(random.Int64N(int64(4 * maxDelay))))
		}
		w.healAll()
		w.startAll().run(rootLifetime + heartbeat) // a liar may replay a number until it expires

		honest, floor := w.depthsAvoiding(liars), MaxDepth
		for n, depth := range w.depthsFrom(0) {
			if slices.Contains(liars, n) {
				floor = min(floor, depth) // one below the best that it hears
			}
		}
		for n, depth := range honest {
			m := w.nodes[n].machine
			if caught += m.Stats().BadProofs; !m.Trusted() || m.own.depth < min(depth, floor) || m.own.depth > depth {
				t.Fatalf("seed %d: node %d is at depth %d (trusted: %t), honestly at %d, and liars can offer %d", seed, n, m.own.depth, m.Trusted(), depth, floor)
			}
		}
	}
	if caught == 0 {
		t.Error("no bad proof was counted")
	}
}

// lieAbout betters a true announcement in one of five ways, or repeats it.
func lieAbout(best, usurper Message, way int) Message {
	lie := best.Moved(Coordinate{})
	switch way % 6 {
	case 0: // the root's own place, on a proof from further down
	case 1:
		lie.proof = ""
	case 2:
		lie.proof = usurper.proof
	case 3:
		lie.claim.sequence++
	case 4:
		lie = usurper
	case 5:
		lie = best.Moved(Coordinate{strings.Repeat("a liar's element", best.depth)})
	}
	return lie
}

// depthsAvoiding is the distances from node 0 by paths through none of these.
func (w *world) depthsAvoiding(avoided []int) map[int]int {
	setUp := func(up bool) {
		for ends, p := range w.links {
			if slices.Contains(avoided, ends[1]) {
				p.up = up
			}
		}
	}
	setUp(false)
	defer setUp(true)
	return w.depthsFrom(0)
}

// Binaries, then the root's priority, then lists: the network is one tree after each step.
func TestAnUpgradeInOrderNeverSplitsTheTree(t *testing.T) {
	for seed := range *seeds / 10 {
		w, list := provingWorld(t, seed, 10)
		for _, node := range w.nodes {
			node.released = true
		}
		w.startAll().settle()
		step := func(n int, change func(*member)) {
			change(w.nodes[n])
			w.restart(n)
			w.settle().check(fmt.Sprintf("seed %d, after changing %d", seed, n))
		}
		for _, n := range w.random.Perm(10) {
			step(n, func(m *member) { m.released = false })
		}
		step(0, func(m *member) { m.config.Priority = 1 })
		for _, n := range w.random.Perm(10) {
			step(n, func(m *member) { m.config.Trusted = list })
		}
	}
}

// Whoever has which list, or no proofs to give, changes of root die down to what
// damping allows, and equal lists mend all.
func TestAnUpgradeOutOfOrderIsDampedAndCanBeMended(t *testing.T) {
	split := 0
	for seed := range *seeds / 2 {
		random := rand.New(rand.NewPCG(seed, 7))
		w, list := provingWorld(t, seed, 12)
		for _, node := range w.nodes {
			if node.released = random.IntN(5) == 0; !node.released {
				node.config.Trusted = NewTrustList(w.nodes[random.IntN(4)].config.Secret.TrustedRoot())
			}
		}
		w.startAll().run(time.Minute)
		var before []Stats
		for _, node := range w.nodes {
			before = append(before, node.machine.Stats())
		}
		w.run(time.Minute)
		for n, node := range w.nodes {
			if changes := node.machine.Stats().RootChanges - before[n].RootChanges; changes > uint64(2*60*len(node.friends)) {
				t.Fatalf("seed %d: node %d changed its root %d times in a minute", seed, n, changes)
			}
		}
		if slices.ContainsFunc(w.nodes, func(m *member) bool { return m.machine.choice.root.Root != w.nodes[0].machine.choice.root.Root }) {
			split++
		}
		for n, node := range w.nodes {
			node.released, node.config.Trusted = false, list
			w.restart(n)
		}
		w.settle().check(fmt.Sprintf("seed %d, with equal lists", seed))
	}
	if split == 0 {
		t.Error("no network split, so this tests nothing")
	}
}

func BenchmarkProof(b *testing.B) {
	m, message := New(Config{Secret: secretOf("victim")}), provedBy("root", 4)
	plain := message.WithoutProof()
	for name, work := range map[string]func(){
		"issue":         func() { m.issueProof(&m.own.claim) },
		"check":         func() { m.credible(&message) },
		"check_without": func() { m.credible(&plain) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				work()
			}
		})
	}
}
