package store

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/memory"
)

// Change is a stretch, often an instant, in which a spy's view changed.
type Change struct{ Since, Time wire.Time }

// Changes lists the changes that were over only after a time.
func (s Snapshot) Changes(after wire.Time) (changes []Change, err error) {
	var c Change
	err = s.each(`SELECT since, time FROM views WHERE time > ?`, []any{after}, []any{&c.Since, &c.Time}, func() error {
		changes = append(changes, c)
		return nil
	})
	return changes, err
}

// FirstReport returns when a spy first reported, or zero.
func (s Snapshot) FirstReport() (first wire.Time, err error) {
	err = s.tx.QueryRow(`SELECT ifnull(min(since), 0) FROM presence`).Scan(&first)
	return first, err
}

// Ending is when a round could first be known to be over, and whether the operator said so.
type Ending struct {
	Time     wire.Time
	Declared bool
}

// AddRound stores a finished round.
func (s *Store) AddRound(ctx context.Context, end Ending, c memory.Conclusions, k *knowledge.Knowledge) error {
	conclusions, err := pack(c)
	if err != nil {
		return err
	}
	known, err := pack(k)
	if err != nil {
		return err
	}
	_, err = s.exec(ctx, `INSERT INTO rounds VALUES (?, ?, ?, ?, ?, ?, ?)`,
		c.Round.Number, wire.TimeOf(c.Round.Since), wire.TimeOf(c.Round.Until), end.Time, end.Declared, conclusions, known)
	return err
}

// Rounds visits, in order, the rounds that had ended by a time.
func (s Snapshot) Rounds(at wire.Time, visit func(Ending, memory.Conclusions) error) error {
	var (
		end    Ending
		packed []byte
	)
	return s.each(`SELECT ended, declared, conclusions FROM rounds WHERE ended <= ? ORDER BY round`, []any{at},
		[]any{&end.Time, &end.Declared, &packed},
		func() error {
			c, err := unpack[memory.Conclusions](packed)
			if err != nil {
				return err
			}
			return visit(end, *c)
		})
}

// Round returns the knowledge of a stored round.
func (s Snapshot) Round(number int) (*knowledge.Knowledge, error) {
	var packed []byte
	if err := s.tx.QueryRow(`SELECT knowledge FROM rounds WHERE round = ?`, number).Scan(&packed); err != nil {
		return nil, err
	}
	return unpack[knowledge.Knowledge](packed)
}

func pack[T any](value T) ([]byte, error) {
	var packed bytes.Buffer
	w, err := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	if err == nil {
		err = json.NewEncoder(w).Encode(value)
	}
	if err == nil {
		err = w.Close()
	}
	return packed.Bytes(), err
}

func unpack[T any](packed []byte) (*T, error) {
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	var value T
	return &value, json.NewDecoder(r).Decode(&value)
}

// Upkeep is how a database has been kept.
type Upkeep struct {
	// MinRound is the last analyzer's setting, or zero.
	MinRound time.Duration
	// Pruned is the time before which sightings have been deleted.
	Pruned wire.Time
}

// Upkeep returns what a reader needs to come to the analyzer's conclusions.
func (s Snapshot) Upkeep() (u Upkeep, err error) {
	err = s.tx.QueryRow(`SELECT min_round * 1000, pruned FROM upkeep`).Scan(&u.MinRound, &u.Pruned)
	return u, err
}

// SetMinRound records Upkeep.MinRound.
func (s *Store) SetMinRound(ctx context.Context, least time.Duration) error {
	_, err := s.exec(ctx, `UPDATE upkeep SET min_round = ?1 WHERE min_round != ?1`, least.Microseconds())
	return err
}
