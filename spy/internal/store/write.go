package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/binary"
	"encoding/json"
	"strings"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// Span is a stretch of time in which a run kept reporting.
type Span struct{ Since, Heard, Expires wire.Time }

// Added counts the observations in a batch that were new.
type Added struct{ Views, Sightings int64 }

// Add stores all of a checked batch, or none of it. The span, if there is one,
// is the run's presence with this batch counted as a sign of life.
func (s *Store) Add(ctx context.Context, b *wire.Batch, span *Span) (added Added, err error) {
	err = s.write(ctx, func(tx *sql.Tx) (err error) {
		if err = addRun(tx, b, span); err != nil {
			return err
		}
		if added.Views, err = addViews(tx, b); err != nil {
			return err
		}
		added.Sightings, err = addSightings(tx, b)
		return err
	})
	return added, err
}

func addRun(tx *sql.Tx, b *wire.Batch, span *Span) error {
	_, err := tx.Exec(`INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
		SET name = excluded.name, started = excluded.started, batch = excluded.batch, lost = excluded.lost
		WHERE excluded.batch > batch`, b.Run, b.Spy, b.Name, b.Started, b.Number, b.Lost)
	if err == nil && span != nil {
		_, err = tx.Exec(`REPLACE INTO presence VALUES (?, ?, ?, ?)`, b.Run, span.Since, span.Heard, span.Expires)
	}
	return err
}

func addViews(tx *sql.Tx, b *wire.Batch) (int64, error) {
	views, announcements := newInserter(tx, "views", 7), newInserter(tx, "announcements", 8)
	for _, v := range b.Views {
		decoys, err := json.Marshal(append([]embed.Coordinate{}, v.Decoys...))
		if err != nil {
			return 0, err
		}
		root, coordinate := positionColumns(v.Position)
		views.add(b.Run, v.Tree, v.Seq, v.Time, root, coordinate, string(decoys))
		for _, f := range v.Friends {
			root, coordinate := positionColumns(f.Position)
			ownRoot, ownCoordinate := positionColumns(f.Own)
			announcements.add(b.Run, v.Seq, f.ID, f.Name, root, coordinate, ownRoot, ownCoordinate)
		}
	}
	if _, err := announcements.finish(); err != nil {
		return 0, err
	}
	return views.finish()
}

func positionColumns(p *embed.Position) (root, coordinate sql.NullString) {
	if p == nil {
		return root, coordinate
	}
	return sql.NullString{String: p.Root.String(), Valid: true}, sql.NullString{String: p.Coordinate.String(), Valid: true}
}

func addSightings(tx *sql.Tx, b *wire.Batch) (int64, error) {
	peers := newInserter(tx, "peers", 2)
	peerKeys := make([]sql.NullInt64, 1, 1+len(b.Peers)) // wire.NoPeer comes first
	for _, id := range b.Peers {
		key := PeerKey(id)
		peers.add(key, id)
		peerKeys = append(peerKeys, sql.NullInt64{Int64: key, Valid: true})
	}
	if _, err := peers.finish(); err != nil {
		return 0, err
	}
	targetKeys, err := addTargets(tx, b.Targets)
	if err != nil {
		return 0, err
	}
	sightings := newInserter(tx, "sightings", 7)
	for i := range b.Sightings {
		s := &b.Sightings[i]
		sightings.add(b.Run, s.Seq, int64(s.Time), s.Packet[:], targetKeys[s.Target], peerKeys[1+s.Previous], peerKeys[1+s.Next])
	}
	return sightings.finish()
}

func addTargets(tx *sql.Tx, list []wire.Target) (keys []int64, err error) {
	targets := newInserter(tx, "targets", 5)
	var row []byte
	for _, t := range list {
		target, err := t.Parse()
		if err != nil {
			return nil, err
		}
		c, plain := target.Plain()
		row = append(append(append(row[:0], t.Tree), t.Root[:]...), t.Bytes...)
		key := keyOf(row)
		targets.add(key, int64(t.Tree), t.Root.String(), sql.NullString{String: c.String(), Valid: plain}, t.Bytes)
		keys = append(keys, key)
	}
	_, err = targets.finish()
	return keys, err
}

// PeerKey is what sightings call the peer with this ID. It is never zero.
func PeerKey(id string) int64 { return keyOf([]byte(id)) }

// keyOf derives a row's key from its content, which saves a look-up for each row.
func keyOf(row []byte) int64 {
	sum := sha256.Sum256(row)
	return int64(binary.BigEndian.Uint64(sum[:]) | 1)
}

// Discard records that traffic before this time is no evidence.
func (s *Store) Discard(ctx context.Context, before wire.Time) error {
	return s.write(ctx, func(tx *sql.Tx) error {
		_, err := tx.Exec(`REPLACE INTO discards VALUES (?)`, before)
		return err
	})
}

// AddMoment extends the history.
func (s *Store) AddMoment(ctx context.Context, m knowledge.Moment) error {
	counts, err := json.Marshal(m.Counts)
	if err != nil {
		return err
	}
	return s.write(ctx, func(tx *sql.Tx) error {
		_, err := tx.Exec(`REPLACE INTO history VALUES (?, ?)`, wire.TimeOf(m.Time), string(counts))
		return err
	})
}

// rowsPerInsert spreads the driver's cost for a statement over many rows.
const rowsPerInsert = 16

// inserter adds rows to a table, skips those it already has, and keeps the first error for finish.
type inserter struct {
	tx      *sql.Tx
	table   string
	columns int
	full    *sql.Stmt
	pending []any
	added   int64
	err     error
}

func newInserter(tx *sql.Tx, table string, columns int) *inserter {
	return &inserter{tx: tx, table: table, columns: columns}
}

func (in *inserter) add(row ...any) {
	if in.err != nil {
		return
	}
	if in.pending = append(in.pending, row...); len(in.pending) < rowsPerInsert*in.columns {
		return
	}
	if in.full == nil {
		if in.full, in.err = in.tx.Prepare(in.statement()); in.err != nil {
			return
		}
	}
	in.count(in.full.Exec(in.pending...))
}

func (in *inserter) finish() (added int64, err error) {
	if in.err == nil && len(in.pending) > 0 {
		in.count(in.tx.Exec(in.statement(), in.pending...))
	}
	return in.added, in.err
}

func (in *inserter) statement() string {
	row := ",(?" + strings.Repeat(",?", in.columns-1) + ")"
	return "INSERT OR IGNORE INTO " + in.table + " VALUES " + strings.Repeat(row, len(in.pending)/in.columns)[1:]
}

func (in *inserter) count(result sql.Result, err error) {
	var added int64
	if err == nil {
		added, err = result.RowsAffected()
	}
	in.pending, in.added, in.err = in.pending[:0], in.added+added, err
}
