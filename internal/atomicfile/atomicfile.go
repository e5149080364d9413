// Package atomicfile writes files so that a crash or a full disk leaves the
// old content or the new, never a part.
package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Write replaces the file at path.
func Write(path string, data []byte, mode fs.FileMode) error {
	return publish(path, data, mode, os.Rename)
}

// Create is Write for a file that must be new. It fails with fs.ErrExist otherwise.
func Create(path string, data []byte, mode fs.FileMode) error {
	return publish(path, data, mode, os.Link)
}

func publish(path string, data []byte, mode fs.FileMode, place func(from, to string) error) error {
	dir := filepath.Dir(path)
	draft, err := os.CreateTemp(dir, "."+filepath.Base(path)+".*")
	if err != nil {
		return writeError(path, err)
	}
	defer os.Remove(draft.Name())

	_, err = draft.Write(data)
	for _, err := range []error{err, draft.Chmod(mode), draft.Sync(), draft.Close()} {
		if err != nil {
			return writeError(path, err)
		}
	}
	if err := place(draft.Name(), path); err != nil {
		return writeError(path, err)
	}
	return syncDir(dir)
}

// writeError names the user's file instead of the draft.
func writeError(path string, err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}

func syncDir(path string) error {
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
