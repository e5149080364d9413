// Package folder stores a node on disk: its key, its commented config, and its inbox.
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
)

// The files that make a node. All else in a folder is made when it runs.
const (
	KeyFile    = "key"
	ConfigFile = "config.toml"
)

const (
	inboxFile = "inbox.db"
	// runDir holds the lock and the control socket. Only the owner may enter it.
	runDir = "run"
)

// Create makes a node's folder. It never replaces a key or a config.
func Create(dir string, key daemon.Key, settings Settings) error {
	config := settings.render()
	if _, err := parseConfig(config); err != nil {
		return withoutLine(err)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	keyPath, configPath := filepath.Join(dir, KeyFile), filepath.Join(dir, ConfigFile)
	err := atomicfile.Create(keyPath, formatKey(key), 0o600)
	if errors.Is(err, fs.ErrExist) {
		if _, missing := os.Lstat(configPath); missing == nil {
			return fmt.Errorf("%s already holds a node, and its key is never overwritten; use another --dir", dir)
		}
		_, err = readKey(dir) // a key alone, as from a backup, gets a new config
	}
	if err != nil {
		return err
	}
	if err = atomicfile.Create(configPath, config, 0o600); errors.Is(err, fs.ErrExist) {
		_, _, err = Read(dir) // and a config alone gets a new key
	}
	return err
}

// Read returns a folder's key and settings, whether or not a daemon runs in it.
func Read(dir string) (daemon.Key, Settings, error) {
	key, err := readKey(dir)
	if err != nil {
		return daemon.Key{}, Settings{}, err
	}
	doc, err := readConfig(dir, key)
	if err != nil {
		return daemon.Key{}, Settings{}, err
	}
	return key, doc.settings, nil
}

// SocketPath is where the folder's daemon serves its control API.
func SocketPath(dir string) string { return filepath.Join(dir, runDir, "control.sock") }

// Folder is a node's folder, held by this process alone. It is safe for concurrent use.
type Folder struct {
	dir  string
	key  daemon.Key
	lock *flock.Flock

	editing sync.Mutex
	start   *startingConfig
}

// Open locks the folder. The lock ends with the process, however that ends.
func Open(dir string) (*Folder, error) {
	key, err := readKey(dir)
	if err != nil {
		return nil, err
	}
	lock, err := lockFolder(dir)
	if err != nil {
		return nil, err
	}
	return &Folder{dir: dir, key: key, lock: lock, start: &startingConfig{}}, nil
}

// Settings reads the config, and completes its Node with the key and the paths.
func (f *Folder) Settings() (Settings, error) {
	doc, err := readConfig(f.dir, f.key)
	if err != nil {
		return Settings{}, err
	}
	f.start.note(&doc.raw)
	doc.settings.Node.StateDir = f.dir
	doc.settings.Node.Key, doc.settings.Node.InboxPath = f.key, filepath.Join(f.dir, inboxFile)
	return doc.settings, nil
}

// Dir returns the path that the folder was opened by.
func (f *Folder) Dir() string { return f.dir }
