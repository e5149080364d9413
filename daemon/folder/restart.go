package folder

import (
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"reflect"
	"slices"
)

// liveKeys take effect without a restart.
var liveKeys = []string{"version", "announce", "friend"}

// NeedsRestart lists the keys that differ between the config as it is and as
// Settings first read it, but for those that a running node follows.
func (f *Folder) NeedsRestart() []string {
	f.comparing.Lock()
	defer f.comparing.Unlock()
	// Status is asked for often, and a config with many friends is slow to parse.
	data, err := os.ReadFile(filepath.Join(f.dir, ConfigFile))
	if sum := crc32.ChecksumIEEE(data); err == nil && f.first != nil && sum != f.comparedSum {
		f.comparedSum = sum
		if doc, err := parseConfig(data); err == nil {
			f.changed = changedKeys("", reflect.ValueOf(*f.first), reflect.ValueOf(doc.raw))
		}
	}
	return slices.Clone(f.changed)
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
