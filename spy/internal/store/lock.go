package store

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

var errInUse = errors.New("another analyzer is using it; stop that one or choose another file")

// lock admits one writer to a database, by whatever name it comes.
type lock struct {
	beside *flock.Flock
	inode  io.Closer // nil where the system has no such lock
}

// claim creates the database's file if need be, and locks it.
func claim(path string) (*lock, error) {
	// SQLite would make the file readable by all, and it names people.
	if _, err := os.Stat(path); err != nil {
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
		if err != nil {
			return nil, fmt.Errorf("%w; choose a file in a folder that you can write to", errors.Unwrap(err))
		}
		_ = file.Close()
	}
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	l := &lock{beside: flock.New(path + "-lock")}
	if locked, err := l.beside.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, errInUse
	}
	if l.inode, err = lockInode(path); err != nil {
		return nil, errors.Join(err, l.release())
	}
	return l, nil
}

func (l *lock) release() (err error) {
	if l.inode != nil {
		err = l.inode.Close()
	}
	err = errors.Join(err, l.beside.Unlock())
	_ = os.Remove(l.beside.Path())
	return err
}
