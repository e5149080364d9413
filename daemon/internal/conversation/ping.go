package conversation

import (
	"context"
	"encoding/binary"
	"time"
)

// pingSize is an ID and the sender's time, which the pong repeats.
const pingSize = len(ID{}) + 8

// Ping returns the round trip of the first attempt that is answered.
func (c Correspondent) Ping(ctx context.Context) (time.Duration, error) {
	x := c.beginExchange(NewID(), 1)
	pong, err := x.request(ctx, x.sendPing, answer.isPong)
	if err != nil {
		return 0, err
	}
	s := x.sampleOf(pong)
	x.measure(s)
	return s.answer.Sub(s.sent), nil
}

func (x *exchange) sendPing() error {
	return x.send(kindPing, binary.BigEndian.AppendUint64(x.id[:], uint64(time.Since(x.began))), nil)
}

func (a answer) isPong() bool { return a.kind == kindPong && len(a.body) == pingSize }

func (x *exchange) sampleOf(a answer) sample {
	offset := min(binary.BigEndian.Uint64(a.body[len(x.id):]), uint64(a.at.Sub(x.began)))
	return sample{sent: x.began.Add(time.Duration(offset)), answer: a.at}
}
