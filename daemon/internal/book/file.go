package book

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
)

const fileVersion = 1

// file is a list on disk, as JSON. Without a path it is nowhere.
type file[Entry any] struct {
	path string
	// loss says what it costs to begin again without the file.
	loss string
}

type document[Entry any] struct {
	Version int     `json:"version"`
	Entries []Entry `json:"entries"`
}

func fileIn[Entry any](dir, name, loss string) file[Entry] {
	if dir == "" {
		return file[Entry]{}
	}
	return file[Entry]{filepath.Join(dir, name), loss}
}

// load returns no entries if the file is missing.
func (f file[Entry]) load(check func([]Entry) error) ([]Entry, error) {
	data, err := os.ReadFile(f.path)
	if f.path == "" || errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var head struct{ Version int }
	if json.Unmarshal(data, &head) == nil && head.Version > fileVersion {
		return nil, fmt.Errorf("%s is of version %d, newer than this program reads; upgrade hedgerow", f.path, head.Version)
	}
	entries, err := decode[Entry](data)
	if err == nil {
		err = check(entries)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged (%w); restore it from a backup, or move it away, %s", f.path, err, f.loss)
	}
	return entries, nil
}

func decode[Entry any](data []byte) ([]Entry, error) {
	var doc document[Entry]
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, errors.New("it is empty")
	}
	if err := json.Unmarshal(data, &doc); err != nil {
		return nil, err
	}
	if doc.Version != fileVersion || doc.Entries == nil {
		return nil, errors.New("it lacks its version or its entries")
	}
	return doc.Entries, nil
}

func (f file[Entry]) save(entries []Entry) error {
	if f.path == "" {
		return nil
	}
	data, err := json.MarshalIndent(document[Entry]{fileVersion, append([]Entry{}, entries...)}, "", "\t")
	if err != nil {
		return err
	}
	return atomicfile.Write(f.path, append(data, '\n'), 0o600)
}
