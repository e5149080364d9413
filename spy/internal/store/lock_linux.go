package store

import (
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// lockInode also keeps out a writer that comes by a hard link or a bind mount.
// It takes the first byte, which SQLite never locks.
func lockInode(path string) (io.Closer, error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	// A file system without such locks is left to the lock file.
	err = unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK, Len: 1})
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		_ = file.Close()
		return nil, errInUse
	}
	return file, nil
}
