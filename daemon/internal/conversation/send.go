package conversation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
)

var errNotStored = errors.New("the recipient could not store the message, perhaps because its disk is full; send again later")

// Message is what Send takes.
type Message struct {
	// ID is chosen if it is zero. The recipient keeps one message of each ID from a correspondent.
	ID      ID
	Payload []byte
	// Introduction, if any, must be the card that the message is sent as.
	Introduction card.Card
}

// CheckSize refuses a payload that is too large for a message.
func CheckSize(payload []byte) error {
	if len(payload) > MaxMessage {
		return fmt.Errorf("a message holds at most %d MiB; split it", MaxMessage>>20)
	}
	return nil
}

// Send returns nil once the recipient has the message in its inbox.
func (c Correspondent) Send(ctx context.Context, m Message) error {
	if err := CheckSize(m.Payload); err != nil {
		return err
	}
	if m.ID == (ID{}) {
		m.ID = NewID()
	}
	t := transfer{message: m.Payload, introduction: m.Introduction, chunks: chunkCount(len(m.Payload))}
	t.exchange, t.ticket.granted = c.beginExchange(m.ID, min(t.chunks, maxFlights)), make(chan struct{}, 1)
	defer t.end()
	return t.run(ctx)
}

// transfer sends one message's chunks, as the path's window lets it.
type transfer struct {
	*exchange
	message      []byte
	introduction card.Card
	chunks       int

	have, next int   // the recipient has all below have; none from next on has been sent
	missing    []int // to be sent again
	flights    flights
	epochs     []uint32 // the last is current
	repeats    int      // on timeouts, since the last ack
	paused     bool     // by a busy recipient, until the next timeout

	ticket   ticket
	ticketed bool
	chosen   int // the chunk that the ticket is for
	stored   bool
}

func (t *transfer) run(ctx context.Context) error {
	for !t.stored {
		t.requestRoom()
		what, a, err := t.await(ctx, t.ticket.granted)
		switch {
		case err != nil:
		case what == granted:
			err = t.sendChosen(ctx)
		case what == timedOut:
			err = t.onTimeout()
		case a.kind == kindAck:
			err = t.onAck(a)
		default:
			err = t.onPong(a)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *transfer) end() {
	if t.ticketed {
		t.path.withdraw(&t.ticket)
	}
	t.land(func(*flight) bool { return true })
	t.exchange.end()
}

// land closes flights, and gives their room back.
func (t *transfer) land(done func(*flight) bool) {
	t.flights.close(func(f *flight) bool {
		landed := done(f)
		if landed {
			t.path.release(f.size)
		}
		return landed
	})
}

// requestRoom asks for one chunk at a time, which is how messages take turns.
func (t *transfer) requestRoom() {
	t.missing = slices.DeleteFunc(t.missing, func(index int) bool { return index < min(t.have, t.chunks-1) })
	switch {
	case t.ticketed || t.paused || t.flights.full():
		return
	case len(t.missing) > 0:
		t.chosen, t.missing = t.missing[0], t.missing[1:]
	case t.next < t.chunks:
		t.chosen, t.next = t.next, t.next+1
	default:
		return
	}
	t.ticketed, t.ticket.size = true, len(chunkData(t.message, t.chosen))
	t.path.request(&t.ticket)
}

func (t *transfer) sendChosen(ctx context.Context) error {
	asked := time.Now()
	if isLarge(t.ticket.size) {
		done, err := t.endpoint.Turn(ctx, t.target(t.attempt))
		if err != nil {
			return err
		}
		defer done()
	}
	t.ticketed = false
	t.advancedAt = t.advancedAt.Add(time.Since(asked)) // that wait was not the recipient's doing
	if len(t.flights.open) == 0 {
		t.restart(t.wait)
	}
	return t.sendChunk(t.chosen)
}

func (t *transfer) sendChunk(index int) error {
	c := chunk{id: t.id, size: len(t.message), index: index, data: chunkData(t.message, index)}
	c.tag = t.flights.add(index, len(c.data), time.Now())
	if t.introduction != (card.Card{}) {
		return t.send(kindIntroducedChunk, slices.Concat(t.introduction[:], c.header()), c.data)
	}
	return t.send(kindChunk, c.header(), c.data)
}

// onTimeout repeats a small chunk. A large one may merely be slow, and a copy
// would make that worse, so a ping first asks whether the way is clear.
func (t *transfer) onTimeout() error {
	t.paused = false
	switch {
	case len(t.flights.open) > 0:
		if isLarge(t.flights.open[0].size) {
			return t.sendPing()
		}
		return t.repeatOldest()
	case t.ticketed:
		t.advancedAt = time.Now() // it waits for the node's other messages
	case len(t.missing) == 0 && t.next == t.chunks:
		t.missing = append(t.missing, min(t.have, t.chunks-1)) // to hear the verdict
	}
	return nil
}

func (t *transfer) onPong(a answer) error {
	if !a.isPong() || len(t.flights.open) == 0 {
		return nil
	}
	ping, oldest := t.sampleOf(a), t.flights.open[0]
	overdue := max(t.path.overdue(oldest.size), 2*ping.roundTrip()) << min(t.repeats, maxDoublings)
	if ping.sent.Before(oldest.sent) || a.at.Sub(oldest.sent) < overdue {
		return nil
	}
	t.path.lose(oldest.sample(a.at))
	return t.repeatOldest()
}

// repeatOldest hands its room in the window to the copy. The copy's ack shows what else is lost.
func (t *transfer) repeatOldest() error {
	oldest := t.flights.open[0]
	t.flights.close(func(f *flight) bool { return f == oldest })
	t.repeats++
	return t.sendChunk(oldest.index)
}

func (t *transfer) onAck(given answer) error {
	a, err := parseAck(given.body)
	if err != nil {
		return nil
	}
	arrived := t.flights.find(a.tag)
	// A long message's verdict waits for the disk, and would say little of the path.
	if arrived != nil && (a.verdict == assembling || t.chunks == 1) {
		t.measure(arrived.sample(given.at))
	}
	switch a.verdict {
	case stored:
		t.stored = true
	case full:
		return ErrInboxFull
	case failed:
		return errNotStored
	case busy:
		t.paused = true
		t.land(func(f *flight) bool {
			t.missing = append(t.missing, f.index)
			return true
		})
	case assembling:
		return t.onProgress(a, arrived, given.at)
	}
	return nil
}

func (t *transfer) onProgress(a ack, arrived *flight, at time.Time) error {
	switch {
	case !slices.Contains(t.epochs, a.epoch):
		if t.epochs = append(t.epochs, a.epoch); len(t.epochs) > maxRestarts+1 {
			return errBusy
		} else if len(t.epochs) > 1 {
			t.have, t.next, t.missing = 0, 0, nil
		}
	case a.epoch != t.epochs[len(t.epochs)-1]:
		return nil
	}
	had, open := t.have, len(t.flights.open)
	if have := min(a.have, t.chunks); have > t.have {
		t.have, t.next, t.advancedAt = have, max(t.next, have), at
	}
	t.land(func(f *flight) bool {
		switch {
		case f.index < t.have, arrived != nil && f.index == arrived.index:
		case arrived != nil && arrived.overtakes(f, at):
			t.missing = append(t.missing, f.index)
			t.path.lose(f.sample(at))
		default:
			return false
		}
		return true
	})
	// The waits for the verdict go on growing. So do those through acks without
	// news, or a recipient could keep the timer from ever running out.
	if t.have < t.chunks && (t.have > had || len(t.flights.open) < open) {
		t.repeats = 0
		t.restart(t.path.timeout())
	}
	return nil
}
