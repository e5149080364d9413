package spool

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestItemsKeepTheirOrderAndGiveBackTheirRoom(t *testing.T) {
	for _, dir := range []string{"", filepath.Join(t.TempDir(), "spool")} {
		const limit = 7 * Block / 2
		s := must(Open(dir, limit))
		first, second := must(s.Add([]byte("1"), []byte("a"), []byte("b"))), must(s.Add(nil, make([]byte, Block)))
		if _, err := s.Add(nil); !errors.Is(err, ErrFull) || s.Fits(0) {
			t.Errorf("a fourth block: %v", err)
		}
		must(0, s.Remove(second))
		third := must(s.Add([]byte("3"), make([]byte, Block)))
		if dir != "" {
			must(0, s.Close())
			s = must(Open(dir, limit))
		}
		if want := []Item{{first, []byte("1"), 2}, {third, []byte("3"), Block}}; !reflect.DeepEqual(s.Items(), want) || s.Fits(0) {
			t.Errorf("lists %v", s.Items())
		}
		if _, err := s.Read(second); !errors.Is(err, fs.ErrNotExist) || string(must(s.Read(first))) != "ab" {
			t.Errorf("a removed item: %v", err)
		}
		must(0, s.Close())
		if err := s.Remove(first); !errors.Is(err, fs.ErrClosed) {
			t.Errorf("after Close: %v", err)
		}
	}
}

func TestAFolderHasOneUserAndLosesOnlyDrafts(t *testing.T) {
	dir := t.TempDir()
	kept := map[string]bool{".000000000001.4711": false, "000000000001.damaged": true, ".DS_Store": true, "7": true}
	for name := range kept {
		must(0, os.WriteFile(filepath.Join(dir, name), []byte("x"), 0o600))
	}
	defer must(Open(dir, 1<<20)).Close()
	for name, want := range kept {
		if _, err := os.Stat(filepath.Join(dir, name)); (err == nil) != want {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := Open(dir, 1<<20); err == nil {
		t.Error("it opens twice")
	}
}

func FuzzReadHead(f *testing.F) {
	f.Add(append(encodeHead([]byte("meta"), [][]byte{[]byte("body")}), "body"...))
	f.Fuzz(func(t *testing.T, file []byte) {
		r := bytes.NewReader(file)
		meta, rest, err := readHead(r, r.Size())
		if err != nil {
			return
		}
		if body, err := rest.read(r); err == nil && !bytes.Equal(append(encodeHead(meta, [][]byte{body}), body...), file) {
			t.Errorf("%x is written back otherwise", file)
		}
	})
}
