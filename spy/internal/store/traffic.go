package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"math"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// Sighting is a stored sighting. Previous and Next are peer keys, or zero.
type Sighting struct {
	Time           wire.Time
	Packet         wire.Digest
	Target         int64
	Previous, Next int64
}

// Sightings visits a run's sightings after a sequence number and within a span
// of time. Those outside the span cost next to nothing.
func (s Snapshot) Sightings(run, afterSeq int64, from, to wire.Time, visit func(Sighting)) error {
	if from > to {
		return nil
	}
	afterSeq, err := s.lastBefore(run, afterSeq, from)
	if err != nil {
		return err
	}
	var (
		row    Sighting
		packet sql.RawBytes
	)
	return s.each(`SELECT time, packet, target, ifnull(previous, 0), ifnull(next, 0) FROM sightings
		WHERE run = ? AND seq > ? AND time >= ? ORDER BY seq`, []any{run, afterSeq, from},
		[]any{(*int64)(&row.Time), &packet, &row.Target, &row.Previous, &row.Next},
		func() error {
			if row.Time > to {
				return errEnough
			}
			copy(row.Packet[:], packet)
			visit(row)
			return nil
		})
}

// lastBefore returns the number of a run's last sighting before a time, and at
// least seq. A run's times rise with its numbers, so a search of the primary key
// does the work of an index, which would slow every write.
func (s Snapshot) lastBefore(run, seq int64, time wire.Time) (int64, error) {
	for step, widening := int64(1), true; step > 0; {
		var (
			found int64
			at    wire.Time
		)
		err := s.tx.QueryRow(`SELECT seq, time FROM sightings WHERE run = ? AND seq >= ? + ? ORDER BY seq LIMIT 1`, run, seq, step).Scan(&found, &at)
		if err != nil && !errors.Is(err, sql.ErrNoRows) {
			return 0, err
		}
		early := err == nil && at < time
		if early {
			seq = found
		}
		if widening = widening && early && step < math.MaxInt64/2; widening {
			step *= 2
		} else {
			step /= 2
		}
	}
	return seq, nil
}

// PlainTarget is a coordinate that packets were addressed to.
type PlainTarget struct {
	Key  int64
	Tree uint8
	embed.Position
	// Recycled says that it had been seen under another root as well.
	Recycled bool
}

// PlainTargets visits those of some targets that are plain, as known at a time.
func (s Snapshot) PlainTargets(keys []int64, at wire.Time, visit func(PlainTarget)) error {
	var (
		t        PlainTarget
		position positionRow
	)
	return s.eachTarget(`SELECT target, tree, t.root, coordinate, EXISTS (
			SELECT 1 FROM targets other WHERE tree = t.tree AND coordinate = t.coordinate AND target != t.target AND first <= ?2)
		FROM json_each(?1) CROSS JOIN targets t ON target = value WHERE coordinate IS NOT NULL`, keys, []any{at},
		[]any{&t.Key, &t.Tree, &position.root, &position.coordinate, &t.Recycled},
		func() error {
			p, err := position.parse()
			if err == nil {
				t.Position = *p
				visit(t)
			}
			return err
		})
}

// Targets visits the targets with these keys.
func (s Snapshot) Targets(keys []int64, visit func(key int64, target wire.Target) error) error {
	var (
		key  int64
		t    wire.Target
		root []byte
	)
	return s.eachTarget(`SELECT target, tree, t.root, bytes FROM json_each(?) CROSS JOIN targets t ON target = value`,
		keys, nil, []any{&key, &t.Tree, &root, &t.Bytes},
		func() error {
			if err := t.Root.UnmarshalText(root); err != nil {
				return err
			}
			return visit(key, t)
		})
}

// eachTarget is each for a query whose first parameter is a JSON list of keys.
func (s Snapshot) eachTarget(query string, keys []int64, args, into []any, visit func() error) error {
	for some := range slices.Chunk(keys, 4096) {
		list, err := json.Marshal(some)
		if err == nil {
			err = s.each(query, append([]any{string(list)}, args...), into, visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// pruneStep is how many sightings one transaction deletes, while reports wait.
const pruneStep = 20_000

// Prune deletes the sightings before a time, and the targets that only they had.
// Later reports reuse their room in the file.
func (s *Store) Prune(ctx context.Context, before wire.Time) (pruned int64, err error) {
	last := map[int64]int64{}
	err = s.Read(ctx, func(db Snapshot) error {
		runs, err := db.Runs(wire.Forever)
		for i := 0; err == nil && i < len(runs); i++ {
			last[runs[i].ID], err = db.lastBefore(runs[i].ID, 0, before)
		}
		return err
	})
	if err == nil {
		_, err = s.exec(ctx, `UPDATE upkeep SET pruned = max(pruned, ?)`, before)
	}
	for run, seq := range last {
		for deleted := int64(pruneStep); err == nil && seq > 0 && deleted == pruneStep; pruned += deleted {
			deleted, err = s.exec(ctx, `DELETE FROM sightings WHERE run = ?1 AND seq IN (
				SELECT seq FROM sightings WHERE run = ?1 AND seq <= ?2 ORDER BY seq LIMIT ?3)`, run, seq, pruneStep)
		}
	}
	if err == nil {
		_, err = s.exec(ctx, `DELETE FROM targets WHERE last < ?`, before)
	}
	return pruned, err
}
