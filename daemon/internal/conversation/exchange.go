package conversation

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

// exchange is a ping or a message that waits for answers, and tries again without them.
type exchange struct {
	id           exchangeID
	conversation *conversation
	answerKind   kind
	answers      chan []byte

	attempt  int // since the last progress
	retry    time.Duration
	timer    *time.Timer
	giveUpAt time.Time
}

func (e *Endpoint) beginExchange(c *conversation, answerKind kind, inFlight int) *exchange {
	x := &exchange{
		conversation: c, answerKind: answerKind, answers: make(chan []byte, inFlight+1),
		retry: firstRetry, timer: time.NewTimer(firstRetry), giveUpAt: time.Now().Add(patience),
	}
	rand.Read(x.id[:])
	e.mu.Lock()
	defer e.mu.Unlock()
	e.waiting[x.id] = x
	return x
}

func (e *Endpoint) endExchange(x *exchange) {
	x.timer.Stop()
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(e.waiting, x.id)
}

func (e *Endpoint) onAnswer(a *arrival) {
	e.mu.Lock()
	x := e.waiting[exchangeID(a.body)]
	e.mu.Unlock()
	if x != nil && x.answerKind == a.kind && x.conversation.remote == a.from.Key {
		select {
		case x.answers <- a.body:
		default:
		}
	}
}

// send fails only where trying again cannot help. A target that the packet
// cannot even leave for is passed over at once.
func (x *exchange) send(k kind, header, data []byte) error {
	for skipped := range 2 * routing.MaxTrees {
		_, err := x.conversation.send(x.conversation.target(x.attempt+skipped), k, header, data)
		if !errors.Is(err, ErrNoRoute) {
			if errors.Is(err, errUnplaced) {
				return nil
			}
			x.attempt += skipped
			return err
		}
	}
	return nil
}

// await returns the next answer, or nil when it is time to try again.
func (x *exchange) await(ctx context.Context) ([]byte, error) {
	select {
	case answer := <-x.answers:
		return answer, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-x.conversation.endpoint.ctx.Done():
		return nil, ErrClosed
	case <-x.timer.C:
	}
	if !time.Now().Before(x.giveUpAt) {
		return nil, ErrNoAnswer
	}
	x.attempt++
	x.retry = max(x.retry, min(x.retry*3/2, lastRetry))
	x.timer.Reset(x.retry)
	return nil, nil
}

// progressed puts off the next try. The wait follows the longest recent gap
// between answers, so that a slow path is not taken for a broken one.
func (x *exchange) progressed() {
	now := time.Now()
	gap := patience - x.giveUpAt.Sub(now)
	if x.attempt > 0 {
		gap = min(gap, x.retry) // it may have been a loss
	}
	x.attempt, x.giveUpAt = 0, now.Add(patience)
	x.retry = min(max(firstRetry, 2*gap, x.retry*7/8), patience/3)
	x.timer.Reset(x.retry)
}
