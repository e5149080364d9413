package directory

import (
	"encoding/binary"
	"time"

	"golang.org/x/time/rate"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/embed"
)

// Stand is where a node is in one tree. The zero value is no place.
type Stand struct {
	Placed   bool
	Position embed.Position
	// Number is the root's.
	Number uint64
}

// IsRoot says that the node keeps the directory itself.
func (s Stand) IsRoot() bool { return s.Placed && s.Position.Coordinate.Depth() == 0 }

// HasDirectory is false under a root of version 1, whose numbers show no reign.
func (s Stand) HasDirectory() bool { return s.Placed && embed.ReignOf(s.Number) > 0 }

// Same reports whether a record made at one stand is still held, and right, at the other.
func (s Stand) Same(other Stand) bool {
	return s.Placed == other.Placed && s.Position == other.Position && embed.ReignOf(s.Number) == embed.ReignOf(other.Number)
}

// Schedule says when one card's record is due in one tree. The zero value has published nothing.
type Schedule struct {
	tried   Stand // of the last attempt
	triedAt time.Time
	stored  bool
	serial  uint32
	pause   time.Duration

	due        time.Time
	plannedFor Stand
	allowance  *rate.Limiter
}

// Due returns when to call Begin, unless nothing is due at this stand. The node
// has so many cards, and draw is from [0, 1).
func (s *Schedule) Due(stand Stand, now time.Time, cards int, draw float64) (time.Time, bool) {
	if !stand.Same(s.plannedFor) {
		// If the last record did not get through, the tree may be in flux, and this place may pass too.
		s.due, s.plannedFor, s.pause = time.Time{}, stand, min(s.pause, firstPause)
	}
	if !stand.HasDirectory() {
		return time.Time{}, false
	}
	spread := func(over time.Duration) time.Duration { return time.Duration(draw * float64(over)) }
	switch {
	case !s.due.IsZero():
	case !s.Holds(stand):
		s.due = now.Add(max(settleDelay, s.pause, s.waitForAllowance(now)) + spread(min(time.Duration(cards)*spreadPerCard, maxSpread)))
	case stand.Number != s.tried.Number && now.Sub(s.triedAt) >= refreshAge:
		s.due = now.Add(spread(refreshSpread))
	}
	return s.due, !s.due.IsZero()
}

func (s *Schedule) waitForAllowance(now time.Time) time.Duration {
	if s.allowance == nil {
		s.allowance = rate.NewLimiter(rate.Every(publishInterval), publishBurst)
	}
	return time.Duration(max(0, 1-s.allowance.TokensAt(now)) * float64(publishInterval))
}

// Holds reports whether the directory has acknowledged a record for this stand.
func (s *Schedule) Holds(stand Stand) bool { return s.stored && stand.Same(s.tried) }

// Begin returns the edition of the record to send now.
func (s *Schedule) Begin(stand Stand, now time.Time) card.Edition {
	// A serial that went on counting would let roots follow a card from one to the next.
	if stand.Position.Root != s.tried.Position.Root || stand.Number != s.tried.Number {
		s.serial = 0
	}
	s.allowance.ReserveN(now, 1)
	// Even a record that is never acknowledged may have replaced the last.
	s.tried, s.triedAt, s.stored, s.serial, s.due = stand, now, false, s.serial+1, time.Time{}
	return card.Edition{Number: stand.Number, Serial: s.serial}
}

// End takes the directory's answer, or the zero Message if there was none.
func (s *Schedule) End(answer Message) {
	if s.stored = answer.Kind == Stored; s.stored {
		s.pause = 0
		return
	}
	if answer.Kind == Behind && len(answer.Body) == 4 {
		s.serial = binary.BigEndian.Uint32(answer.Body) // an earlier run's
	}
	s.pause = min(max(2*s.pause, firstPause), lastPause)
}

// Outdate makes a new record due, because its content has changed.
func (s *Schedule) Outdate() { s.stored, s.due, s.pause = false, time.Time{}, 0 }
