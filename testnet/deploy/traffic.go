package deploy

import (
	"cmp"
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet"
)

// Traffic goes in rounds, between which it catches up with the faults that other
// commands made. At a rate they overlap, as a lost message holds up its round for seconds.
const (
	roundTime     = time.Second
	largestRound  = 2000
	roundsAtATime = 12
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
	s := &sender{Testnet: t, ended: make(chan round, roundsAtATime)}
	err := s.sendAll(ctx, load, progress)
	for s.flying > 0 {
		err = cmp.Or(err, s.count(ctx, <-s.ended))
	}
	return s.total, cmp.Or(err, ctx.Err())
}

// A sender is one command's traffic.
type sender struct {
	*Testnet
	// truth is of the network after so many changes.
	truth   *testnet.Truth
	changes int

	flying int
	ended  chan round
	total  testnet.Traffic
}

// A round has ended. It began after so many changes.
type round struct {
	changes int
	tally   testnet.Traffic
	err     error
}

func (s *sender) sendAll(ctx context.Context, load Load, progress testnet.Progress) error {
	size, overlap := largestRound, 1
	if load.Rate > 0 {
		size, overlap = int(math.Ceil(min(load.Rate*roundTime.Seconds(), largestRound))), roundsAtATime
	}
	var done atomic.Int64
	oneMore := func(stage string, _, _ int) { progress.Report(stage, int(done.Add(1)), load.Messages) }
	var began time.Time
	for left := load.Messages; left > 0; left -= size {
		number, err := s.prepare(ctx)
		if err != nil {
			return err
		}
		now := time.Now()
		if began = cmp.Or(began, now); load.Duration > 0 && now.Sub(began) >= load.Duration {
			return nil
		}
		s.launch(ctx, testnet.Load{Messages: min(size, left), Rate: load.Rate, Round: number}, oneMore)
		if load.Rate > 0 && left > size {
			due := began.Add(time.Duration(float64(load.Messages-left+size) / load.Rate * float64(time.Second)))
			if err := sleep(ctx, time.Until(due)); err != nil {
				return err
			}
		}
		for s.flying >= overlap || len(s.ended) > 0 {
			if err := s.count(ctx, <-s.ended); err != nil {
				return err
			}
		}
	}
	return nil
}

// prepare takes the number of the next round, and the truth if that has changed.
func (s *sender) prepare(ctx context.Context) (number int, err error) {
	err = s.exclusively(ctx, nil, func() error {
		if s.truth == nil || s.changes != s.record.Changes {
			s.changes = s.record.Changes
			if s.truth, err = s.settle(ctx, nil); err != nil {
				return err
			}
		}
		number = s.record.Rounds
		s.record.Rounds++
		return s.save()
	})
	return number, err
}

func (s *sender) launch(ctx context.Context, load testnet.Load, progress testnet.Progress) {
	network, truth, r := s.network(), s.truth, round{changes: s.changes}
	s.flying++
	go func() {
		r.tally, r.err = testnet.SendTraffic(ctx, network, truth, load, progress)
		s.ended <- r
	}()
}

func (s *sender) count(ctx context.Context, r round) error {
	s.flying--
	s.total.Add(r.tally)
	return s.exclusively(context.WithoutCancel(ctx), nil, func() error {
		s.record.Traffic.Add(r.tally)
		switch {
		case r.changes != s.record.Changes:
			// Its packets went to addresses from before a fault, and would mislead the analyzer.
			s.record.Settled, s.truth, r.err = false, nil, nil
		case r.tally.Sent == 0 && r.err == nil:
			r.err = errors.New("no two running nodes can reach each other; start or heal some first")
		}
		return errors.Join(r.err, s.save())
	})
}
