package gate

import (
	"bytes"
	"errors"
	"io"
	"net"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/sync/errgroup"
)

// watched keeps all that passes, in both directions.
type watched struct {
	net.Conn
	seen bytes.Buffer
}

func (w *watched) Read(b []byte) (int, error)  { return io.TeeReader(w.Conn, &w.seen).Read(b) }
func (w *watched) Write(b []byte) (int, error) { return io.MultiWriter(w.Conn, &w.seen).Write(b) }

// shakeHands returns what an observer of the wire saw.
func shakeHands(t *testing.T, dialerHasAES, listenerHasAES bool) []byte {
	a, b := friends()
	listener, dialer := a.gate, b.gate
	listener.ciphers, dialer.ciphers = cipherOffers(listenerHasAES), cipherOffers(dialerHasAES)
	near, far := net.Pipe()
	var dialing errgroup.Group
	dialing.Go(func() error {
		defer near.Close()
		_, err := dialer.Knock(near, listener.ID, []string{"2"})
		return err
	})
	wire := &watched{Conn: far}
	_, err := listener.Challenge(wire, []string{"2"}, func(peer.ID) {})
	far.Close()
	if err := errors.Join(err, dialing.Wait()); err != nil {
		t.Fatal(err)
	}
	return wire.seen.Bytes()
}

func TestAHandshakesSizeDoesNotShowTheProcessor(t *testing.T) {
	both, dialer, listener := len(shakeHands(t, true, true)), len(shakeHands(t, true, false)), len(shakeHands(t, false, true))
	if dialer != both || listener != both {
		t.Errorf("%d bytes if both have AES, %d if the dialer alone, and %d if the listener", both, dialer, listener)
	}
}

// A machine that was restored from a snapshot may draw the same secret again.
func TestADialerThatRepeatsItsSecretRepeatsNoKey(t *testing.T) {
	for _, dialer := range []bool{true, false} {
		wire := &tape{}
		for _, challenge := range []string{"first", "second"} {
			_, _ = newRecords(wire, testSecret, []byte(challenge), dialer, true).Write([]byte("the same"))
		}
		if bytes.Equal(wire.written[0], wire.written[1]) {
			t.Error("two connections share a key and a nonce")
		}
	}
}

// Whoever is dialed speaks to the dialer before it has proved anything.
func FuzzAnswerToAKnock(f *testing.F) {
	f.Add(make([]byte, challengeSize+lengthSize))
	f.Add(append(make([]byte, challengeSize), bytes.Repeat([]byte{1}, lengthSize+0x101)...))
	alice, bob := friends()
	f.Fuzz(func(t *testing.T, answer []byte) {
		wire := &tape{playing: bytes.NewReader(answer)}
		if _, err := bob.gate.Knock(wire, alice.gate.ID, []string{"2"}); err == nil || len(wire.written) > 1 {
			t.Errorf("a stranger got %d messages, and the dialer %v", len(wire.written), err)
		}
	})
}
