package store

import (
	"database/sql"
	"encoding/json"

	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

const latestCounts = `ifnull((SELECT counts FROM directories WHERE run = ?1 AND time <= ?2 ORDER BY time DESC LIMIT 1), 'null')`

// addDirectories stores a row only when the counts have changed.
func addDirectories(tx *sql.Tx, b *wire.Batch, heard wire.Time) (int64, error) {
	counts, err := json.Marshal(b.Directories)
	if err != nil {
		return 0, err
	}
	result, err := tx.Exec(`REPLACE INTO directories SELECT ?1, ?2, ?3 WHERE ?3 != `+latestCounts, b.Run, heard, string(counts))
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// Directories returns what a run had last counted as a root by this time.
func (s Snapshot) Directories(run int64, at wire.Time) (directories []knowledge.Directory, err error) {
	var counts []byte
	if err := s.tx.QueryRow(`SELECT `+latestCounts, run, at).Scan(&counts); err != nil {
		return nil, err
	}
	err = json.Unmarshal(counts, &directories)
	return directories, err
}
