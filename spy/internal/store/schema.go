package store

import (
	"context"
	"database/sql"
	files "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Each file in schema leads from the version before to the one that it is named
// for. A new database goes through all of them, so it equals a migrated one.
//
//go:embed schema
var schema files.FS

const (
	// schemaVersion is kept in PRAGMA user_version.
	schemaVersion = 2
	// applicationID, "Hdgr", tells our files from other SQLite databases.
	applicationID = 0x48646772
)

var errNotOurs = errors.New("it is not an analyzer's database; choose another file")

// version is zero for an empty database.
func (s *Store) version() (version int, err error) {
	var application, objects int
	err = s.db.QueryRow(`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`).Scan(&application, &version, &objects)
	switch {
	case err != nil || objects == 0:
		return 0, err
	case application != applicationID || version < 1:
		return 0, errNotOurs
	case version > schemaVersion:
		return 0, fmt.Errorf("its schema is version %d and this hedgerow reads %d; upgrade hedgerow", version, schemaVersion)
	}
	return version, nil
}

// migrate brings the database to the current version, or leaves it as it was.
func (s *Store) migrate() error {
	version, err := s.version()
	if err != nil || version == schemaVersion {
		return err
	}
	if _, err := s.db.Exec(`PRAGMA journal_mode = wal`); err != nil {
		return err
	}
	return s.transact(context.Background(), func(tx *sql.Tx) error {
		for next := version + 1; next <= schemaVersion; next++ {
			step, err := schema.ReadFile(fmt.Sprintf("schema/%d.sql", next))
			if err == nil {
				_, err = tx.Exec(string(step))
			}
			if err != nil {
				return err
			}
		}
		_, err := tx.Exec(fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, schemaVersion))
		return err
	})
}

// migrateCopy turns to a temporary copy, since a reader must not change the file.
func (s *Store) migrateCopy() (err error) {
	if s.scratch, err = os.MkdirTemp("", "hedgerow-"); err != nil {
		return fmt.Errorf("it has an older schema, and is read through a copy: %w; set TMPDIR, or open it once with `hedgerow analyzer`", err)
	}
	path := filepath.Join(s.scratch, "copy.db")
	if _, err := s.db.Exec(`PRAGMA query_only = off; VACUUM INTO ?`, path); err != nil {
		return err
	}
	if err := s.db.Close(); err != nil {
		return err
	}
	if s.db, err = openFile(path, "_pragma=synchronous(off)"); err != nil {
		return err
	}
	return s.migrate()
}
