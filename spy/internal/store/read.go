package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// Snapshot is the database as it stood when reading began.
type Snapshot struct {
	ctx context.Context
	tx  *sql.Tx
}

// Read calls use with a snapshot.
func (s *Store) Read(ctx context.Context, use func(Snapshot) error) error {
	return s.explain(s.transact(ctx, func(tx *sql.Tx) error { return use(Snapshot{ctx, tx}) }))
}

// each runs a query, scans each row into the same places, and calls visit.
func (s Snapshot) each(query string, args, into []any, visit func() error) error {
	rows, err := s.tx.Query(query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := errors.Join(s.ctx.Err(), rows.Scan(into...)); err != nil {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return rows.Err()
}

// Run is one start of a spy, and the last span in which it reported.
type Run struct {
	ID          int64
	Spy, Name   string
	Started     wire.Time
	Batch, Lost int64
	Span
}

// Runs lists the runs that had reported by this time.
func (s Snapshot) Runs(at wire.Time) (runs []Run, err error) {
	var r Run
	err = s.each(`SELECT run, spy, name, started, batch, lost, max(since), heard, expires
		FROM runs JOIN presence USING (run) WHERE since <= ? GROUP BY run`, []any{at},
		[]any{&r.ID, &r.Spy, &r.Name, &r.Started, &r.Batch, &r.Lost, &r.Since, &r.Heard, &r.Expires},
		func() error {
			runs = append(runs, r)
			return nil
		})
	return runs, err
}

// Views returns a run's latest view of each tree as of this time.
func (s Snapshot) Views(run int64, at wire.Time) (views []wire.View, err error) {
	var (
		v        wire.View
		position positionRow
		decoys   []byte
	)
	err = s.each(`SELECT tree, max(seq), time, root, coordinate, decoys FROM views WHERE run = ? AND time <= ? GROUP BY tree`,
		[]any{run, at}, []any{&v.Tree, &v.Seq, &v.Time, &position.root, &position.coordinate, &decoys},
		func() (err error) {
			view := v
			view.Position, err = position.parse()
			err = errors.Join(err, json.Unmarshal(decoys, &view.Decoys))
			views = append(views, view)
			return err
		})
	for i := 0; err == nil && i < len(views); i++ {
		views[i].Friends, err = s.friends(run, views[i].Seq)
	}
	return views, err
}

func (s Snapshot) friends(run, seq int64) (friends []wire.Friend, err error) {
	var (
		f           wire.Friend
		theirs, own positionRow
	)
	err = s.each(`SELECT friend, name, root, coordinate, own_root, own_coordinate FROM announcements
		WHERE run = ? AND seq = ? ORDER BY friend`, []any{run, seq},
		[]any{&f.ID, &f.Name, &theirs.root, &theirs.coordinate, &own.root, &own.coordinate},
		func() (err error) {
			if f.Position, err = theirs.parse(); err == nil {
				f.Own, err = own.parse()
			}
			friends = append(friends, f)
			return err
		})
	return friends, err
}

type positionRow struct{ root, coordinate sql.NullString }

func (r positionRow) parse() (*embed.Position, error) {
	if !r.root.Valid {
		return nil, nil
	}
	var p embed.Position
	return &p, errors.Join(p.Root.UnmarshalText([]byte(r.root.String)), p.Coordinate.UnmarshalText([]byte(r.coordinate.String)))
}

// Sighting is a stored sighting. Previous and Next are peer keys, or zero.
type Sighting struct {
	Time           wire.Time
	Packet         wire.Digest
	Target         int64
	Previous, Next int64
}

// Sightings visits a run's sightings after a sequence number and within a span of time.
func (s Snapshot) Sightings(run, afterSeq int64, from, to wire.Time, visit func(Sighting)) error {
	var (
		row    Sighting
		packet sql.RawBytes
	)
	return s.each(`SELECT time, packet, target, ifnull(previous, 0), ifnull(next, 0) FROM sightings
		WHERE run = ? AND seq > ? AND time BETWEEN ? AND ?`, []any{run, afterSeq, from, to},
		[]any{(*int64)(&row.Time), &packet, &row.Target, &row.Previous, &row.Next},
		func() error {
			copy(row.Packet[:], packet)
			visit(row)
			return nil
		})
}

// PlainTarget is a coordinate that packets were addressed to.
type PlainTarget struct {
	Key  int64
	Tree uint8
	embed.Position
	// Recycled says that it has been seen under another root as well.
	Recycled bool
}

// PlainTargets visits every plain target, in an order that depends on the targets alone.
func (s Snapshot) PlainTargets(visit func(PlainTarget)) error {
	var (
		t        PlainTarget
		position positionRow
	)
	return s.each(`SELECT target, tree, root, coordinate, count(*) OVER (PARTITION BY tree, coordinate) > 1
		FROM targets WHERE coordinate IS NOT NULL ORDER BY tree, coordinate, target`, nil,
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
	list, err := json.Marshal(append([]int64{}, keys...))
	if err != nil {
		return err
	}
	var (
		key  int64
		t    wire.Target
		root []byte
	)
	return s.each(`SELECT target, tree, root, bytes FROM targets WHERE target IN (SELECT value FROM json_each(?))`,
		[]any{string(list)}, []any{&key, &t.Tree, &root, &t.Bytes},
		func() error {
			if err := t.Root.UnmarshalText(root); err != nil {
				return err
			}
			return visit(key, t)
		})
}

// LastDiscard returns the latest discard up to this time, or zero.
func (s Snapshot) LastDiscard(at wire.Time) (last wire.Time, err error) {
	err = s.tx.QueryRow(`SELECT ifnull(max(time), 0) FROM discards WHERE time <= ?`, at).Scan(&last)
	return last, err
}

// History returns the moments up to this time, evenly thinned to about limit. The last is always kept.
func (s Snapshot) History(at wire.Time, limit int) (history []knowledge.Moment, err error) {
	var (
		time   wire.Time
		counts []byte
	)
	err = s.each(`SELECT time, counts FROM (
			SELECT *, row_number() OVER (ORDER BY time DESC) - 1 AS back, count(*) OVER () AS total FROM history WHERE time <= ?)
		WHERE back % (total / ? + 1) = 0 ORDER BY time`, []any{at, limit}, []any{&time, &counts},
		func() error {
			history = append(history, knowledge.Moment{Time: time.UTC()})
			return json.Unmarshal(counts, &history[len(history)-1].Counts)
		})
	return history, err
}

// Bytes returns the size of the database.
func (s Snapshot) Bytes() (size int64, err error) {
	err = s.tx.QueryRow(`SELECT page_count * page_size FROM pragma_page_count, pragma_page_size`).Scan(&size)
	return size, err
}
