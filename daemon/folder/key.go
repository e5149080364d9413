package folder

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/hedgerow-net/hedgerow/daemon"
)

const (
	keyFamily = "hedgerow-key-"
	keyLabel  = keyFamily + "1" // the digit is the version
)

func formatKey(key daemon.Key) []byte { return fmt.Appendf(nil, "%s %x\n", keyLabel, key[:]) }

// parseKey never quotes the file, which is secret.
func parseKey(data []byte) (daemon.Key, error) {
	fields := strings.Fields(strings.TrimPrefix(string(data), byteOrderMark))
	if len(fields) > 1 && fields[0] != keyLabel && strings.HasPrefix(fields[0], keyFamily) {
		return daemon.Key{}, errors.New("the key is of a newer version than this program reads; upgrade hedgerow")
	}
	if len(fields) == 2 && fields[0] == keyLabel {
		if secret, err := hex.DecodeString(fields[1]); err == nil && len(secret) == len(daemon.Key{}) {
			return daemon.Key(secret), nil
		}
	}
	return daemon.Key{}, errors.New("not a Hedgerow key, or a damaged one; restore it from a backup")
}

func readKey(dir string) (daemon.Key, error) {
	path := filepath.Join(dir, KeyFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return daemon.Key{}, fmt.Errorf("there is no node in %s; make one with 'hedgerow init', or give its --dir", dir)
	} else if err != nil {
		return daemon.Key{}, err
	}
	key, err := parseKey(data)
	if err != nil {
		return daemon.Key{}, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}
