package conversation

import (
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/inbox"
	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// assemblies are the messages of which some chunks have arrived.
type assemblies struct {
	mu       sync.Mutex
	byID     map[inbox.ID]*assembly
	reserved int
}

type assembly struct {
	payload []byte
	arrived []bool
	have    int
	epoch   uint32
	heardAt time.Time
}

func (m *assembly) complete() bool { return m.have == len(m.arrived) }

func reservation(size int) int { return max(size, leastReserved) }

func (e *Endpoint) onChunk(a arrival) error {
	c, err := parseChunk(a.body)
	if err != nil {
		return err
	}
	// With the sender's key in it, nobody can spend another's ID.
	hash := derive.Key(a.from.Key[:], "message", c.id[:])
	id := inbox.ID(hash[:])
	answer, whole, err := e.assemblies.add(id, c, e.Inbox)
	switch {
	case err != nil:
		return err
	case whole != nil:
		// The disk is slow, and this goroutine is a link's only reader.
		e.background(func() {
			verdict := e.store(id, inbox.Message{From: a.from, Received: time.Now(), Payload: whole.payload})
			e.assemblies.remove(id)
			a.answer(kindAck, ack{verdict: verdict}.encode(c.id))
		})
		return nil
	case answer.verdict == full && c.index == 0:
		e.refused.Add(1)
	}
	a.answer(kindAck, answer.encode(c.id))
	return nil
}

func (e *Endpoint) store(id inbox.ID, message inbox.Message) verdict {
	err := e.Inbox.Put(id, message)
	if err == nil {
		e.received.Add(1)
		return stored
	}
	e.refused.Add(1)
	if errors.Is(err, inbox.ErrFull) {
		return full
	}
	e.storeErrors.Do(func() { e.Logger.Error("message refused: the inbox cannot be written", "error", err) })
	return failed
}

// add returns the assembly if this chunk completed it, and otherwise the answer.
func (all *assemblies) add(id inbox.ID, c chunk, in *inbox.Inbox) (ack, *assembly, error) {
	all.mu.Lock()
	defer all.mu.Unlock()
	m := all.byID[id]
	switch {
	case m != nil && len(m.payload) != c.size:
		return ack{}, nil, errMalformed
	case m != nil:
	case in.Has(id):
		return ack{verdict: stored}, nil, nil
	case !in.Fits(c.size):
		return ack{verdict: full}, nil, nil
	case !all.makeRoom(c.size):
		return ack{verdict: busy}, nil, nil
	default:
		m = all.begin(id, c.size)
	}
	if !m.arrived[c.index] {
		m.arrived[c.index], m.heardAt = true, time.Now()
		copy(m.payload[c.index*chunkSize:], c.data)
		for !m.complete() && m.arrived[m.have] {
			m.have++
		}
		if m.complete() {
			return ack{}, m, nil
		}
	}
	return ack{assembling, m.epoch, m.have, c.round}, nil, nil
}

func (all *assemblies) makeRoom(size int) bool {
	for id, m := range all.byID {
		if !m.complete() && time.Since(m.heardAt) > assemblyIdle {
			all.drop(id)
		}
	}
	return all.reserved+reservation(size) <= assemblyLimit
}

func (all *assemblies) begin(id inbox.ID, size int) *assembly {
	if all.byID == nil {
		all.byID = map[inbox.ID]*assembly{}
	}
	m := &assembly{payload: make([]byte, size), arrived: make([]bool, chunkCount(size)), epoch: rand.Uint32()}
	all.byID[id] = m
	all.reserved += reservation(size)
	return m
}

func (all *assemblies) remove(id inbox.ID) {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.drop(id)
}

func (all *assemblies) drop(id inbox.ID) {
	all.reserved -= reservation(len(all.byID[id].payload))
	delete(all.byID, id)
}
