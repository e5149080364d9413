package embed

import (
	"bytes"
	"testing"
)

func mustParse(t *testing.T, text string) Coordinate {
	t.Helper()
	c, err := ParseCoordinate(text)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestDistance(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want int
	}{{"", "", 0}, {"", "2.4.1", 3}, {"2.4", "2.4.1", 1}, {"2.4.1", "2.0", 3}, {"1.4", "2.4", 4}} {
		if got := Distance(mustParse(t, c.a), mustParse(t, c.b)); got != c.want {
			t.Errorf("from (%s) to (%s) is %d, want %d", c.a, c.b, got, c.want)
		}
	}
}

func FuzzParseCoordinate(f *testing.F) {
	for _, seed := range []string{"", "2.4.1", "00112233445566778899aabbccddeeff.7", "?.?.7", "1..2", "4294967296"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := ParseCoordinate(text); err == nil && mustParse(t, c.String()) != c {
			t.Errorf("%q does not survive being printed as %q", text, c)
		}
	})
}

func sampleMessages() [][]byte {
	child := signedBy("root", 2)
	child.depth, child.coordinate, child.youAreParent, child.wantsIndex = 1, Coordinate{}.Child(IndexElement(3)), true, true
	blinded := signedBy("root", 2)
	blinded.depth, blinded.coordinate, blinded.blinded = 3, BlindedCoordinate(3, Element{1}), true
	var samples [][]byte
	for _, m := range []Message{{}, signedBy("root", 1), child, {kind: request, claim: child.claim}, provedBy("root", 1), blinded} {
		samples = append(samples, m.Append(nil))
	}
	return samples
}

func FuzzParseMessage(f *testing.F) {
	for _, sample := range sampleMessages() {
		f.Add(sample)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := ParseMessage(data); err == nil && !bytes.Equal(m.Append(nil), data) {
			t.Errorf("%x is written back as %x", data, m.Append(nil))
		}
	})
}

// Whatever friends say, a machine says only what parses, and its timer moves on.
func FuzzStep(f *testing.F) {
	samples := sampleMessages()
	f.Add(samples[4], samples[2], samples[3], []byte{5, 0, 1, 0x15, 0x10, 3})
	f.Add(samples[5], samples[1], samples[3], []byte{5, 0, 0x15, 0x11, 3, 7, 7})
	f.Add(samples[1], samples[2], samples[3], []byte{0, 1, 2, 0x13, 0x24, 0x81, 0x42, 7})
	f.Fuzz(func(t *testing.T, a, b, c, script []byte) {
		m := New(Config{Scheme: Enumerated + Scheme(len(script)%2), Decoys: 1, Leaf: len(a)%5 == 0, Signer: cheapSigner{9}})
		for _, step := range script {
			friend := FriendID(step >> 4 & 3)
			m.Tick(m.now + firstRetry*(1<<(step>>6*4)))
			switch action := step & 7; action {
			case 0, 1, 2:
				if message, err := ParseMessage([][]byte{a, b, c}[action]); err == nil {
					m.Step(friend, message)
				}
			case 3:
				m.LinkDown(friend)
			case 4:
				m.Forget(friend)
			default:
				m.LinkUp(friend, string(rune(friend)))
			}
			m.Flush(func(to FriendID, message Message) {
				if _, err := ParseMessage(message.Append(nil)); err != nil || !m.byID[to].linked {
					t.Fatalf("sent %+v to %d: %v", message, to, err)
				}
			})
			if m.NextTick() <= m.now {
				t.Fatalf("at %v the next tick is at %v", m.now, m.NextTick())
			}
		}
	})
}
