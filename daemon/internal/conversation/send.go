package conversation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

var (
	errNotStored = errors.New("the recipient could not store the message, perhaps because its disk is full; send again later")
	errBusy      = errors.New("the recipient answers but does not take the message; send again later")
)

// Send returns nil once the recipient has the message in its inbox.
func (e *Endpoint) Send(ctx context.Context, to routing.Address, message []byte) error {
	if len(message) > MaxMessage {
		return fmt.Errorf("a message holds at most %d MiB; split it", MaxMessage>>20)
	}
	c, err := e.conversationTo(to)
	if err != nil {
		return err
	}
	t := transfer{exchange: e.beginExchange(c, kindAck, maxWindow), message: message, chunks: chunkCount(len(message)), window: 2, advancedAt: time.Now()}
	defer e.endExchange(t.exchange)
	for {
		if err := t.fillWindow(); err != nil {
			return err
		}
		answer, err := t.await(ctx)
		if err != nil {
			return err
		}
		done := false
		if answer == nil {
			err = t.repeat()
		} else {
			done, err = t.onAck(answer)
		}
		if done || err != nil {
			return err
		}
	}
}

// transfer sends one message's chunks, in a window that grows with each step forward.
type transfer struct {
	*exchange
	message []byte
	chunks  int

	acked, next, window int
	advancedAt          time.Time
	epochs              []uint32 // the last is current

	round    uint8
	doubtful int // chunks below this were sent before the last timeout
}

func (t *transfer) fillWindow() error {
	for ; t.next < min(t.acked+t.window, t.chunks); t.next++ {
		if err := t.sendChunk(t.next); err != nil {
			return err
		}
	}
	return nil
}

func (t *transfer) sendChunk(index int) error {
	c := chunkOf(t.id, t.message, index, t.round)
	return t.send(kindChunk, c.header(), c.data)
}

// repeat sends only the first missing chunk, or the last if only the verdict is
// missing. The path may be merely slow, and the answer to this one will tell.
func (t *transfer) repeat() error {
	t.round, t.doubtful, t.window = t.round+1, t.next, max(t.window/2, 1)
	return t.sendChunk(min(t.acked, t.chunks-1))
}

func (t *transfer) onAck(answer []byte) (done bool, err error) {
	a, err := parseAck(answer)
	switch {
	case err != nil:
		return false, nil
	case a.verdict == stored:
		return true, nil
	case a.verdict == full:
		return true, ErrInboxFull
	case a.verdict == failed:
		return true, errNotStored
	case time.Since(t.advancedAt) > busyPatience, len(t.epochs) > maxRestarts+1:
		return true, errBusy
	case a.verdict == busy:
	case !slices.Contains(t.epochs, a.epoch):
		if t.epochs = append(t.epochs, a.epoch); len(t.epochs) > 1 {
			t.acked, t.next = 0, 0
		}
	case a.epoch != t.epochs[len(t.epochs)-1]:
		return false, nil
	}
	if have := min(a.have, t.chunks); have > t.acked {
		t.acked, t.next, t.window = have, max(t.next, have), min(t.window+1, maxWindow)
		t.advancedAt = time.Now()
		t.progressed()
	} else {
		t.giveUpAt = time.Now().Add(patience)
	}
	if a.verdict == assembling && a.round == t.round && t.acked < t.doubtful {
		t.next, t.window, t.doubtful = t.acked, 2, 0 // overtaken by the repeat, so lost
	}
	return false, nil
}
