package inbox

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/hedgerow-net/hedgerow/daemon/internal/spool"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

func message(text string) Message {
	from := routing.Address{Key: routing.PublicKey{7}, Targets: []routing.TreeTarget{{Target: routing.PlainTarget(embed.Coordinate{})}}}
	return Message{From: from, Received: time.Unix(1, 2), Payload: []byte(text)}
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
		in := open(t, path, 7*spool.Block/2)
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

func numbered(n int) (id ID) {
	binary.BigEndian.PutUint64(id[:], uint64(n))
	return id
}

// files returns the content of each file under dir that has any.
func files(t *testing.T, dir string) map[string]string {
	t.Helper()
	contents := map[string]string{}
	check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		if len(data) > 0 {
			contents[path] = string(data)
		}
		return err
	}))
	return contents
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAllOfAMessageIsKeptAndNoneOnceRead(t *testing.T) {
	dir := t.TempDir()
	sent := message("MEET AT NOON")
	sent.Card, sent.SenderCard = "MEET work", "MEET card"
	in := open(t, filepath.Join(dir, "inbox"), 1<<20)
	check(t, errors.Join(in.Put(ID{1}, sent), in.Close()))
	check(t, open(t, filepath.Join(dir, "inbox"), 1<<20).Take(t.Context(), func(got Message) error {
		if !reflect.DeepEqual(got, sent) {
			t.Errorf("got %+v", got)
		}
		return nil
	}))
	for path, content := range files(t, dir) {
		if strings.Contains(content, "MEET") {
			t.Errorf("%s still holds the message", path)
		}
	}
}

func TestCopiesThatArriveTogetherAreKeptOnce(t *testing.T) {
	in := open(t, filepath.Join(t.TempDir(), "inbox"), 1<<20)
	var senders sync.WaitGroup
	for n := range 40 {
		senders.Go(func() {
			if err := in.Put(numbered(n%5), message("x")); err != nil {
				t.Error(err)
			}
		})
	}
	if senders.Wait(); takeAll(t, in) != "xxxxx" {
		t.Error("not five messages")
	}
}

func TestTheLatestIDsStayWithinTheirShare(t *testing.T) {
	const limit, count = 16 << 10, 80
	path := filepath.Join(t.TempDir(), "inbox")
	in := open(t, path, limit)
	for n := range count {
		check(t, in.Put(numbered(n), message("x")))
		takeAll(t, in)
	}
	if size := len(files(t, path)[path]); size > len(label)+limit/idShare || !in.Has(numbered(0)) {
		t.Errorf("the file has %d bytes, and the first ID is known: %v", size, in.Has(numbered(0)))
	}
	in.Close()
	in = open(t, path, limit)
	for n := count - in.seen.capacity/2; n < count; n++ {
		if !in.Has(numbered(n)) {
			t.Errorf("ID %d of %d was forgotten", n, count)
		}
	}
}

func TestACrashBeforeTheIDIsWrittenDoublesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "inbox")
	in := open(t, path, 1<<20)
	put(t, in, "a")
	check(t, errors.Join(in.Close(), os.Truncate(path, int64(len(label)))))
	for _, want := range []string{"a", ""} {
		in = open(t, path, 1<<20)
		if put(t, in, "a"); takeAll(t, in) != want {
			t.Errorf("did not get %q", want)
		}
		in.Close()
	}
}

// wantRefusal checks that the inbox does not open, says why in one line, and changes nothing.
func wantRefusal(t *testing.T, inbox, file, remedy string) {
	t.Helper()
	before := files(t, filepath.Dir(inbox))
	in, err := Open(inbox, 1<<20)
	if err == nil {
		in.Close()
		t.Fatalf("%s opens", file)
	}
	if text := err.Error(); !strings.Contains(text, file+" ") || !strings.Contains(text, remedy) || strings.Contains(text, "\n") {
		t.Errorf("%s: %q", file, text)
	}
	if !maps.Equal(before, files(t, filepath.Dir(inbox))) {
		t.Errorf("%s: the files were changed", file)
	}
}

func TestADamagedOrNewerFileIsNamedAndLeftAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "inbox")
	in := open(t, path, 1<<20)
	put(t, in, "a")
	in.Close()
	for file, good := range files(t, filepath.Dir(path)) {
		for content, remedy := range map[string]string{
			"": "move it away", good[:7]: "move it away", good[:len(good)-1]: "move it away", strings.Repeat("notes\n", 9000): "move it away",
			strings.NewReplacer("-inbox-2", "-inbox-3", "-item-1", "-item-2").Replace(good): "upgrade hedgerow",
		} {
			check(t, os.WriteFile(file, []byte(content), 0o600))
			wantRefusal(t, path, file, remedy)
		}
		check(t, os.WriteFile(file, []byte(good), 0o600))
	}
	if check(t, os.Remove(path)); takeAll(t, open(t, path, 1<<20)) != "a" {
		t.Error("moving the file of IDs away lost a message")
	}
}

func TestADamagedOrDeletedMessageHoldsUpNoOther(t *testing.T) {
	path := filepath.Join(t.TempDir(), "inbox")
	in := open(t, path, 1<<20)
	put(t, in, "a", "b", "c")
	contents := files(t, path+mailSuffix)
	names := slices.Sorted(maps.Keys(contents))
	flipped := strings.TrimSuffix(contents[names[0]], "a") + "A"
	check(t, errors.Join(os.WriteFile(names[0], []byte(flipped), 0o600), os.Remove(names[1])))
	if err := in.Take(t.Context(), nil); err == nil || !strings.Contains(err.Error(), names[0]) {
		t.Errorf("the damaged message: %v", err)
	}
	check(t, in.Take(t.Context(), func(m Message) error {
		if string(m.Payload) != "c" {
			t.Errorf("got %q", m.Payload)
		}
		return nil
	}))
	if in.Len() != 0 || files(t, path+mailSuffix)[names[0]] != flipped {
		t.Errorf("%d are unread, or the damaged file was changed", in.Len())
	}
}

func BenchmarkPutSmall(b *testing.B) {
	for _, senders := range []int{1, 64} {
		b.Run(fmt.Sprint(senders, " senders"), func(b *testing.B) {
			in, err := Open(filepath.Join(b.TempDir(), "inbox"), 1<<30)
			check(b, err)
			defer in.Close()
			var all errgroup.Group
			all.SetLimit(senders)
			for n := range b.N {
				all.Go(func() error { return in.Put(numbered(n), message("hello")) })
			}
			check(b, all.Wait())
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "messages/s")
		})
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(append(encodeHead(message("")), "hello"...))
	f.Fuzz(func(t *testing.T, record []byte) {
		if m, err := decode(record); err == nil && !bytes.Equal(append(encodeHead(m), m.Payload...), record) {
			t.Errorf("%x is written back otherwise", record)
		}
	})
}

func FuzzParseIDs(f *testing.F) {
	f.Add([]byte(label + "0123456789abcdef"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if ids, err := parseIDs(data); err == nil && len(label)+len(ids)*idSize != len(data) {
			t.Errorf("%d IDs in %d bytes", len(ids), len(data))
		}
	})
}
