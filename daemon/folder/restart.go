package folder

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
)

// liveKeys take effect without a restart.
var liveKeys = []string{"version", "announce", "friend"}

// startingConfig is the config that a node runs on, and how the file has come to differ.
type startingConfig struct {
	mu      sync.Mutex
	raw     *rawConfig
	changed []string
	sum     uint32 // of the text that changed was found in
}

// note keeps the first config that it is given.
func (s *startingConfig) note(raw *rawConfig) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.raw = cmp.Or(s.raw, raw)
}

// NeedsRestart lists the keys that differ between the config as it is and as
// Settings first read it, but for those that a running node follows.
func (f *Folder) NeedsRestart() []string {
	s := f.start
	s.mu.Lock()
	defer s.mu.Unlock()
	// Status is asked for often, and a config with many friends is slow to parse.
	data, err := os.ReadFile(filepath.Join(f.dir, ConfigFile))
	if sum := crc32.ChecksumIEEE(data); err == nil && s.raw != nil && sum != s.sum {
		s.sum = sum
		if doc, err := parseConfig(data); err == nil {
			s.changed = changedKeys("", reflect.ValueOf(*s.raw), reflect.ValueOf(doc.raw))
		}
	}
	return slices.Clone(s.changed)
}

// changedKeys walks rawConfig, so that no new key can be forgotten.
func changedKeys(table string, before, after reflect.Value) (keys []string) {
	for field := range before.Type().Fields() {
		key, a, b := table+field.Tag.Get("toml"), before.FieldByIndex(field.Index), after.FieldByIndex(field.Index)
		switch {
		case slices.Contains(liveKeys, key):
		case a.Kind() == reflect.Struct:
			keys = append(keys, changedKeys(key+".", a, b)...)
		case fmt.Sprint(a) != fmt.Sprint(b): // to which a missing list is an empty one
			keys = append(keys, key)
		}
	}
	return keys
}
