package embed

import (
	"bytes"
	"testing"
	"time"
)

func TestCompareOffers(t *testing.T) {
	low, high := standing{Root: Root{Key: RootKey{1}}}, standing{Root: Root{Key: RootKey{2}}}
	pinned, trusted := standing{Root: Root{Priority: 1, Key: RootKey{3}}}, standing{Root{Key: RootKey{4}}, true}
	for _, c := range []struct {
		why           string
		better, worse offer
	}{
		{"trust beats any priority", offer{root: trusted, depth: 9}, offer{root: pinned}},
		{"priority beats any key", offer{root: pinned, depth: 9}, offer{root: low}},
		{"the lower key wins at any depth", offer{root: low, depth: 9}, offer{root: high}},
		{"a steady friend beats a shallower one that flaps", offer{root: low, depth: 9}, offer{root: low, held: true}},
		{"depth beats rank", offer{root: low, depth: 1, rank: 9}, offer{root: low, depth: 2}},
		{"rank breaks ties", offer{root: low, rank: 1}, offer{root: low, rank: 2}},
	} {
		if compareOffers(c.better, c.worse) >= 0 || compareOffers(c.worse, c.better) <= 0 {
			t.Error(c.why)
		}
	}
}

// pair is a machine with real signatures and one link, to friend 1.
type pair struct {
	*Machine
	said []Message
}

func newPair() *pair {
	p := &pair{Machine: New(Config{Secret: secretOf("victim")})}
	p.LinkUp(1, "friend")
	return p
}

func (p *pair) hear(at time.Duration, messages ...Message) (adopted bool) {
	p.Tick(at)
	for _, m := range messages {
		p.Step(1, m)
	}
	p.Flush(func(_ FriendID, m Message) { p.said = append(p.said, m) })
	_, adopted = p.Parent()
	return adopted
}

func signedBy(name string, sequence uint64) Message {
	signer := secretOf(name).signer(0)
	c := claim{root: Root{Priority: 1, Key: signer.Key()}, sequence: sequence}
	c.signature = signer.Sign(c.signedBytes(0))
	return Message{kind: announcement, claim: c, placed: true}
}

func TestAForgedNumberIsRefusedAndCounted(t *testing.T) {
	p := newPair()
	forged := signedBy("root", 1)
	forged.claim.sequence++
	if p.hear(0, forged) || p.Stats().Forgeries != 1 {
		t.Errorf("forgeries: %d, want 1 and no parent", p.Stats().Forgeries)
	}
	if !p.hear(0, signedBy("root", 1)) {
		t.Error("the forgery barred the genuine number below it")
	}
}

func TestAClaimHoldsInOneTreeOnly(t *testing.T) {
	p := &pair{Machine: New(Config{Tree: 1, Secret: secretOf("victim")})}
	p.LinkUp(1, "friend")
	moved := signedBy("root", 1)
	moved.tree = 1
	if p.hear(0, signedBy("root", 1)) || p.hear(0, moved) {
		t.Error("a claim of tree 0 was taken in tree 1")
	}
}

func TestAReplayedRootExpires(t *testing.T) {
	p := newPair()
	replay := signedBy("root", 5)
	if !p.hear(0, replay) || !p.hear(rootLifetime-1, replay) {
		t.Fatal("the root was not taken")
	}
	if p.hear(rootLifetime, replay) || p.hear(rootLifetime+1, signedBy("root", 4)) {
		t.Error("a root whose number has stopped is still followed")
	}
	if !p.hear(rootLifetime+2, signedBy("root", 6)) {
		t.Error("a new number did not revive the root")
	}
}

func TestEndlessRootsAreBoundedAndHeld(t *testing.T) {
	p := newPair()
	p.LinkUp(2, "steady")
	for i := range 3 * maxRecords {
		p.hear(time.Duration(i)*time.Millisecond, signedBy(string(rune('A'+i)), 1))
	}
	if stats := p.Stats(); len(p.records) > maxRecords || stats.RootChanges > rootChangeBurst+2 || stats.RootFloods == 0 {
		t.Errorf("%d records, %+v", len(p.records), stats)
	}
}

func TestARootLimitsItsAnswers(t *testing.T) {
	p := newPair()
	p.hear(0)
	const seconds = 5
	before := p.Sequence()
	for at := time.Duration(0); at < seconds*time.Second; at += 10 * time.Millisecond {
		p.hear(at, Message{kind: request, claim: p.own.claim})
	}
	if got := p.Sequence() - before; got < renewalBurst || got > renewalBurst+seconds {
		t.Errorf("500 requests raised the number by %d", got)
	}
}

func TestAForgedRequestCannotExhaustTheNumbers(t *testing.T) {
	p := newPair()
	p.hear(0)
	forged, before := p.own.claim, p.Sequence()
	forged.sequence = 1<<64 - 1
	if p.hear(0, Message{kind: request, claim: forged}); p.Sequence() != before {
		t.Errorf("the number became %d", p.Sequence())
	}
}

func TestTheDeepestFriendIsNoParent(t *testing.T) {
	deep := signedBy("root", 1)
	deep.placed, deep.depth = false, MaxDepth
	if newPair().hear(0, deep) {
		t.Error("took a place below the limit")
	}
	deep.depth++
	if _, err := ParseMessage(deep.Append(nil)); err == nil {
		t.Error("parsed a depth beyond the limit")
	}
}

// Two networks that differ in all but the path to the root sound the same to a friend.
func TestAFriendLearnsNothingOfTheRestOfTheTree(t *testing.T) {
	lastWord := func(nodes int, more ...[2]int) []byte {
		w := newWorld(t, 1, Random, nodes, append(more, [2]int{0, 1}, [2]int{1, 2}, [2]int{2, 3}))
		w.nodes[0].config.Priority = 1
		var heard Message
		w.trace = func(from, to int, m Message) {
			if from == 2 && to == 3 {
				heard = m
			}
		}
		w.startAll().settle()
		heard.claim.sequence = 0
		return heard.Append(nil)
	}
	if !bytes.Equal(lastWord(4), lastWord(8, [2]int{0, 4}, [2]int{1, 5}, [2]int{2, 6}, [2]int{6, 7})) {
		t.Error("the announcement depends on more than the root and the coordinate")
	}
}
