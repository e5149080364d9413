package deploy

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/hedgerow-net/hedgerow/testnet"
)

// Home is the folder that holds one folder for each testnet. It is an absolute path.
type Home string

// DefaultHome is $HEDGEROW_TESTNETS, or hedgerow/testnets in the user's state folder.
func DefaultHome() (Home, error) {
	dir := os.Getenv("HEDGEROW_TESTNETS")
	if dir == "" {
		state := os.Getenv("XDG_STATE_HOME")
		if state == "" {
			user, err := os.UserHomeDir()
			if err != nil {
				return "", fmt.Errorf("%w; set HEDGEROW_TESTNETS to a folder for testnets", err)
			}
			state = filepath.Join(user, ".local", "state")
		}
		dir = filepath.Join(state, "hedgerow", "testnets")
	}
	dir, err := filepath.Abs(dir)
	return Home(dir), err
}

// validName suits a folder, an image, a Compose project and, with a service's
// name added, the 63 characters of a swarm's names.
var validName = regexp.MustCompile(`^[a-z0-9]([a-z0-9-]{0,28}[a-z0-9])?$`)

func checkName(name string) error {
	if !validName.MatchString(name) {
		return fmt.Errorf("%q cannot name a testnet; give --name up to 30 lower-case letters, digits and inner hyphens", name)
	}
	return nil
}

func (h Home) dir(name string) string { return filepath.Join(string(h), name) }

// names lists the testnets that have a folder, in order.
func (h Home) names() ([]string, error) {
	entries, err := os.ReadDir(string(h))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		if _, err := os.Stat(filepath.Join(h.dir(entry.Name()), recordFile)); err == nil && checkName(entry.Name()) == nil {
			names = append(names, entry.Name())
		}
	}
	return names, nil
}

func (h Home) errUnknown(name string) error {
	if names, _ := h.names(); len(names) > 0 {
		return fmt.Errorf("no testnet is named %s; give --name one of %s", name, strings.Join(names, ", "))
	}
	return fmt.Errorf("no testnet is named %s in %s; start one with 'hedgerow testnet up --name %[1]s'", name, h)
}

const lockRetry = 50 * time.Millisecond

// lock lets one command at a time change a testnet. The lock lies beside the
// testnet's folder, since that may not exist yet.
func (h Home) lock(ctx context.Context, name string, progress testnet.Progress) (unlock func(), err error) {
	locks := filepath.Join(string(h), ".locks")
	if err := os.MkdirAll(locks, 0o700); err != nil {
		return nil, fmt.Errorf("%w; set HEDGEROW_TESTNETS to a folder that you may write", err)
	}
	lock := flock.New(filepath.Join(locks, name))
	taken, err := lock.TryLock()
	if err == nil && !taken {
		progress.Report("waiting for its turn", 0, 0)
		_, err = lock.TryLockContext(ctx, lockRetry)
	}
	if err != nil {
		return nil, err
	}
	return func() { lock.Close() }, nil
}
