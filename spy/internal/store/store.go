// Package store keeps spies' observations and the finished rounds in SQLite.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// sharedOptions keep sorting in memory, since a container may have no temporary folder.
const sharedOptions = "_pragma=busy_timeout(10000)&_pragma=temp_store(memory)"

// ErrFull means that the disk has no room. What was stored before is intact.
var ErrFull = errors.New("the disk is full; free some space")

// Store is an open database. Reading never waits for writing, unless it is in memory.
type Store struct {
	name    string
	db      *sql.DB
	lock    *lock
	scratch string     // a folder to remove on closing
	writer  sync.Mutex // SQLite takes one writer, and would make the others poll
}

// Open opens or creates the database at path, or one in memory if path is
// empty, and migrates it. No other process can then open it for writing.
func Open(path string) (*Store, error) {
	s := &Store{name: path}
	var err error
	if path == "" {
		s.name = "the database in memory"
		if s.db, err = sql.Open("sqlite", ":memory:?"+sharedOptions); err == nil {
			s.db.SetMaxOpenConns(1)
		}
	} else if s.lock, err = claim(path); err == nil {
		s.db, err = openFile(path, "_pragma=synchronous(normal)&_pragma=cache_size(-32768)")
	}
	if err == nil {
		err = s.migrate()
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
	version, err := s.version()
	if err == nil && version == 0 {
		err = errNotOurs
	} else if err == nil && version < schemaVersion {
		err = s.migrateCopy()
	}
	if err != nil {
		_ = s.Close()
		return nil, s.explain(err)
	}
	return s, nil
}

func openFile(path, options string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	name := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: sharedOptions + "&" + options}
	return sql.Open("sqlite", name.String())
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

// exec runs one statement, and returns how many rows it changed.
func (s *Store) exec(ctx context.Context, statement string, args ...any) (changed int64, err error) {
	err = s.write(ctx, func(tx *sql.Tx) error {
		result, err := tx.Exec(statement, args...)
		if err == nil {
			changed, err = result.RowsAffected()
		}
		return err
	})
	return changed, err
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
		err, s.lock = errors.Join(err, s.lock.release()), nil
	}
	if s.scratch != "" {
		err = errors.Join(err, os.RemoveAll(s.scratch))
	}
	return s.explain(err)
}
