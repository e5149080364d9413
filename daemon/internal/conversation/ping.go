package conversation

import (
	"context"
	"encoding/binary"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

// pingSize is an ID and the sender's time, which the pong repeats.
const pingSize = len(exchangeID{}) + 8

// Ping returns the round trip of the first attempt that is answered.
func (e *Endpoint) Ping(ctx context.Context, to routing.Address) (time.Duration, error) {
	c, err := e.conversationTo(to)
	if err != nil {
		return 0, err
	}
	return c.beginExchange(newExchangeID(), 1).ping(ctx)
}

func (x *exchange) ping(ctx context.Context) (time.Duration, error) {
	defer x.end()
	for due := true; ; {
		if due {
			if err := x.sendPing(); err != nil {
				return 0, err
			}
			x.attempt++
		}
		what, a, err := x.await(ctx, nil)
		if err != nil {
			return 0, err
		}
		if s, isPong := x.readPong(a); isPong {
			x.measure(s)
			return s.answer.Sub(s.sent), nil
		}
		due = what == timedOut
	}
}

func (x *exchange) sendPing() error {
	return x.send(kindPing, binary.BigEndian.AppendUint64(x.id[:], uint64(time.Since(x.began))), nil)
}

func (x *exchange) readPong(a answer) (sample, bool) {
	if a.kind != kindPong || len(a.body) != pingSize {
		return sample{}, false
	}
	offset := min(binary.BigEndian.Uint64(a.body[len(x.id):]), uint64(a.at.Sub(x.began)))
	return sample{sent: x.began.Add(time.Duration(offset)), answer: a.at}, true
}
