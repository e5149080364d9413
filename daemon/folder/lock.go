package folder

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
)

// lockPatience outlasts another command's edit of the config.
const lockPatience = time.Second

// ErrInUse means that a daemon, or another command, has the folder open.
var ErrInUse = errors.New("in use by another hedgerow process")

func pidPath(dir string) string { return filepath.Join(dir, runDir, "pid") }

// Holder returns the ID of the process that last locked the folder, or 0 if that is not known.
func Holder(dir string) int {
	text, _ := os.ReadFile(pidPath(dir))
	pid, _ := strconv.Atoi(strings.TrimSpace(string(text)))
	return pid
}

func lockFolder(dir string) (*flock.Flock, error) {
	private := filepath.Join(dir, runDir)
	if err := errors.Join(atomicfile.Mkdir(private), os.Chmod(private, 0o700)); err != nil {
		return nil, fmt.Errorf("cannot write in %s: %w", dir, err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), lockPatience)
	defer cancel()
	lock := flock.New(filepath.Join(private, "lock"))
	if _, err := lock.TryLockContext(ctx, lockPatience/50); errors.Is(err, context.DeadlineExceeded) {
		who := ""
		if pid := Holder(dir); pid != 0 {
			who = fmt.Sprintf(" (pid %d)", pid)
		}
		return nil, fmt.Errorf("%s is %w%s; stop that, or use another --dir", dir, ErrInUse, who)
	} else if err != nil {
		return nil, err
	}
	atomicfile.Adopt(lock.Path())
	// On a full disk the node must still start, and a dead process must not be blamed.
	if atomicfile.Place(pidPath(dir), 0o600, fmt.Appendln(nil, os.Getpid())) != nil {
		os.Remove(pidPath(dir))
	}
	return lock, nil
}

// Close releases the folder.
func (f *Folder) Close() error {
	if f.lock.Locked() {
		os.Remove(pidPath(f.dir))
	}
	return f.lock.Close()
}
