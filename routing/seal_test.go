package routing

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
)

func newTestSession(t testing.TB) (*Sealer, *Opener, TreeTarget) {
	t.Helper()
	address := addressOf(alice, KeyID{1}, coordinateAt(2))
	sealer, err := NewSealer(address.Key)
	if err != nil {
		t.Fatal(err)
	}
	opener, err := alice.Key(KeyID{1}).NewOpener(sealer.Session())
	if err != nil {
		t.Fatal(err)
	}
	return sealer, opener, address.Targets[0]
}

func TestPacketsOpenOnceInAnyOrder(t *testing.T) {
	sealer, opener, to := newTestSession(t)
	var packets []Packet
	for i := range 200 {
		packets = append(packets, sealer.Seal(nil, to, []byte("number "), []byte{byte(i)}))
	}
	for _, i := range rand.New(rand.NewPCG(1, 0)).Perm(200)[:150] {
		if content, err := opener.Open(packets[i]); err != nil || !bytes.Equal(content, append([]byte("number "), byte(i))) {
			t.Fatalf("packet %d: %q, %v", i, content, err)
		}
		if _, err := opener.Open(packets[i]); !errors.Is(err, ErrReplay) {
			t.Fatalf("packet %d again: %v", i, err)
		}
	}
}

func TestAnAlteredPacketNeitherOpensNorSpendsItsCounter(t *testing.T) {
	sealer, opener, to := newTestSession(t)
	packet := sealer.Seal(nil, to, []byte("secret"))
	session := len(packet.wire) - len(packet.Body)
	for at := packetHeaderSize + targetHeaderSize; at < len(packet.wire); at++ {
		if at >= session && at < session+len(SessionID{}) {
			continue // that would be another opener's
		}
		data := bytes.Clone(packet.wire)
		data[at] ^= 1
		if _, err := opener.Open(must(ParsePacket(data))); err == nil {
			t.Fatalf("a change to byte %d went unnoticed", at)
		}
	}
	if _, err := opener.Open(packet); err != nil {
		t.Error(err)
	}
	if must(bob.Key(KeyID{1}).NewOpener(packet.Session())).Check(packet) == nil {
		t.Error("another key opens it")
	}
}

func TestAWeakKeyIsRefused(t *testing.T) {
	if _, err := NewSealer(PublicKey{}); err == nil {
		t.Error("sealed to the zero key")
	}
}

func TestTheReplayWindowAgreesWithASet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	window, seen, highest := replayWindow{}, map[uint64]bool{0: true}, uint64(0)
	for range 200_000 {
		counter := uint64(max(0, int(highest)+40-random.IntN(1<<random.IntN(15))))
		if random.IntN(2000) == 0 {
			counter += random.Uint64N(3 * windowSize)
		}
		want := !seen[counter] && counter+windowSize > highest
		if window.fresh(counter) != want {
			t.Fatalf("counter %d, highest %d: fresh should be %t", counter, highest, want)
		}
		if want {
			window.mark(counter)
			seen[counter], highest = true, max(highest, counter)
		}
	}
}

func FuzzParsePacket(f *testing.F) {
	sealer, opener, to := newTestSession(f)
	own := coordinateAt(2)
	f.Add(sealer.Seal(nil, to, []byte("genuine")).Bytes())
	f.Add(sealer.Seal(nil, TreeTarget{1, PlainTarget(own)}, []byte("genuine")).Bytes())
	table := NewTable(own, []embed.Coordinate{own.Parent(), own.Child(embed.IndexElement(0))})
	f.Fuzz(func(t *testing.T, data []byte) {
		packet, err := ParsePacket(data)
		if err != nil || packet.Target.Blinded() {
			return
		}
		if route := table.NextHop(packet.Target); route.Distance != packet.Target.Distance(own) {
			t.Errorf("the table finds distance %d, the target %d", route.Distance, packet.Target.Distance(own))
		}
		alice.Recognize(packet.Target)
		if content, err := opener.Open(packet); err == nil && string(content) != "genuine" {
			t.Errorf("opened %q", content)
		}
	})
}
