package inbox

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
)

// The inbox's file is a label, and then IDs from the oldest. Both are 16 bytes
// long, so that no write spans two sectors.
const (
	labelFamily = "hedgerow-inbox-"
	label       = labelFamily + "2" // the digit is the version
	idSize      = len(ID{})

	// remembered is how many IDs are kept in memory.
	remembered = 1 << 18
	// The file takes up to 1/idShare of the limit, and holds no more than memory does.
	idShare = 32
)

var (
	errNoLabel = errors.New("no label")
	errNewer   = errors.New("is of a newer version than this program reads; upgrade hedgerow")
	errBadIDs  = errors.New("is damaged; move it away, which loses no message")
)

// seen is the IDs of the latest messages, read or not.
type seen struct {
	path     string // empty for none
	capacity int    // of the file

	writing sync.Mutex
	order   []ID // oldest first
	inFile  int

	mu  sync.Mutex // never held while the disk is waited for
	set map[ID]struct{}
}

func newSeen(path string, limit int) *seen {
	return &seen{path: path, capacity: min(max(limit/idShare/idSize, 2), remembered), set: map[ID]struct{}{}}
}

// mostBytes counts the file, and the draft of half its size that replaces it.
func (s *seen) mostBytes() int {
	if s.path == "" {
		return 0
	}
	return s.capacity * idSize * 3 / 2
}

func parseIDs(data []byte) ([]ID, error) {
	rest, ours := bytes.CutPrefix(data, []byte(label))
	switch {
	case ours && len(rest)%idSize != 0:
		return nil, errBadIDs
	case !ours && len(data) >= len(label) && bytes.HasPrefix(data, []byte(labelFamily)):
		return nil, errNewer
	case !ours:
		return nil, errNoLabel
	}
	var ids []ID
	for id := range slices.Chunk(rest, idSize) {
		ids = append(ids, ID(id))
	}
	return ids, nil
}

// load fails with errNoLabel if the file is of version 1, or no inbox at all.
func (s *seen) load() error {
	file, err := os.Open(s.path)
	if err != nil {
		return err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, int64(len(label)+remembered*idSize)))
	if err != nil {
		return err
	}
	ids, err := parseIDs(data)
	if err != nil {
		return fmt.Errorf("%s %w", s.path, err)
	}
	for _, id := range ids {
		s.remember(id)
	}
	s.inFile = len(ids)
	return nil
}

// removeDrafts clears away what a kill in rewrite has left.
func (s *seen) removeDrafts() {
	entries, _ := os.ReadDir(filepath.Dir(s.path)) // they do no harm but take room
	for _, entry := range entries {
		if target, _ := atomicfile.DraftOf(entry.Name()); target == filepath.Base(s.path) {
			os.Remove(filepath.Join(filepath.Dir(s.path), entry.Name()))
		}
	}
}

func (s *seen) has(id ID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, found := s.set[id]
	return found
}

// remember changes only the memory.
func (s *seen) remember(id ID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.set[id], s.order = struct{}{}, append(s.order, id)
	if len(s.order) > remembered {
		delete(s.set, s.order[0])
		s.order = s.order[1:]
	}
}

// add does not wait for the disk: until sync, the message's own file has its ID.
func (s *seen) add(id ID) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.path != "" {
		if err := s.appendToFile(id); err != nil {
			return err
		}
	}
	s.remember(id)
	return nil
}

func (s *seen) appendToFile(id ID) error {
	if s.inFile >= s.capacity {
		if err := s.rewrite(s.capacity / 2); err != nil {
			return err
		}
	}
	file, err := os.OpenFile(s.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	if _, err = file.WriteAt(id[:], int64(len(label)+s.inFile*idSize)); err == nil {
		s.inFile++
	}
	return err
}

// rewrite replaces the file with one of the latest IDs.
func (s *seen) rewrite(most int) error {
	ids, data := s.order[max(len(s.order)-most, 0):], []byte(label)
	for _, id := range ids {
		data = append(data, id[:]...)
	}
	err := atomicfile.Write(s.path, data, 0o600)
	if err == nil {
		s.inFile = len(ids)
	}
	return err
}

// sync cannot fail, since no trouble with the disk may keep mail from being read.
func (s *seen) sync() {
	if s.path == "" {
		return
	}
	if file, err := os.OpenFile(s.path, os.O_WRONLY, 0); err == nil {
		_ = file.Sync()
		file.Close()
	}
}
