package conversation

import (
	"bytes"
	"container/list"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/inbox"
)

// assemblies are the messages of which some chunks have arrived. They are charged
// for what has arrived: if a claimed size could use up the room, a few packets
// to one address would show in the answers of all others.
type assemblies struct {
	mu      sync.Mutex
	byID    map[inbox.ID]*assembly
	partial list.List // the longest silent first
	held    int
}

type assembly struct {
	id      inbox.ID
	size    int
	chunks  map[int][]byte
	have    int // chunks up to the first gap
	held    int
	epoch   uint32
	heardAt time.Time
	listed  *list.Element // nil once it is whole, and being stored
}

// payload joins the chunks of a whole message.
func (m *assembly) payload() []byte {
	if m.have == 1 {
		return m.chunks[0]
	}
	payload := make([]byte, 0, m.size)
	for index := range m.have {
		payload = append(payload, m.chunks[index]...)
	}
	return payload
}

// add returns the assembly if this chunk completed it, and otherwise the answer.
// A whole one is charged the further bytes that storing it holds, until it is removed.
// Only a new message is put to refuse, which returns assembling to let it in.
func (all *assemblies) add(id inbox.ID, c chunk, further int, refuse func() verdict) (ack, *assembly, error) {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.dropSilent(assemblyLifetime, func() bool { return true })
	m := all.byID[id]
	if m == nil {
		if v := refuse(); v != assembling {
			return ack{verdict: v, tag: c.tag}, nil, nil
		}
		m = &assembly{id: id, size: c.size, chunks: map[int][]byte{}, epoch: rand.Uint32()}
	} else if m.size != c.size {
		return ack{}, nil, errMalformed
	}
	if m.heardAt = time.Now(); m.listed != nil {
		all.partial.MoveToBack(m.listed)
	}
	if _, arrived := m.chunks[c.index]; !arrived {
		if !all.makeRoom(m) {
			return ack{verdict: busy, tag: c.tag}, nil, nil
		}
		all.put(m, c)
		if m.have == chunkCount(m.size) {
			all.partial.Remove(m.listed)
			m.listed = nil
			all.charge(m, further)
			return ack{}, m, nil
		}
	}
	return ack{assembling, m.epoch, m.have, c.tag}, nil, nil
}

// makeRoom admits a chunk only if the rest of its message would fit too. So the
// last one admitted can always finish, and uploads never lock each other out.
func (all *assemblies) makeRoom(m *assembly) bool {
	limit := assemblyLimit
	if m.size <= shortMessage {
		limit += shortReserve
	}
	crowded := func() bool { return all.held-m.held+m.size+chunkCount(m.size)*chunkBookkeeping > limit }
	all.dropSilent(assemblyIdle, crowded)
	return !crowded()
}

func (all *assemblies) dropSilent(silence time.Duration, needed func() bool) {
	for all.partial.Len() > 0 && needed() {
		m := all.partial.Front().Value.(*assembly)
		if time.Since(m.heardAt) <= silence {
			return
		}
		all.partial.Remove(m.listed)
		all.drop(m)
	}
}

func (all *assemblies) put(m *assembly, c chunk) {
	if len(m.chunks) == 0 {
		if all.byID == nil {
			all.byID = map[inbox.ID]*assembly{}
		}
		all.byID[m.id], m.listed = m, all.partial.PushBack(m)
	}
	m.chunks[c.index] = bytes.Clone(c.data) // or it would keep the whole packet alive
	all.charge(m, len(c.data)+chunkBookkeeping)
	for _, next := m.chunks[m.have]; next; _, next = m.chunks[m.have] {
		m.have++
	}
}

func (all *assemblies) charge(m *assembly, bytes int) {
	m.held, all.held = m.held+bytes, all.held+bytes
}

// remove takes a whole message that has been dealt with.
func (all *assemblies) remove(m *assembly) {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.drop(m)
}

func (all *assemblies) drop(m *assembly) {
	all.held -= m.held
	delete(all.byID, m.id)
}
