// Package store keeps spies' observations in SQLite.
package store

import (
	"context"
	"database/sql"
	_ "embed" // for the schema
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/gofrs/flock"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

//go:embed schema.sql
var schema string

const (
	// schemaVersion is kept in PRAGMA user_version.
	schemaVersion = 1
	// applicationID, "Hdgr", tells our files from other SQLite databases.
	applicationID = 0x48646772
	// sharedOptions keep sorting in memory, since a container may have no temporary folder.
	sharedOptions = "_pragma=busy_timeout(10000)&_pragma=temp_store(memory)"
)

// ErrFull means that the disk has no room. What was stored before is intact.
var ErrFull = errors.New("the disk is full; free some space")

// Store is an open database. Reading never waits for writing, unless it is in memory.
type Store struct {
	name   string
	db     *sql.DB
	lock   *flock.Flock
	writer sync.Mutex // SQLite takes one writer, and would make the others poll
}

// Open opens or creates the database at path, or one in memory if path is
// empty. No other process can then open it for writing.
func Open(path string) (*Store, error) {
	s := &Store{name: path}
	var err error
	if path == "" {
		s.name = "the database in memory"
		if s.db, err = sql.Open("sqlite", ":memory:?"+sharedOptions); err == nil {
			s.db.SetMaxOpenConns(1)
		}
	} else if err = s.claim(path); err == nil {
		s.db, err = openFile(path, "_pragma=synchronous(normal)&_pragma=cache_size(-32768)")
	}
	if err == nil {
		err = s.prepare()
	}
	if err != nil {
		_ = s.Close()
		return nil, s.explain(err)
	}
	return s, nil
}

// OpenToRead opens an existing database, which an analyzer may be writing.
func OpenToRead(path string) (*Store, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, err
	}
	s := &Store{name: path}
	var err error
	if s.db, err = openFile(path, "_pragma=query_only(on)"); err != nil {
		return nil, s.explain(err)
	}
	empty, err := s.checkVersion()
	if empty {
		err = errNotOurs
	}
	if err != nil {
		_ = s.Close()
		return nil, s.explain(err)
	}
	return s, nil
}

func (s *Store) claim(path string) error {
	// SQLite would make the file readable by all, and it names people.
	if file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		_ = file.Close()
	} else if !errors.Is(err, os.ErrExist) {
		return fmt.Errorf("%w; choose a file in a folder that you can write to", errors.Unwrap(err))
	}
	lock := flock.New(path + "-lock")
	locked, err := lock.TryLock()
	if err != nil {
		return err
	}
	if !locked {
		return errors.New("another analyzer is using it; stop that one or choose another file")
	}
	s.lock = lock
	return nil
}

func openFile(path, options string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	name := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: sharedOptions + "&" + options}
	return sql.Open("sqlite", name.String())
}

var errNotOurs = errors.New("it is not an analyzer's database; choose another file")

func (s *Store) checkVersion() (empty bool, err error) {
	var application, version, objects int
	err = s.db.QueryRow(`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`).Scan(&application, &version, &objects)
	switch {
	case err != nil:
		return false, err
	case objects == 0:
		return true, nil
	case application != applicationID:
		return false, errNotOurs
	case version > schemaVersion:
		return false, fmt.Errorf("its schema is version %d and this hedgerow reads %d; upgrade hedgerow", version, schemaVersion)
	}
	return false, nil
}

func (s *Store) prepare() error {
	if empty, err := s.checkVersion(); !empty {
		return err
	}
	if _, err := s.db.Exec(`PRAGMA journal_mode = wal`); err != nil {
		return err
	}
	return s.transact(context.Background(), func(tx *sql.Tx) error {
		_, err := tx.Exec(fmt.Sprintf("%s PRAGMA application_id = %d; PRAGMA user_version = %d", schema, applicationID, schemaVersion))
		return err
	})
}

func (s *Store) transact(ctx context.Context, work func(*sql.Tx) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	// Cancelling a transaction discards its connection, and with it a database in memory.
	tx, err := s.db.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return err
	}
	if err := work(tx); err != nil {
		_ = tx.Rollback() // after a full disk SQLite has rolled back by itself
		return err
	}
	return tx.Commit()
}

func (s *Store) write(ctx context.Context, work func(*sql.Tx) error) error {
	s.writer.Lock()
	defer s.writer.Unlock()
	return s.explain(s.transact(ctx, work))
}

// explain names the database, and puts SQLite's commonest complaints in plain words.
func (s *Store) explain(err error) error {
	if err == nil {
		return nil
	}
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		switch failure.Code() {
		case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMSIZE:
			err = ErrFull
		case sqlite3.SQLITE_NOTADB:
			err = errNotOurs
		}
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

// Close closes the database and lets other analyzers open it.
func (s *Store) Close() (err error) {
	if s.db != nil {
		err = s.db.Close()
	}
	if s.lock != nil {
		err = errors.Join(err, s.lock.Unlock())
		_ = os.Remove(s.lock.Path())
	}
	return s.explain(err)
}
