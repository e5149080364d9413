// Package rounds splits the record into stretches in which the trees stood
// still, analyzes each once, and keeps what they add up to.
package rounds

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/analysis"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/memory"
)

// keptAbsences bounds the absences that a finished round lists for each tree.
// They can run to millions. The count is of all.
const keptAbsences = 100_000

// Config says how to make rounds.
type Config struct {
	// MinRound is the least stillness that makes a round.
	MinRound time.Duration
	// TrafficWindow also bounds a round's length, so that no traffic ages unread.
	TrafficWindow time.Duration
	// Name guesses the names in a round, given those before it.
	Name func(context.Context, *knowledge.Knowledge, *memory.Memory) error
	// Finished, if set, is given each new round in place of the database, which is then only read.
	Finished func(*knowledge.Knowledge)
	// Rename names the stored rounds anew, and gives them to Finished too.
	Rename bool
}

// Ledger is the finished rounds. Totals and Round may be called at any time, and
// the other methods by one goroutine at a time.
type Ledger struct {
	db     *store.Store
	config Config

	still   stillness
	horizon wire.Time

	mu     sync.Mutex // held to change what follows, and by Totals and Round
	memory memory.Memory
	rounds []knowledge.Round
}

// Open recalls the stored rounds that had ended by a time.
func Open(ctx context.Context, db *store.Store, config Config, at wire.Time) (*Ledger, error) {
	l := &Ledger{db: db, config: config}
	return l, db.Read(ctx, func(db store.Snapshot) error {
		return db.Rounds(at, func(end store.Ending, c memory.Conclusions) error {
			if !config.Rename {
				l.add(end, c)
				return nil
			}
			k, err := db.Round(c.Round.Number)
			if err == nil {
				err = config.Name(ctx, k, &l.memory)
			}
			if err == nil {
				*k.Round = l.add(end, memory.Conclude(k))
				config.Finished(k)
			}
			return err
		})
	})
}

func (l *Ledger) add(end store.Ending, c memory.Conclusions) knowledge.Round {
	l.mu.Lock()
	defer l.mu.Unlock()
	round := l.memory.Add(c)
	l.rounds, l.still = append(l.rounds, round), stillness{end.Time, end.Declared}
	return round
}

// Advance finishes the rounds that the spies' reports show to be over.
func (l *Ledger) Advance(ctx context.Context, p Progress) error {
	var changes []store.Change
	err := l.db.Read(ctx, func(db store.Snapshot) (err error) {
		if l.still.since == 0 {
			l.still.since, err = db.FirstReport()
		}
		if err == nil {
			changes, err = db.Changes(l.still.since)
		}
		return err
	})
	if err != nil || l.still.since == 0 {
		return err
	}
	cuts, rest := split(l.still, changes, p, l.config.MinRound, max(l.config.MinRound, l.config.TrafficWindow, time.Minute))
	for _, c := range cuts {
		if _, err := l.finish(ctx, c, p); err != nil {
			return err
		}
	}
	l.still, l.horizon = rest, p.horizon
	return nil
}

// Declare makes a round of the stillness at a time, however short. The spies must
// have reported past that time, and the ledger must not have advanced past it.
func (l *Ledger) Declare(ctx context.Context, p Progress, at wire.Time) (*knowledge.Knowledge, error) {
	if err := l.Advance(ctx, p.UpTo(at)); err != nil {
		return nil, err
	}
	return l.finish(ctx, cut{l.still, at, store.Ending{Time: at, Declared: true}}, p)
}

// finish analyzes a stillness and adds it, unless it makes no round.
func (l *Ledger) finish(ctx context.Context, c cut, p Progress) (*knowledge.Knowledge, error) {
	var result *analysis.Result
	err := l.db.Read(ctx, func(db store.Snapshot) error {
		// A discard in the round's last moments still tells of a change before it.
		discard, err := db.LastDiscard(c.end.Time)
		if err != nil || !c.end.Declared && (discard > c.until || c.declared && discard <= c.since) {
			return err
		}
		c.since = min(cmp.Or(max(c.since, discard), c.until), c.until)
		moment := analysis.Moment{Spies: p.witnesses(c.until), From: max(c.since, c.until.Add(-l.config.TrafficWindow)), Until: c.until}
		result, err = analysis.Analyze(db, moment)
		return err
	})
	if err != nil || result == nil || len(result.Summary.Nodes) == 0 && !c.end.Declared {
		return nil, err
	}
	if err := l.config.Name(ctx, &result.Summary, &l.memory); err != nil {
		return nil, err
	}
	k := result.KnowledgeUpTo(keptAbsences)
	k.Round = &knowledge.Round{Number: len(l.rounds) + 1, Since: c.since.UTC(), Until: c.until.UTC()}
	conclusions := memory.Conclude(k)
	if l.config.Finished != nil {
		defer l.config.Finished(k)
	} else if err := l.db.AddRound(ctx, c.end, conclusions, k); err != nil {
		return nil, err
	}
	*k.Round = l.add(c.end, conclusions)
	return k, nil
}

// Name guesses the names in the present round.
func (l *Ledger) Name(ctx context.Context, k *knowledge.Knowledge) error {
	return l.config.Name(ctx, k, &l.memory)
}

// Recall returns what the rounds add up to. The present analysis counts as an
// open round once it has stood long enough.
func (l *Ledger) Recall(present *analysis.Result) *knowledge.Memory {
	if present.LastChange > l.still.since || l.horizon < l.still.since.Add(l.config.MinRound) ||
		l.still.declared && present.StableSince <= l.still.since || len(present.Summary.Nodes) == 0 {
		return l.memory.Recall()
	}
	c := memory.Conclude(&present.Summary)
	c.Round.Since, c.Round.Until, c.Round.Open = l.still.since.UTC(), l.horizon.UTC(), true
	return l.memory.RecallWith(c)
}

// Unfinished is the time from which sightings have yet to go into a round.
func (l *Ledger) Unfinished() wire.Time { return l.still.since }

// Totals sums up the finished rounds.
func (l *Ledger) Totals() knowledge.Totals {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.memory.Totals()
}

// ErrNoRound means that no finished round has the number asked for.
var ErrNoRound = errors.New("there is no such round")

// Round returns the knowledge of a stored round.
func (l *Ledger) Round(ctx context.Context, number int) (k *knowledge.Knowledge, err error) {
	l.mu.Lock()
	rounds := l.rounds
	l.mu.Unlock()
	if number < 1 || number > len(rounds) {
		return nil, fmt.Errorf("%w; the number of finished rounds is %d", ErrNoRound, len(rounds))
	}
	err = l.db.Read(ctx, func(db store.Snapshot) (err error) {
		if k, err = db.Round(number); err == nil {
			*k.Round = rounds[number-1]
		}
		return err
	})
	return k, err
}
