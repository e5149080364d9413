package store

import (
	"database/sql"
	"strings"
)

// rowsPerInsert spreads the driver's cost for a statement over many rows.
const rowsPerInsert = 16

// inserter adds rows to a table, skips those it already has, and keeps the first error for finish.
type inserter struct {
	tx         *sql.Tx
	table      string
	columns    int
	onConflict string // what to do instead of skipping
	full       *sql.Stmt
	pending    []any
	added      int64
	err        error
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
	return "INSERT OR IGNORE INTO " + in.table + " VALUES " + strings.Repeat(row, len(in.pending)/in.columns)[1:] + in.onConflict
}

func (in *inserter) count(result sql.Result, err error) {
	var added int64
	if err == nil {
		added, err = result.RowsAffected()
	}
	in.pending, in.added, in.err = in.pending[:0], in.added+added, err
}
