// Package spool is a durable queue of bounded size, with one file for each
// item. So an item costs the same to add whatever else is there, and removing
// one needs no free space and leaves nothing of it behind.
package spool

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"slices"
	"sync"
)

const (
	// Block is what file systems round a file up to. It makes the limit on bytes
	// a limit on the number of items too.
	Block = 4 << 10
	// nameShare of the limit is left for the folder itself: 64 bytes a name.
	nameShare = 64
)

var (
	// ErrFull refuses an item that there is no room for.
	ErrFull = errors.New("no room is left")
	// ErrDamaged is wrapped by errors that name a file which cannot be read as an item.
	ErrDamaged = errors.New("damaged")
)

// Number orders the items. It may be used again after the spool is reopened.
type Number uint64

// Item describes what is stored.
type Item struct {
	Number Number
	// Meta is kept in memory as well, so it should be short. Do not change it.
	Meta []byte
	// Size is the length of the body.
	Size int
}

func (i Item) charge() int { return (headerSize + len(i.Meta) + i.Size + Block - 1) / Block * Block }

// medium holds the items' bytes. It is safe for concurrent use.
type medium interface {
	write(item Item, body [][]byte) error
	read(Number) (body []byte, err error)
	remove(Number) error
	close() error
}

// Spool is safe for concurrent use.
type Spool struct {
	medium medium
	room   int

	// open is held for reading while the medium is in use.
	open   sync.RWMutex
	closed bool

	mu    sync.Mutex
	items map[Number]Item
	last  Number
	used  int
}

// Open locks the folder, and makes it if need be. Without one, items last as
// long as the process. Either way they take at most limit bytes.
func Open(dir string, limit int) (*Spool, error) {
	s := &Spool{medium: &memory{bodies: map[Number][]byte{}}, room: limit - limit/nameShare, items: map[Number]Item{}}
	if dir == "" {
		return s, nil
	}
	folder, items, err := openFolder(dir)
	if err != nil {
		return nil, err
	}
	s.medium = folder
	for _, item := range items {
		s.items[item.Number], s.last, s.used = item, max(s.last, item.Number), s.used+item.charge()
	}
	return s, nil
}

// Close waits for the calls under way, and releases the folder.
func (s *Spool) Close() error {
	s.open.Lock()
	defer s.open.Unlock()
	s.closed = true
	return s.medium.close()
}

func (s *Spool) whileOpen(use func() error) error {
	s.open.RLock()
	defer s.open.RUnlock()
	if s.closed {
		return fs.ErrClosed
	}
	return use()
}

// Len is the number of items.
func (s *Spool) Len() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.items)
}

// Items lists the items, oldest first.
func (s *Spool) Items() []Item {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.SortedFunc(maps.Values(s.items), func(a, b Item) int { return cmp.Compare(a.Number, b.Number) })
}

// Fits reports whether there is room now for size bytes of metadata and body.
func (s *Spool) Fits(size int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.used+Item{Size: size}.charge() <= s.room
}

// Add returns once the item would outlast a power cut. Its body is the parts,
// joined. Calls at the same time share their waits for the disk.
func (s *Spool) Add(meta []byte, body ...[]byte) (Number, error) { return s.add(true, meta, body) }

// Import is Add without the limit, for what an earlier format had accepted.
func (s *Spool) Import(meta []byte, body ...[]byte) (Number, error) { return s.add(false, meta, body) }

func (s *Spool) add(limited bool, meta []byte, body [][]byte) (Number, error) {
	item := Item{Meta: slices.Clone(meta)}
	for _, part := range body {
		item.Size += len(part)
	}
	s.mu.Lock()
	if limited && s.used+item.charge() > s.room {
		s.mu.Unlock()
		return 0, ErrFull
	}
	s.last++
	item.Number, s.used = s.last, s.used+item.charge()
	s.mu.Unlock()

	err := s.whileOpen(func() error { return s.medium.write(item, body) })

	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil {
		s.used -= item.charge()
		return 0, err
	}
	s.items[item.Number] = item
	return item.Number, nil
}

// Read returns an item's body, which the caller may change. If the error is
// fs.ErrNotExist or ErrDamaged, the item is no longer listed. A damaged file
// stays where it is, and keeps its room.
func (s *Spool) Read(number Number) (body []byte, err error) {
	err = s.whileOpen(func() error {
		body, err = s.medium.read(number)
		return err
	})
	if gone := errors.Is(err, fs.ErrNotExist); gone || errors.Is(err, ErrDamaged) {
		s.unlist(number, gone)
	}
	return body, err
}

// Remove deletes an item, if it is there.
func (s *Spool) Remove(number Number) error {
	err := s.whileOpen(func() error { return s.medium.remove(number) })
	if err == nil {
		s.unlist(number, true)
	}
	return err
}

func (s *Spool) unlist(number Number, gone bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if item, listed := s.items[number]; listed && gone {
		s.used -= item.charge()
	}
	delete(s.items, number)
}
