package book

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode/utf8"
)

const maxName = 200

type named interface{ name() string }

// list is read without a lock, since packets consult it while a change waits for the disk.
type list[Entry named] struct {
	noun     string
	file     file[Entry]
	changing sync.Mutex
	entries  atomic.Pointer[[]Entry]
}

func (l *list[Entry]) load(valid func(Entry) bool) error {
	entries, err := l.file.load(func(entries []Entry) error {
		names := map[string]bool{}
		for _, e := range entries {
			if checkName(e.name()) != nil || names[e.name()] || !valid(e) {
				return fmt.Errorf("the %s %.40q is incomplete or listed twice", l.noun, e.name())
			}
			names[e.name()] = true
		}
		return nil
	})
	l.entries.Store(&entries)
	return err
}

func checkName(name string) error {
	if strings.TrimSpace(name) == "" || len(name) > maxName || !utf8.ValidString(name) {
		return fmt.Errorf("a name is text in UTF-8, of 1 to %d bytes", maxName)
	}
	return nil
}

func (l *list[Entry]) all() []Entry { return *l.entries.Load() }

func (l *list[Entry]) index(name string) int {
	return slices.IndexFunc(l.all(), func(e Entry) bool { return e.name() == name })
}

// ErrUnknown is wrapped by the error for a name that is not in the book.
var ErrUnknown = errors.New("there is no")

func (l *list[Entry]) find(name string) (found Entry, err error) {
	entries := l.all()
	for _, e := range entries {
		if e.name() == name {
			return e, nil
		}
	}
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.name()
	}
	return found, fmt.Errorf("%w %s named %.70q; %s", ErrUnknown, l.noun, name, advise(l.noun, name, names))
}

func (l *list[Entry]) add(e Entry, admit func([]Entry) error) error {
	l.changing.Lock()
	defer l.changing.Unlock()
	if err := checkName(e.name()); err != nil {
		return err
	}
	if l.index(e.name()) >= 0 {
		return fmt.Errorf("there is already a %s named %q; choose another name", l.noun, e.name())
	}
	if err := admit(l.all()); err != nil {
		return err
	}
	return l.replace(append(slices.Clone(l.all()), e))
}

func (l *list[Entry]) remove(name string) (Entry, error) {
	l.changing.Lock()
	defer l.changing.Unlock()
	gone, err := l.find(name)
	if err != nil {
		return gone, err
	}
	at := l.index(name)
	return gone, l.replace(slices.Delete(slices.Clone(l.all()), at, at+1))
}

func (l *list[Entry]) replace(entries []Entry) error {
	err := l.file.save(entries)
	if err == nil {
		l.entries.Store(&entries)
	}
	return err
}
