package store

import (
	"cmp"
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/binary"
	"encoding/json"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// Span is a stretch of time in which a run kept reporting.
type Span struct{ Since, Heard, Expires wire.Time }

// Added counts the observations in a batch that were new.
type Added struct{ Views, Sightings, Directories int64 }

// Add stores all of a checked batch, or none of it. The span, if there is one,
// is the run's presence with this batch counted as a sign of life.
func (s *Store) Add(ctx context.Context, b *wire.Batch, span *Span) (added Added, err error) {
	err = s.write(ctx, func(tx *sql.Tx) (err error) {
		// Views go first, since they ask how far the run had reported before.
		if added.Views, err = addViews(tx, b); err != nil {
			return err
		}
		if err = addRun(tx, b, span); err != nil {
			return err
		}
		if span != nil {
			if added.Directories, err = addDirectories(tx, b, span.Heard); err != nil {
				return err
			}
		}
		added.Sightings, err = addSightings(tx, b)
		return err
	})
	return added, err
}

func addRun(tx *sql.Tx, b *wire.Batch, span *Span) error {
	_, err := tx.Exec(`INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
		SET name = excluded.name, started = excluded.started, batch = excluded.batch, lost = excluded.lost,
			complete = max(complete, excluded.complete)
		WHERE excluded.batch > batch`, b.Run, b.Spy, b.Name, b.Started, b.Number, b.Lost, b.Complete)
	if err != nil || span == nil {
		return err
	}
	_, err = tx.Exec(`REPLACE INTO presence VALUES (?, ?, ?, ?)`, b.Run, span.Since, span.Heard, span.Expires)
	if err == nil && b.Lost > 0 {
		_, err = tx.Exec(`INSERT OR IGNORE INTO losses VALUES (?, ?, ?)`, b.Run, b.Lost, span.Heard)
	}
	return err
}

func addViews(tx *sql.Tx, b *wire.Batch) (int64, error) {
	views, announcements := newInserter(tx, "views", 9), newInserter(tx, "announcements", 9)
	for _, v := range b.Views {
		decoys, err := json.Marshal(append([]embed.Coordinate{}, v.Decoys...))
		if err == nil {
			v.Since, v.Time, err = viewTimes(tx, b, v)
		}
		if err != nil {
			return 0, err
		}
		root, coordinate := positionColumns(v.Position)
		var scheme sql.NullString
		if v.Scheme != nil {
			scheme = sql.NullString{String: v.Scheme.String(), Valid: true}
		}
		views.add(b.Run, v.Tree, v.Seq, v.Time, root, coordinate, string(decoys), v.Since, scheme)
		for _, f := range v.Friends {
			root, coordinate := positionColumns(f.Position)
			ownRoot, ownCoordinate := positionColumns(f.Own)
			announcements.add(b.Run, v.Seq, f.ID, f.Name, root, coordinate, ownRoot, ownCoordinate, f.Minted)
		}
	}
	if _, err := announcements.finish(); err != nil {
		return 0, err
	}
	return views.finish()
}

// viewTimes keeps a view after the one before it, though the spy's clock was set
// back. A spy of version 1 may have dropped views at any time since its last report.
func viewTimes(tx *sql.Tx, b *wire.Batch, v wire.View) (since, at wire.Time, err error) {
	var previous, complete wire.Time
	err = tx.QueryRow(`SELECT
		ifnull((SELECT time FROM views WHERE run = ?1 AND tree = ?2 AND seq < ?3 ORDER BY seq DESC LIMIT 1), 0),
		ifnull((SELECT complete FROM runs WHERE run = ?1), 0)`, b.Run, v.Tree, v.Seq).Scan(&previous, &complete)
	since, at = cmp.Or(v.Since, v.Time), max(v.Time, previous)
	if b.Version == 1 {
		since = max(complete, b.Started)
	}
	return min(since, at), at, err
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
	targetKeys, err := addTargets(tx, b)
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

func addTargets(tx *sql.Tx, b *wire.Batch) (keys []int64, err error) {
	first, last := slices.Repeat([]wire.Time{wire.Forever}, len(b.Targets)), make([]wire.Time, len(b.Targets))
	for _, s := range b.Sightings {
		// Rounding up spares a busy target's row most updates.
		first[s.Target], last[s.Target] = min(first[s.Target], s.Time), max(last[s.Target], wire.TimeOf(s.Time.UTC().Truncate(time.Minute).Add(time.Minute)))
	}
	targets := newInserter(tx, "targets", 7)
	targets.onConflict = ` ON CONFLICT DO UPDATE SET first = min(first, excluded.first), last = max(last, excluded.last)
		WHERE excluded.first < first OR excluded.last > last`
	var row []byte
	for i, t := range b.Targets {
		target, err := t.Parse()
		if err != nil {
			return nil, err
		}
		c, plain := target.Plain()
		row = append(append(append(row[:0], t.Tree), t.Root[:]...), t.Bytes...)
		key := keyOf(row)
		targets.add(key, int64(t.Tree), t.Root.String(), sql.NullString{String: c.String(), Valid: plain}, t.Bytes, int64(first[i]), int64(last[i]))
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
	_, err := s.exec(ctx, `REPLACE INTO discards VALUES (?)`, before)
	return err
}

// AddMoment extends the history.
func (s *Store) AddMoment(ctx context.Context, m knowledge.Moment) error {
	counts, err := json.Marshal(m.Counts)
	if err != nil {
		return err
	}
	_, err = s.exec(ctx, `REPLACE INTO history VALUES (?, ?)`, wire.TimeOf(m.Time), string(counts))
	return err
}
