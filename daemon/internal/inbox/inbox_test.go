package inbox

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

func message(text string) Message {
	from := routing.Address{Key: routing.PublicKey{7}, Targets: []routing.TreeTarget{{Target: routing.PlainTarget(embed.Coordinate{})}}}
	return Message{from, time.Unix(1, 2), []byte(text)}
}

func open(t *testing.T, path string, limit int) *Inbox {
	t.Helper()
	in, err := Open(path, limit)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { in.Close() })
	return in
}

func put(t *testing.T, in *Inbox, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if err := in.Put(ID{text[0]}, message(text)); err != nil {
			t.Fatal(err)
		}
	}
}

func takeAll(t *testing.T, in *Inbox) (texts string) {
	t.Helper()
	for range in.Len() {
		if err := in.Take(t.Context(), func(m Message) error { texts += string(m.Payload); return nil }); err != nil {
			t.Fatal(err)
		}
	}
	return texts
}

func TestAMessageIsKeptOnceAndLeavesOnlyWhenHandled(t *testing.T) {
	for _, path := range []string{"", filepath.Join(t.TempDir(), "inbox")} {
		in := open(t, path, 3*leastCharge)
		put(t, in, "a", "b", "a", "c")
		if err := in.Put(ID{'d'}, message("d")); !errors.Is(err, ErrFull) {
			t.Errorf("a fourth message: %v", err)
		}
		err := in.Take(t.Context(), func(first Message) error {
			return errors.Join(context.Canceled, in.Take(t.Context(), func(second Message) error {
				if got := string(first.Payload) + string(second.Payload); got != "ab" {
					t.Errorf("two readers at once got %q", got)
				}
				return nil
			}))
		})
		if got := takeAll(t, in); !errors.Is(err, context.Canceled) || got != "ac" {
			t.Errorf("%q were left, after %v", got, err)
		}
		if put(t, in, "a", "d"); takeAll(t, in) != "d" {
			t.Error("a message that had been read was kept again")
		}
	}
}

func TestMessagesAndTheirIDsOutliveTheProcess(t *testing.T) {
	path := filepath.Join(t.TempDir(), "inbox")
	in := open(t, path, 1<<20)
	put(t, in, "a")
	takeAll(t, in)
	put(t, in, "b", "c")
	in.Close()

	in = open(t, path, 1<<20)
	if put(t, in, "a", "b", "d"); takeAll(t, in) != "bcd" {
		t.Error("a message was lost, or kept twice")
	}
}

func TestAForeignOrNewerFileIsRefusedAndLeftAlone(t *testing.T) {
	dir := t.TempDir()
	foreign, newer := filepath.Join(dir, "foreign"), filepath.Join(dir, "newer")
	in := open(t, newer, 1)
	err := in.store.(*fileStore).db.Update(func(tx *bbolt.Tx) error { return tx.Bucket(metaBucket).Put(versionKey, []byte("2")) })
	if err := errors.Join(err, in.Close(), os.WriteFile(foreign, bytes.Repeat([]byte("notes\n"), 9000), 0o600)); err != nil {
		t.Fatal(err)
	}
	for path, cause := range map[string]string{foreign: "invalid database", newer: "upgrade hedgerow"} {
		before, _ := os.ReadFile(path)
		_, err := Open(path, 1)
		if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), cause) || !bytes.Equal(before, after) {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(message("hello")))
	f.Fuzz(func(t *testing.T, record []byte) {
		if m, err := decode(record); err == nil && !bytes.Equal(encode(m), record) {
			t.Errorf("%x is written back otherwise", record)
		}
	})
}
