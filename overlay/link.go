package overlay

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/hedgerow-net/hedgerow/internal/redact"
	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// Link is one encrypted stream to a friend. It is safe for concurrent use,
// and drops what it is given once it has ended.
type Link struct {
	friend      peer.ID
	abilities   Abilities
	timeout     time.Duration
	path        atomic.Pointer[path]
	in          leg      // the reader's
	moved       chan leg // brings the reader its next leg; nil unless the link began relayed
	since       time.Time
	predecessor <-chan struct{}
	done        chan struct{}
	ended       atomic.Pointer[ending]
	framed      atomic.Bool // a whole frame has come since the last keepalive was due

	mu        sync.Mutex
	legs      []leg // a second one after a move
	out       int   // the writer's
	queue     queue
	keepalive keepalive
	writing   bool
	writer    func() // l.write, bound once so that starting it allocates nothing
	writers   sync.WaitGroup
	room      chan struct{} // closed when a full queue has room again
}

func newLink(stream *carrier.Stream, conn net.Conn, ownTimeout time.Duration, theirs greeting) *Link {
	l := &Link{friend: stream.Friend, abilities: theirs.abilities, timeout: ownTimeout, since: time.Now(), done: make(chan struct{})}
	l.in = leg{conn, stream}
	l.legs = []leg{l.in}
	if l.setPath(stream.Path); stream.Path.Relayed {
		l.moved = make(chan leg, 1)
	}
	// Nothing may be written before the greeting, so the writer's place is taken until run.
	l.writing, l.writer = true, l.write
	l.keepalive = keepalive{lastFrame: l.since, interval: keepaliveInterval(ownTimeout, theirs), canRest: theirs.version == protocolVersion}
	return l
}

func (l *Link) setTimeout(of leg, silence time.Duration) {
	of.stream.SetTimeouts(silence, max(stallTimeout, l.timeout))
}

// Friend returns the peer ID at the other end.
func (l *Link) Friend() peer.ID { return l.friend }

// Abilities returns the friend's Config.Abilities. A version 1 friend has none.
func (l *Link) Abilities() Abilities { return l.abilities }

// SendControl queues a payload ahead of all data. It is never dropped, but it
// replaces an unsent one in the same slot.
func (l *Link) SendControl(slot uint16, payload []byte) {
	f := newFrame(controlFrame, payload)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.use(len(f.bytes))
	l.queueUrgent(f, uint32(slot))
}

func (l *Link) queueUrgent(f *frame, slot uint32) {
	if l.ended.Load() == nil {
		l.queue.pushUrgent(f, slot)
		l.startWriter()
	}
}

// SendData queues a copy of at most MaxPayload bytes. Flows take turns, and a
// full queue drops from its longest flow. It returns how many frames, this one
// or earlier ones, were dropped, and their size.
func (l *Link) SendData(flow uint64, payload []byte) (frames, bytes int) {
	f := newFrame(dataFrame, payload)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ended.Load() != nil || len(payload) > MaxPayload {
		f.release()
		return 1, len(payload)
	}
	l.use(len(f.bytes))
	l.startWriter()
	return l.queue.pushData(f, flow)
}

// Queued returns the memory that unsent data holds, in bytes.
func (l *Link) Queued() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.queue.held
}

// WaitForRoom blocks while the queue is long, which paces a local sender.
func (l *Link) WaitForRoom(ctx context.Context) error {
	l.mu.Lock()
	if l.queue.held < queueRoom {
		l.mu.Unlock()
		return nil
	}
	if l.room == nil {
		l.room = make(chan struct{})
	}
	room := l.room
	l.mu.Unlock()
	select {
	case <-room:
	case <-l.done:
	case <-ctx.Done():
	}
	return ctx.Err()
}

func (l *Link) startWriter() {
	if !l.writing {
		l.writing = true
		l.writers.Add(1)
		go l.writer()
	}
}

// write runs only while there is something to send. What is queued during one
// write goes out together in the next.
func (l *Link) write() {
	defer l.writers.Done()
	for batch, to := l.nextBatch(); batch != nil; batch, to = l.nextBatch() {
		_, err := to.Write(batch.bytes)
		batch.release()
		if err != nil {
			l.fail(err)
		}
	}
}

func (l *Link) nextBatch() (*frame, net.Conn) {
	l.mu.Lock()
	frames, to := l.queue.takeUrgent(), l.legs[l.out].Conn
	// The friend reads only whole writes, and on a slow line would be woken too late by one with data.
	if !l.keepalive.waking || frames.size == 0 {
		l.queue.takeData(&frames)
	}
	l.keepalive.waking = false
	if l.out+1 < len(l.legs) {
		frames.push(newFrame(moveFrame, nil))
		l.out++
	}
	l.writing = frames.size > 0
	if l.room != nil && l.queue.held < queueRoom {
		close(l.room)
		l.room = nil
	}
	l.mu.Unlock()
	return frames.join(), to
}

// run reads frames until the link ends, and returns why it did.
func (l *Link) run(linkUp func(*Link) Receiver) *ending {
	receiver := linkUp(l)
	l.setTimeout(l.in, l.timeout)
	l.mu.Lock()
	l.keepalive.timer = time.AfterFunc(l.keepalive.interval, l.sendKeepalive)
	l.writing = false
	l.startWriter()
	l.mu.Unlock()

	var header frameHeader
	for l.ended.Load() == nil {
		l.read(&header, receiver)
	}
	receiver.Down()
	// Whoever takes the mutex after this sees the end, and starts no writer.
	l.mu.Lock()
	l.keepalive.timer.Stop()
	l.queue, l.keepalive.timer = queue{}, nil
	l.mu.Unlock()
	l.writers.Wait()
	return l.ended.Load()
}

// read takes a buffer only once a frame has begun, so an idle link holds none.
func (l *Link) read(header *frameHeader, receiver Receiver) {
	if !l.fill(header[:]) {
		return
	}
	kind, size, err := header.parse()
	if err != nil {
		l.end(Protocol, err)
		return
	}
	f := takeFrame(size)
	defer f.release()
	payload := f.bytes
	if !l.fill(payload) {
		return
	}
	if !l.framed.Load() { // cheaper than a store for each frame
		l.framed.Store(true)
	}
	switch kind {
	case keepaliveFrame, restFrame:
		l.hearKeepalive(payload, kind == restFrame)
	case controlFrame:
		err = receiver.Control(payload)
	case dataFrame:
		err = receiver.Data(payload)
	case moveFrame:
		err = l.followMove()
	}
	if err != nil {
		l.end(Protocol, err)
	}
}

func (l *Link) fill(b []byte) bool {
	_, err := io.ReadFull(l.in.Conn, b)
	if err != nil {
		l.fail(err)
	}
	return err == nil
}

func (l *Link) fail(err error) {
	switch {
	case errors.Is(err, gate.ErrSilent):
		l.end(Timeout, gate.ErrSilent)
	case errors.Is(err, gate.ErrStalled):
		l.end(Stalled, gate.ErrStalled)
	default:
		l.end(Lost, err)
	}
}

// end closes the link. The first reason given stands.
func (l *Link) end(reason Reason, err error) {
	if !l.ended.CompareAndSwap(nil, &ending{reason, redact.Addresses(err)}) {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, leg := range l.legs {
		leg.Close()
	}
	if l.moved != nil {
		close(l.moved)
	}
}
