package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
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

// errEnough ends a visit early.
var errEnough = errors.New("enough")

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
		if err := visit(); errors.Is(err, errEnough) {
			break
		} else if err != nil {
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
	// Complete is the time before which all that the run saw is stored.
	Complete wire.Time
	Span
}

// Runs lists the runs that had reported by this time.
func (s Snapshot) Runs(at wire.Time) (runs []Run, err error) {
	var r Run
	err = s.each(`SELECT run, spy, name, started, batch, complete, max(since), heard, expires,
			ifnull((SELECT lost FROM losses WHERE run = runs.run AND time <= ?1 ORDER BY lost DESC LIMIT 1), 0)
		FROM runs JOIN presence USING (run) WHERE since <= ?1 GROUP BY run`, []any{at},
		[]any{&r.ID, &r.Spy, &r.Name, &r.Started, &r.Batch, &r.Complete, &r.Since, &r.Heard, &r.Expires, &r.Lost},
		func() error {
			runs = append(runs, r)
			return nil
		})
	return runs, err
}

// Views returns a run's latest view of each tree as of this time, and when the
// first of them stopped holding. That is earlier still if the spy dropped views.
func (s Snapshot) Views(run int64, at wire.Time) (views []wire.View, lapse wire.Time, err error) {
	var (
		v        wire.View
		position positionRow
		decoys   []byte
		scheme   sql.NullString
		next     sql.Null[wire.Time]
	)
	lapse = wire.Forever
	err = s.each(`WITH trees (number) AS (SELECT 0 UNION ALL SELECT number + 1 FROM trees WHERE number + 1 < ?3)
		SELECT tree, seq, time, root, coordinate, decoys, scheme,
			(SELECT since FROM views WHERE run = ?1 AND tree = number AND seq > v.seq ORDER BY seq LIMIT 1)
		FROM trees CROSS JOIN views v ON run = ?1 AND tree = number AND seq =
			(SELECT seq FROM views WHERE run = ?1 AND tree = number AND time <= ?2 ORDER BY time DESC, seq DESC LIMIT 1)`,
		[]any{run, at, routing.MaxTrees}, []any{&v.Tree, &v.Seq, &v.Time, &position.root, &position.coordinate, &decoys, &scheme, &next},
		func() (err error) {
			if next.Valid {
				lapse = min(lapse, next.V)
			}
			view := v
			view.Position, err = position.parse()
			err = errors.Join(err, json.Unmarshal(decoys, &view.Decoys))
			if scheme.Valid {
				view.Scheme = new(embed.Scheme)
				err = errors.Join(err, view.Scheme.UnmarshalText([]byte(scheme.String)))
			}
			views = append(views, view)
			return err
		})
	for i := 0; err == nil && i < len(views); i++ {
		views[i].Friends, err = s.friends(run, views[i].Seq)
	}
	return views, lapse, err
}

func (s Snapshot) friends(run, seq int64) (friends []wire.Friend, err error) {
	var (
		f           wire.Friend
		theirs, own positionRow
	)
	err = s.each(`SELECT friend, name, root, coordinate, own_root, own_coordinate, minted FROM announcements
		WHERE run = ? AND seq = ? ORDER BY friend`, []any{run, seq},
		[]any{&f.ID, &f.Name, &theirs.root, &theirs.coordinate, &own.root, &own.coordinate, &f.Minted},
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
