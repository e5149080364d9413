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
	return e.ping(ctx, c)
}

func (e *Endpoint) ping(ctx context.Context, c *conversation) (time.Duration, error) {
	x := e.beginExchange(c, kindPong, 1)
	defer e.endExchange(x)
	for began := time.Now(); ; {
		if err := x.send(kindPing, binary.BigEndian.AppendUint64(x.id[:], uint64(time.Since(began))), nil); err != nil {
			return 0, err
		}
		pong, err := x.await(ctx)
		if err != nil {
			return 0, err
		}
		if len(pong) == pingSize {
			total := time.Since(began)
			return total - time.Duration(min(binary.BigEndian.Uint64(pong[len(x.id):]), uint64(total))), nil
		}
	}
}
