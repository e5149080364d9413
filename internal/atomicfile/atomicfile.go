// Package atomicfile writes files so that a crash or a full disk leaves the
// old content or the new, never a part. What root writes through it belongs to
// the owner of the file that it replaces, or else of the folder, so that a
// command run with sudo does not lock a service out.
package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// Write replaces the file at path.
func Write(path string, data []byte, mode fs.FileMode) error {
	if err := publish(path, mode, os.Rename, data); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// Create is Write for a file that must be new. It fails with fs.ErrExist otherwise.
func Create(path string, data []byte, mode fs.FileMode) error {
	if err := publish(path, mode, os.Link, data); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// Place is Write for many files at once: until the caller's SyncDir, a power
// cut may undo it.
func Place(path string, mode fs.FileMode, parts ...[]byte) error {
	return publish(path, mode, os.Rename, parts...)
}

func publish(path string, mode fs.FileMode, place func(from, to string) error, parts ...[]byte) error {
	draft, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return writeError(path, err)
	}
	defer os.Remove(draft.Name())

	for _, part := range parts {
		if err == nil {
			_, err = draft.Write(part)
		}
	}
	giveAway(draft.Chown, path, filepath.Dir(path))
	for _, err := range []error{err, draft.Chmod(mode), draft.Sync(), draft.Close()} {
		if err != nil {
			return writeError(path, err)
		}
	}
	if err := place(draft.Name(), path); err != nil {
		return writeError(path, err)
	}
	return nil
}

// DraftOf returns the name of the file that a draft, left by a crash, was to become.
func DraftOf(name string) (target string, isDraft bool) {
	rest, hidden := strings.CutPrefix(name, ".")
	at := strings.LastIndexByte(rest, '.')
	if !hidden || at < 0 || at == len(rest)-1 || strings.Trim(rest[at+1:], "0123456789") != "" {
		return "", false
	}
	return rest[:at], true
}

// writeError names the user's file instead of the draft.
func writeError(path string, err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}

// Mkdir makes a folder that only its owner may enter, unless it is there.
func Mkdir(path string) error {
	if err := os.Mkdir(path, 0o700); errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	Adopt(path)
	return SyncDir(filepath.Dir(path))
}

// Adopt gives what root has just made by other means, such as a socket, to the folder's owner.
func Adopt(path string) {
	giveAway(func(user, group int) error { return os.Lchown(path, user, group) }, filepath.Dir(path))
}

// SyncDir makes the names in a folder outlast a power cut.
func SyncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}
