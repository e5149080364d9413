package spool

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/gofrs/flock"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
)

// maxWriters bounds the threads that wait for the disk. A journaling file system
// commits their files together.
const maxWriters = 64

// folder is a medium with a file for each item, named by its number.
type folder struct {
	dir     string
	lock    *flock.Flock
	writers chan struct{}

	changes   atomic.Uint64 // of names, so far
	syncing   sync.Mutex
	committed uint64 // of those changes
}

func openFolder(dir string) (*folder, []Item, error) {
	if err := atomicfile.Mkdir(dir); err != nil {
		return nil, nil, err
	}
	f := &folder{dir: dir, lock: flock.New(filepath.Join(dir, "lock")), writers: make(chan struct{}, maxWriters)}
	if locked, err := f.lock.TryLock(); err != nil {
		return nil, nil, err
	} else if !locked {
		return nil, nil, fmt.Errorf("%s is in use by another node; give each its own", dir)
	}
	atomicfile.Adopt(f.lock.Path())
	items, err := f.list()
	if err != nil {
		f.lock.Close()
		return nil, nil, err
	}
	return f, items, nil
}

// list also clears away the drafts of a process that was killed.
func (f *folder) list() (items []Item, err error) {
	entries, err := os.ReadDir(f.dir)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if _, isDraft := atomicfile.DraftOf(entry.Name()); isDraft {
			os.Remove(filepath.Join(f.dir, entry.Name()))
		} else if number, err := strconv.ParseUint(entry.Name(), 10, 63); err == nil && entry.Name() == fileName(Number(number)) {
			item, _, err := f.load(Number(number), false)
			if err != nil {
				return nil, err
			}
			items = append(items, item)
		}
	}
	return items, nil
}

func fileName(number Number) string { return fmt.Sprintf("%012d", number) }

func (f *folder) path(number Number) string { return filepath.Join(f.dir, fileName(number)) }

func (f *folder) load(number Number, withBody bool) (item Item, body []byte, err error) {
	file, err := os.Open(f.path(number))
	if err != nil {
		return Item{}, nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return Item{}, nil, err
	}
	meta, rest, err := readHead(file, info.Size())
	if err == nil && withBody {
		body, err = rest.read(file)
	}
	if errors.Is(err, errDamaged) || errors.Is(err, errNewer) {
		err = fmt.Errorf("%s is %w", file.Name(), err)
	}
	return Item{number, meta, int(rest.size)}, body, err
}

func (f *folder) read(number Number) ([]byte, error) {
	_, body, err := f.load(number, true)
	return body, err
}

func (f *folder) write(item Item, body [][]byte) error {
	f.writers <- struct{}{}
	err := atomicfile.Place(f.path(item.Number), 0o600, append([][]byte{encodeHead(item.Meta, body)}, body...)...)
	<-f.writers
	if err != nil {
		return err
	}
	if err = f.commit(); err != nil {
		os.Remove(f.path(item.Number))
	}
	return err
}

func (f *folder) remove(number Number) error {
	if err := os.Remove(f.path(number)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	_ = f.commit() // at worst, a power cut brings the item back
	return nil
}

// commit makes the caller's change of a name durable. One sync serves all who
// came while the last was under way.
func (f *folder) commit() error {
	change := f.changes.Add(1)
	f.syncing.Lock()
	defer f.syncing.Unlock()
	if f.committed >= change {
		return nil
	}
	covered := f.changes.Load()
	err := atomicfile.SyncDir(f.dir)
	if err == nil {
		f.committed = covered
	}
	return err
}

func (f *folder) close() error { return f.lock.Close() }
