package gate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/sync/errgroup"
)

// tape is a connection that keeps what is written, and plays what it is given.
type tape struct {
	net.Conn
	playing io.Reader
	written [][]byte
}

func (t *tape) Read(b []byte) (int, error) { return t.playing.Read(b) }
func (*tape) Close() error                 { return nil }

func (t *tape) Write(b []byte) (int, error) {
	t.written = append(t.written, bytes.Clone(b))
	return len(b), nil
}

var testSecret = make([]byte, secretSize)

// recorded returns the records of a dialer who writes these to the main lane.
func recorded(useAES bool, writes ...[]byte) [][]byte {
	wire := &tape{}
	dialer := newRecords(wire, testSecret, nil, true, useAES)
	for _, b := range writes {
		_, _ = dialer.Write(b)
	}
	return wire.written
}

func listenerOn(wire io.Reader, useAES bool) *Records {
	return newRecords(&tape{playing: wire}, testSecret, nil, false, useAES)
}

func TestBothLanesArriveWholeHoweverTheWireCutsThem(t *testing.T) {
	for _, useAES := range []bool{true, false} {
		wire := &tape{}
		dialer := newRecords(wire, testSecret, nil, true, useAES)
		var sent []byte
		for i, size := range []int{1, 900, idleBuffer, 0, 100, MaxWrite, MaxWrite + 1, 5, 3 * MaxWrite} {
			b := bytes.Repeat([]byte{byte(i)}, size)
			_, _ = dialer.Write(b)
			_, _ = dialer.WriteSide(b)
			sent = append(sent, b...)
		}
		for _, cut := range []func(io.Reader) io.Reader{iotest.DataErrReader, iotest.HalfReader, iotest.OneByteReader} {
			var side []byte
			listener := listenerOn(cut(bytes.NewReader(slices.Concat(wire.written...))), useAES)
			listener.Side = func(b []byte) error { side = append(side, b...); return nil }
			if main, err := io.ReadAll(listener); err != nil || !bytes.Equal(main, sent) || !bytes.Equal(side, sent) || listener.borrowed != nil {
				t.Errorf("of %d bytes, %d and %d arrived: %v", len(sent), len(main), len(side), err)
			}
		}
	}
}

func TestARecordOpensOnlyOnceInItsPlace(t *testing.T) {
	records := recorded(true, []byte("first"), []byte("second"))
	altered := bytes.Clone(records[0])
	altered[lengthSize] ^= sideLane
	reflected := &tape{}
	_, _ = newRecords(reflected, testSecret, nil, false, true).Write([]byte("first"))
	for name, wire := range map[string][]byte{
		"altered": altered, "out of turn": records[1], "repeated": slices.Concat(records[0], records[0]),
		"reflected": reflected.written[0], "too long": {0xff, 0xff}, "empty": {0, 0},
	} {
		listener := listenerOn(bytes.NewReader(slices.Concat(wire, records[1])), true)
		if _, err := io.ReadAll(listener); !errors.Is(err, errBadRecord) {
			t.Errorf("%s: %v", name, err)
		}
		if heard, err := io.ReadAll(listener); len(heard) > 0 || !errors.Is(err, errBadRecord) {
			t.Errorf("%s: a second try gave %q, %v", name, heard, err)
		}
	}
}

func TestAKeyIsReplacedBeforeItWearsOut(t *testing.T) {
	var d direction
	nextKeysMark := func() string {
		aead, nonce := d.next()
		return string(aead.Seal(nil, make([]byte, len(nonce)), nil, nil))
	}
	first := nextKeysMark()
	d.count = recordsPerKey - 1
	if nextKeysMark() != first {
		t.Error("the key changed early")
	}
	if nextKeysMark() == first {
		t.Error("the key stayed")
	}
}

// The dialer's first record follows its last Noise message at once, in the same segment.
func TestFriendsAgreeOnACipherAndLoseNothingAfterTheHandshake(t *testing.T) {
	for _, ciphers := range [][]string{cipherOffers(true), cipherOffers(false)} {
		a, b := friends()
		alice, bob := a.gate, b.gate
		alice.ciphers, bob.ciphers = cipherOffers(true), ciphers
		near, far := net.Pipe()
		var dialing errgroup.Group
		dialing.Go(func() error {
			defer near.Close()
			wire := &corked{Conn: near}
			s, err := bob.Knock(wire, alice.ID, []string{"2"})
			if err == nil {
				_, _ = s.Write([]byte("hello"))
				_, err = wire.Read(nil)
			}
			return err
		})
		s, err := alice.Challenge(far, []string{"2"}, func(peer.ID) {})
		if err != nil {
			t.Fatal(err)
		}
		if heard, _ := io.ReadAll(s); string(heard) != "hello" || s.Records.in.useAES != slices.Contains(ciphers, offerAES) || dialing.Wait() != nil {
			t.Errorf("with %v: heard %q, under %v", ciphers, heard, s.Agreed)
		}
	}
}

// corked holds writes back until the next read.
type corked struct {
	net.Conn
	held []byte
}

func (c *corked) Write(b []byte) (int, error) {
	c.held = append(c.held, b...)
	return len(b), nil
}

func (c *corked) Read(b []byte) (n int, err error) {
	if len(c.held) > 0 {
		_, err = c.Conn.Write(c.held)
	}
	if c.held = nil; err != nil || len(b) == 0 {
		return 0, err
	}
	return c.Conn.Read(b)
}

func FuzzRecords(f *testing.F) {
	sent := [][]byte{[]byte("short"), make([]byte, 2*idleBuffer)}
	f.Add(slices.Concat(recorded(true, sent...)...))
	f.Fuzz(func(t *testing.T, wire []byte) {
		if heard, _ := io.ReadAll(listenerOn(bytes.NewReader(wire), true)); !bytes.HasPrefix(slices.Concat(sent...), heard) {
			t.Errorf("made up %x", heard)
		}
	})
}

// A friend holds the keys, and so can seal any content.
func FuzzRecordContent(f *testing.F) {
	for _, content := range []string{"", "\x00main", "\x01side", "\x02"} {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		content = content[:min(len(content), 1+MaxWrite)]
		aead, nonce := newRecords(nil, testSecret, nil, true, true).out.next()
		record := aead.Seal(binary.BigEndian.AppendUint16(nil, uint16(len(content)+tagSize)), nonce, content, nil)
		var heard [2][]byte
		listener := listenerOn(bytes.NewReader(record), true)
		listener.Side = func(b []byte) error { heard[sideLane] = bytes.Clone(b); return nil }
		var err error
		heard[mainLane], err = io.ReadAll(listener)
		if len(content) == 0 || content[0] > sideLane {
			if !errors.Is(err, errBadRecord) {
				t.Errorf("%x was taken: %v", content, err)
			}
		} else if lane := content[0]; err != nil || !bytes.Equal(heard[lane], content[1:]) || len(heard[1-lane]) > 0 {
			t.Errorf("%x arrived as %x: %v", content, heard, err)
		}
	})
}
