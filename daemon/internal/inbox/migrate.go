package inbox

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/hedgerow-net/hedgerow/daemon/internal/spool"
)

var errBadDatabase = errors.New("is damaged, or not an inbox; restore it from a backup, or move it away to start without it")

// migrate takes over an inbox of version 1, a bbolt database. The last step
// replaces that file; until then it is only read, so a migration that was killed
// begins again, and skips the messages that it had copied.
func (in *Inbox) migrate() error {
	copied := map[ID]bool{}
	for _, item := range in.mail.Items() {
		copied[idOf(item)] = true
	}
	var added []spool.Number
	var writeErr error
	err := readVersion1(in.seen.path, in.seen.remember, func(id ID, m Message) bool {
		if !copied[id] {
			var number spool.Number
			number, writeErr = in.mail.Import(id[:], encodeHead(m), m.Payload)
			added = append(added, number)
		}
		return writeErr == nil
	})
	if err == nil && writeErr == nil {
		// If this fails the file may have been replaced all the same, so the copies stay.
		if writeErr = in.seen.rewrite(in.seen.capacity); writeErr == nil {
			return nil
		}
		added = nil
	}
	for _, number := range added {
		_ = in.mail.Remove(number) // one that stays is skipped next time
	}
	if writeErr != nil {
		return fmt.Errorf("cannot upgrade the inbox %s, which needs room for a copy of its unread messages: %w", in.seen.path, writeErr)
	}
	return err
}

// readVersion1 gives the IDs and then the unread messages, both from the oldest.
func readVersion1(path string, seen func(ID), unread func(ID, Message) (more bool)) (err error) {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	damaged := fmt.Errorf("%s %w", path, errBadDatabase)
	// bbolt trusts its pages: a damaged one makes it panic, or read beyond the mapping.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			err = damaged
		}
	}()
	db, err := bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, Timeout: time.Second})
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return fmt.Errorf("%s is in use by another node; give each its own", path)
	case errors.Is(err, fs.ErrPermission):
		return err
	case err != nil:
		return damaged
	}
	defer db.Close()
	return db.View(func(tx *bbolt.Tx) error {
		meta, messages, order := tx.Bucket([]byte("meta")), tx.Bucket([]byte("messages")), tx.Bucket([]byte("order"))
		if tx.Size() > info.Size() || meta == nil || messages == nil || order == nil || string(meta.Get([]byte("version"))) != "1" {
			return damaged
		}
		ids := order.Cursor()
		for number, id := ids.First(); number != nil; number, id = ids.Next() {
			seen(ID(id))
		}
		records := messages.Cursor()
		for number, record := records.First(); number != nil; number, record = records.Next() {
			message, err := decodeWith(record)
			if err != nil {
				return damaged
			}
			id := order.Get(number)
			if id == nil { // it lay unread for so long that its ID was forgotten
				sum := sha256.Sum256(record)
				id = sum[:]
			}
			if !unread(ID(id), message) {
				break
			}
		}
		return nil
	})
}
