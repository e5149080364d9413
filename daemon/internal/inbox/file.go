package inbox

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"go.etcd.io/bbolt"
)

const fileVersion = "1"

var (
	metaBucket     = []byte("meta")
	messagesBucket = []byte("messages") // number to record
	seenBucket     = []byte("seen")     // ID to number
	orderBucket    = []byte("order")    // number to ID, for forgetting the oldest
	versionKey     = []byte("version")
)

// fileStore is a bbolt database. Each change is on the disk when it returns.
type fileStore struct {
	db *bbolt.DB
}

func openFile(path string, each func(number uint64, m Message)) (*fileStore, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := createFile(path); err != nil {
			return nil, fmt.Errorf("cannot create the inbox %s: %w", path, err)
		}
	}
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: time.Second})
	if err == nil {
		if err = db.View(func(tx *bbolt.Tx) error { return readAll(tx, each) }); err != nil {
			db.Close()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot open the inbox %s: %w", path, err)
	}
	return &fileStore{db}, nil
}

// createFile works on a draft, since a full disk would leave a part that bbolt cannot open.
func createFile(path string) error {
	draft := path + ".new"
	os.Remove(draft)
	defer os.Remove(draft)
	db, err := bbolt.Open(draft, 0o600, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bbolt.Tx) error {
		for _, name := range [][]byte{metaBucket, messagesBucket, seenBucket, orderBucket} {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return tx.Bucket(metaBucket).Put(versionKey, []byte(fileVersion))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	return os.Rename(draft, path)
}

func readAll(tx *bbolt.Tx, each func(number uint64, m Message)) error {
	meta := tx.Bucket(metaBucket)
	if meta == nil {
		return errors.New("it is not a Hedgerow inbox; move it away")
	}
	if version := string(meta.Get(versionKey)); version != fileVersion {
		return fmt.Errorf("its format is version %q, and this program reads version %s; upgrade hedgerow", version, fileVersion)
	}
	return tx.Bucket(messagesBucket).ForEach(func(key, record []byte) error {
		message, err := decode(record)
		if err == nil {
			each(binary.BigEndian.Uint64(key), message)
		}
		return err
	})
}

func numberKey(number uint64) []byte { return binary.BigEndian.AppendUint64(nil, number) }

func (s *fileStore) add(id ID, record []byte) (number uint64, err error) {
	err = s.db.Update(func(tx *bbolt.Tx) error {
		messages, seen, order := tx.Bucket(messagesBucket), tx.Bucket(seenBucket), tx.Bucket(orderBucket)
		if number, err = messages.NextSequence(); err != nil {
			return err
		}
		if number > remembered {
			oldest := numberKey(number - remembered)
			if err := errors.Join(seen.Delete(order.Get(oldest)), order.Delete(oldest)); err != nil {
				return err
			}
		}
		key := numberKey(number)
		return errors.Join(messages.Put(key, record), seen.Put(id[:], key), order.Put(key, id[:]))
	})
	return number, err
}

func (s *fileStore) has(id ID) (found bool) {
	// This fails only once closed, and then add fails too.
	_ = s.db.View(func(tx *bbolt.Tx) error {
		found = tx.Bucket(seenBucket).Get(id[:]) != nil
		return nil
	})
	return found
}

func (s *fileStore) get(number uint64) (record []byte, err error) {
	err = s.db.View(func(tx *bbolt.Tx) error {
		record = bytes.Clone(tx.Bucket(messagesBucket).Get(numberKey(number)))
		return nil
	})
	return record, err
}

func (s *fileStore) remove(number uint64) error {
	err := s.db.Update(func(tx *bbolt.Tx) error { return tx.Bucket(messagesBucket).Delete(numberKey(number)) })
	if err != nil {
		return fmt.Errorf("cannot remove the message from the inbox, so it will be shown again: %w", err)
	}
	return nil
}

func (s *fileStore) close() error { return s.db.Close() }
