package overlay

import (
	"bytes"
	"encoding/binary"
	"io"
	"net"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
)

// stuckPair has a link whose far end reads nothing until it is released.
type stuckPair struct {
	network  *tappedNetwork
	from, to *testPeer
	link     *Link
	release  func()
}

func newStuckPair(t *testing.T) *stuckPair {
	p := &stuckPair{network: &tappedNetwork{MemoryNetwork: NewMemoryNetwork()}}
	p.from, p.to = startPeer(t, "alice", p.network, anyMemory), startPeer(t, "bob", p.network, anyMemory)
	p.release = p.to.deafen()
	p.to.befriend(t, p.from.silent())
	p.from.befriend(t, p.to.dialed())
	synctest.Wait()
	p.link = p.from.stateOf(p.to).Link
	for range 2 { // one to stop the reader, and one the writer
		p.link.SendData(0, []byte("plug"))
		synctest.Wait()
	}
	return p
}

func (p *stuckPair) drain() [][]byte {
	p.release()
	synctest.Wait()
	_, _, received := p.to.history()
	return received[2:]
}

func TestControlGoesFirstAndOnlyTheLatestOfASlot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newStuckPair(t)
		p.link.SendData(0, []byte("data"))
		p.link.SendControl(1, []byte("old"))
		p.link.SendControl(2, []byte("other"))
		p.link.SendControl(1, []byte("new"))
		if got := bytes.Join(p.drain(), []byte(" ")); string(got) != "other new data" {
			t.Errorf("received %q", got)
		}
	})
}

func TestWaitingFramesShareAWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newStuckPair(t)
		for range 500 {
			p.link.SendData(0, make([]byte, 64))
		}
		before := p.network.writes.Load()
		if frames, writes := len(p.drain()), p.network.writes.Load()-before; frames != 500 || writes != 1 {
			t.Errorf("%d frames took %d writes", frames, writes)
		}
	})
}

func TestASmallFlowNeitherWaitsNorLosesBesideABulkOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newStuckPair(t)
		dropped := 0
		for i := range 1000 {
			flow, payload := uint64(1), make([]byte, turnSize)
			if i == 500 {
				flow, payload = 2, []byte("ping")
			}
			frames, _ := p.link.SendData(flow, payload)
			dropped += frames
		}
		if p.link.Queued() > queueLimit {
			t.Errorf("%d bytes are queued", p.link.Queued())
		}
		received := p.drain()
		at := slices.IndexFunc(received, func(b []byte) bool { return string(b) == "ping" })
		if at < 0 || at > 1 || len(received)+dropped != 1000 {
			t.Errorf("the ping came at %d of %d, with %d dropped", at, len(received), dropped)
		}
	})
}

func TestAReaderThatNeverReadsIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newStuckPair(t)
		defer p.release()
		for range 100 {
			p.link.SendData(0, make([]byte, turnSize))
		}
		if err := p.link.WaitForRoom(t.Context()); err != nil {
			t.Error(err)
		}
		synctest.Wait()
		if closes := p.from.Counts().Closes; closes[Stalled] != 1 || p.link.Queued() != 0 {
			t.Errorf("closes: %v; %d bytes are still held", closes, p.link.Queued())
		}
	})
}

func TestBadFramesEndOnlyTheirOwnLink(t *testing.T) {
	for name, garbage := range map[string][]byte{
		"oversize":          {byte(dataFrame), 0xff, 0xff, 0xff},
		"unknown kind":      {9, 0, 0, 0},
		"a move to nowhere": {byte(moveFrame), 0, 0, 0},
		"short keepalive":   {byte(keepaliveFrame), 0, 0, 1, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			network := NewMemoryNetwork()
			alice, bob, mallory := startPeer(t, "alice", network, anyMemory), startPeer(t, "bob", network, anyMemory), startPeer(t, "mallory", network, anyMemory)
			alice.befriend(t, bob.silent(), mallory.silent())
			bob.befriend(t, alice.dialed())
			mallory.befriend(t, alice.dialed())
			synctest.Wait()
			if _, err := mallory.stateOf(alice).Link.legs[0].Write(garbage); err != nil {
				t.Fatal(err)
			}
			synctest.Wait()
			if alice.Counts().Closes[Protocol] != 1 || alice.stateOf(mallory).Link != nil || bob.links() != 1 {
				t.Errorf("%s: closes: %v", name, alice.Counts().Closes)
			}
		})
	}
}

// script is a far end that has already said all that it will.
type script struct {
	net.Conn
	io.Reader
}

func (s script) Read(b []byte) (int, error) { return s.Reader.Read(b) }
func (script) Close() error                 { return nil }

func FuzzFrames(f *testing.F) {
	f.Add(slices.Concat(newFrame(dataFrame, []byte("data")).bytes, newFrame(keepaliveFrame, make([]byte, keepaliveSize)).bytes))
	f.Add(binary.BigEndian.AppendUint32(nil, 1<<24|MaxPayload+1))
	f.Fuzz(func(t *testing.T, data []byte) {
		far, receiver := script{Reader: bytes.NewReader(data)}, &testPeer{}
		link := newLink(&carrier.Stream{}, far, DefaultLinkTimeout, greeting{})
		for link.ended.Load() == nil {
			link.read(new(frameHeader), receiver)
		}
		for _, payload := range receiver.received {
			if len(payload) > MaxPayload || !bytes.Contains(data, payload) {
				t.Errorf("made up a payload of %d bytes", len(payload))
			}
		}
	})
}
