package store

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

func open(t *testing.T, path string) *Store {
	t.Helper()
	s, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func exec(t *testing.T, db *sql.DB, statement string) {
	t.Helper()
	if _, err := db.Exec(statement); err != nil {
		t.Fatal(err)
	}
}

func queryText(t *testing.T, s *Store, query string) (text string) {
	t.Helper()
	if err := s.db.QueryRow(query).Scan(&text); err != nil {
		t.Fatal(err)
	}
	return text
}

func batchOf(first, last int64) *wire.Batch {
	target := routing.PlainTarget(embed.Coordinate{}.Child(embed.IndexElement(7)))
	b := &wire.Batch{Spy: "s", Name: "'); DROP TABLE runs; --", Run: 1, Number: last, Peers: []string{"friend"}, Targets: []wire.Target{{Bytes: target.Append(nil)}}}
	for seq := first; seq <= last; seq++ {
		b.Sightings = append(b.Sightings, wire.Sighting{Seq: seq, Previous: wire.NoPeer})
	}
	return b
}

func TestOverlappingBatchesAreStoredOnce(t *testing.T) {
	s := open(t, "")
	for _, c := range []struct{ first, last, added int64 }{{20, 50, 31}, {20, 50, 0}, {1, 30, 19}} {
		if added, err := s.Add(t.Context(), batchOf(c.first, c.last), nil); err != nil || added.Sightings != c.added {
			t.Errorf("%+v: added %d, %v", c, added.Sightings, err)
		}
	}
	got := queryText(t, s, `SELECT concat_ws('|', count(*), spy, target, ifnull(previous, 'none'), next) FROM packets`)
	if want := "50|'); DROP TABLE runs; --|7|none|friend"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// A page limit makes SQLite fail just as on a full disk.
func TestFullDiskDamagesNothing(t *testing.T) {
	s := open(t, filepath.Join(t.TempDir(), "run.db"))
	s.db.SetMaxOpenConns(1)
	if _, err := s.Add(t.Context(), batchOf(1, 100), nil); err != nil {
		t.Fatal(err)
	}
	exec(t, s.db, `PRAGMA max_page_count = 40`)
	if _, err := s.Add(t.Context(), batchOf(101, 8000), nil); !errors.Is(err, ErrFull) {
		t.Fatalf("got %v", err)
	}
	const state = `SELECT concat_ws('|', (SELECT count(*) FROM sightings), batch, integrity_check) FROM runs, pragma_integrity_check`
	if got := queryText(t, s, state); got != "100|100|ok" {
		t.Errorf("the failure left %s", got)
	}
	exec(t, s.db, `PRAGMA max_page_count = 100000`)
	if _, err := s.Add(t.Context(), batchOf(101, 8000), nil); err != nil || queryText(t, s, state) != "8000|8000|ok" {
		t.Errorf("with room again: %v", err)
	}
}

func TestWrongFilesAreRefusedUntouched(t *testing.T) {
	altered := func(statement string) func(string) {
		return func(path string) {
			s := open(t, path)
			exec(t, s.db, statement)
			_ = s.Close()
		}
	}
	for _, c := range []struct {
		prepare func(path string)
		want    string
	}{
		{altered(`PRAGMA user_version = 99`), "upgrade hedgerow"},
		{altered(`PRAGMA application_id = 0`), "not an analyzer's database"},
		{func(path string) { _ = os.WriteFile(path, []byte(strings.Repeat("1 2\n", 100)), 0o600) }, "not an analyzer's database"},
	} {
		path := filepath.Join(t.TempDir(), "file")
		c.prepare(path)
		before, _ := os.ReadFile(path)
		for _, opener := range []func(string) (*Store, error){Open, OpenToRead} {
			if _, err := opener(path); err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), path) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		}
		if after, _ := os.ReadFile(path); string(after) != string(before) {
			t.Errorf("%q: the file was changed", c.want)
		}
	}
}

func TestOneWriterAtATime(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "run.db")
	if err := errors.Join(os.Symlink("run.db", dir+"/latest.db"), os.Symlink(".", dir+"/here")); err != nil {
		t.Fatal(err)
	}
	first := open(t, dir+"/latest.db")
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("made through a link, the file is %v, %v", info, err)
	}
	names := []string{path, dir + "/latest.db", dir + "/here/run.db"}
	if runtime.GOOS == "linux" && os.Link(path, dir+"/hard.db") == nil {
		names = append(names, dir+"/hard.db")
	}
	for _, name := range names {
		if _, err := Open(name); !errors.Is(err, errInUse) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	_ = first.Close()
	open(t, path)
}

func TestSightingsAreFoundAndPrunedByTime(t *testing.T) {
	s, b := open(t, ""), batchOf(1, 100)
	second := wire.Time(0).Add(time.Second)
	b.Targets = append(b.Targets, wire.Target{Tree: 1, Bytes: b.Targets[0].Bytes})
	for i := range b.Sightings {
		b.Sightings[i].Seq, b.Sightings[i].Time = int64(1+i*i), wire.Time(i)*second
	}
	b.Sightings[0].Target = 1
	if _, err := s.Add(t.Context(), b, &Span{}); err != nil {
		t.Fatal(err)
	}
	for from := range wire.Time(100) {
		var found wire.Time
		err := s.Read(t.Context(), func(db Snapshot) error {
			return db.Sightings(1, 0, from*second, (from+9)*second, func(Sighting) { found++ })
		})
		if err != nil || found != min(10, 100-from) {
			t.Errorf("from %d: found %d, %v", from, found, err)
		}
	}
	pruned, err := s.Prune(t.Context(), 70*second)
	if left := queryText(t, s, `SELECT count(*) || ' ' || (SELECT count(*) FROM targets) FROM packets`); err != nil || pruned != 70 || left != "30 1" {
		t.Errorf("pruned %d and left %s, %v", pruned, left, err)
	}
}

func TestMigrationFindsDroppedViews(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.db")
	old, err := openFile(path, "")
	if err != nil {
		t.Fatal(err)
	}
	first, _ := schema.ReadFile("schema/1.sql")
	exec(t, old, fmt.Sprintf(`%s PRAGMA application_id = %d; PRAGMA user_version = 1;
		INSERT INTO views VALUES (1, 0, 1, 10e6, NULL, NULL, '[]'), (1, 0, 4, 90e6, NULL, NULL, '[]'), (1, 0, 5, 95e6, NULL, NULL, '[]');
		INSERT INTO sightings VALUES (1, 3, 50e6, x'00', 1, NULL, NULL)`, first, applicationID))
	_ = old.Close()
	if got := queryText(t, open(t, path), `SELECT group_concat(since / 1000000 ORDER BY seq) FROM views`); got != "10,48,95" {
		t.Errorf("the views before these held until %s", got)
	}
}

func TestNoTemporaryFolderIsNeeded(t *testing.T) {
	const inMemory = "2"
	for _, path := range []string{"", filepath.Join(t.TempDir(), "run.db")} {
		if got := queryText(t, open(t, path), `PRAGMA temp_store`); got != inMemory {
			t.Errorf("%q: temp_store is %s", path, got)
		}
	}
}
