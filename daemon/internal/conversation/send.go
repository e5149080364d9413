package conversation

import (
	"context"
	"errors"
	"fmt"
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
		if answer == nil {
			t.goBack()
		} else if done, err := t.onAck(answer); done {
			return err
		}
	}
}

// transfer sends one message's chunks. The window grows with each step forward,
// and falls to one chunk when answers stop.
type transfer struct {
	*exchange
	message []byte
	chunks  int

	acked, next, window int
	advancedAt          time.Time
	epoch               uint32
	restarts            int
}

func (t *transfer) fillWindow() error {
	for ; t.next < min(t.acked+t.window, t.chunks); t.next++ {
		c := chunkOf(t.id, t.message, t.next)
		if err := t.send(kindChunk, c.header(), c.data); err != nil {
			return err
		}
	}
	return nil
}

// goBack repeats the first missing chunk, or the last if only the verdict is missing.
func (t *transfer) goBack() { t.next, t.window = min(t.acked, t.chunks-1), 1 }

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
	case time.Since(t.advancedAt) > busyPatience, t.restarts > maxRestarts:
		return true, errBusy
	case a.verdict == assembling && a.epoch != t.epoch:
		if t.epoch != 0 {
			t.restarts, t.acked, t.next = t.restarts+1, 0, 0
		}
		t.epoch = a.epoch
	}
	if have := min(a.have, t.chunks); have > t.acked {
		t.acked, t.next, t.window = have, max(t.next, have), min(t.window+1, maxWindow)
		t.advancedAt = time.Now()
		t.progressed()
	} else {
		t.giveUpAt = time.Now().Add(patience)
	}
	return false, nil
}
