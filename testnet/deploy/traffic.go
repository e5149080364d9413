package deploy

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet"
)

// Traffic goes in rounds, between which it catches up with the faults that other commands made.
const (
	roundTime = 2 * time.Second
	// fullRound is the size of a round that has no rate.
	fullRound = 2000
)

// A Load is an amount of traffic.
type Load struct {
	Messages int
	// Rate is in messages a second. Zero sends as fast as they arrive.
	Rate float64
	// Duration, if set, ends a load that the network cannot keep up with.
	Duration time.Duration
}

// Traffic sends messages between random nodes. They count towards the score,
// also if it is interrupted. Faults may be made meanwhile.
func (t *Testnet) Traffic(ctx context.Context, load Load, progress testnet.Progress) (testnet.Traffic, error) {
	s, size := &sender{Testnet: t}, fullRound
	if load.Rate > 0 {
		size = int(math.Ceil(min(load.Rate*roundTime.Seconds(), fullRound)))
	}
	err := t.exclusively(ctx, progress, func() error { return s.prepare(ctx, progress) })
	began := time.Now()
	for next := began; err == nil && s.total.Sent < load.Messages && (load.Duration == 0 || time.Since(began) < load.Duration); {
		if err = sleep(ctx, time.Until(next)); err != nil {
			break
		}
		round := testnet.Load{Messages: min(size, load.Messages-s.total.Sent), Rate: load.Rate, Round: s.round}
		if load.Rate > 0 {
			next = time.Now().Add(time.Duration(float64(round.Messages) / load.Rate * float64(time.Second)))
		}
		err = s.send(ctx, round, func(stage string, done, _ int) { progress.Report(stage, s.total.Sent+done, load.Messages) })
	}
	return s.total, err
}

// A sender is one command's traffic.
type sender struct {
	*Testnet
	total testnet.Traffic
	round int
	// truth is of the network after so many changes.
	truth   *testnet.Truth
	changes int
}

// prepare takes the number of the next round, and the truth if that has changed.
func (s *sender) prepare(ctx context.Context, progress testnet.Progress) (err error) {
	s.round = s.record.Rounds
	s.record.Rounds++
	if err := s.save(); err != nil {
		return err
	}
	if s.truth == nil || s.changes != s.record.Changes {
		s.changes = s.record.Changes
		s.truth, err = s.settle(ctx, progress)
	}
	return err
}

func (s *sender) send(ctx context.Context, load testnet.Load, progress testnet.Progress) error {
	tally, failure := testnet.SendTraffic(ctx, s.network(), s.truth, load, progress)
	s.total.Add(tally)
	return s.exclusively(context.WithoutCancel(ctx), nil, func() error {
		s.record.Traffic.Add(tally)
		switch {
		case s.changes != s.record.Changes:
			// Packets to addresses from before the fault would mislead the analyzer.
			s.record.Settled, failure = false, nil
		case tally.Sent == 0:
			failure = cmp.Or(failure, errors.New("no two running nodes can reach each other; start or heal some first"))
		}
		if err := cmp.Or(ctx.Err(), failure); err != nil {
			return errors.Join(err, s.save())
		}
		return s.prepare(ctx, nil)
	})
}
