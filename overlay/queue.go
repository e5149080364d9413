package overlay

import "sync"

// queue orders one link's unsent frames: urgent ones first, then the flows of
// data in turn. It is not safe for concurrent use.
type queue struct {
	urgent []urgentFrame
	flows  map[uint64]*flow
	// Flows that have frames, in the order of their turns.
	first, last *flow
	held        int // bytes of memory, in flows
}

type urgentFrame struct {
	slot  uint32
	frame *frame
}

type flow struct {
	id     uint64
	frames frameList
	next   *flow
}

var flowPool = sync.Pool{New: func() any { return new(flow) }}

// pushUrgent puts a replacement last, so that frames keep the order they were given in.
func (q *queue) pushUrgent(f *frame, slot uint32) {
	for i, waiting := range q.urgent {
		if waiting.slot == slot {
			waiting.frame.release()
			q.urgent = append(q.urgent[:i], q.urgent[i+1:]...)
			break
		}
	}
	q.urgent = append(q.urgent, urgentFrame{slot, f})
}

// pushData returns the number and payload size of the frames dropped to make room.
func (q *queue) pushData(f *frame, id uint64) (frames, bytes int) {
	own := q.flows[id]
	if own == nil {
		if q.flows == nil {
			q.flows = map[uint64]*flow{}
		}
		own = flowPool.Get().(*flow)
		own.id, q.flows[id] = id, own
		q.enlist(own)
	}
	own.frames.push(f)
	q.held += cap(f.bytes)
	for q.held > queueLimit {
		dropped := q.pop(q.longest())
		frames, bytes = frames+1, bytes+len(dropped.bytes)-len(frameHeader{})
		dropped.release()
	}
	return frames, bytes
}

func (q *queue) enlist(f *flow) {
	if q.first == nil {
		q.first = f
	} else {
		q.last.next = f
	}
	q.last = f
}

func (q *queue) longest() *flow {
	longest := q.first
	for f := q.first; f != nil; f = f.next {
		if f.frames.size > longest.frames.size {
			longest = f
		}
	}
	return longest
}

func (q *queue) pop(from *flow) *frame {
	f := from.frames.pop()
	q.held -= cap(f.bytes)
	return f
}

// takeUrgent begins the frames for one write.
func (q *queue) takeUrgent() frameList {
	var batch frameList
	for _, waiting := range q.urgent {
		batch.push(waiting.frame)
	}
	clear(q.urgent)
	q.urgent = q.urgent[:0]
	return batch
}

// takeData fills them up.
func (q *queue) takeData(batch *frameList) {
	for q.first != nil && batch.size < batchSize {
		f := q.first
		q.first, f.next = f.next, nil
		for end := min(batch.size+turnSize, batchSize); f.frames.first != nil && batch.size < end; {
			batch.push(q.pop(f))
		}
		if f.frames.first != nil {
			q.enlist(f)
			continue
		}
		delete(q.flows, f.id)
		*f = flow{}
		flowPool.Put(f)
	}
}
