//go:build unix

package inbox

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

func allocated(t *testing.T, dir string) (bytes int) {
	check(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && path != dir {
			bytes += int(info.Sys().(*syscall.Stat_t).Blocks) * 512
		}
		return err
	}))
	return bytes
}

func TestTheLimitHoldsInBlocksOfTheDisk(t *testing.T) {
	const limit = 1 << 20
	var deep embed.Coordinate
	check(t, deep.UnmarshalBinary(make([]byte, 1000*embed.ElementSize)))
	farAway := routing.Address{Targets: []routing.TreeTarget{{Target: routing.PlainTarget(deep)}}}
	for name, m := range map[string]Message{
		"tiny": message("x"), "just over a block": message(strings.Repeat("x", 4097)), "large": message(strings.Repeat("x", 100<<10)),
		"reply address": {From: farAway}, "cards": {Card: strings.Repeat("x", 9000), SenderCard: strings.Repeat("x", 9000)},
	} {
		dir := t.TempDir()
		in := open(t, filepath.Join(dir, "inbox"), limit)
		var err error
		for n := 0; err == nil; n++ {
			err = in.Put(numbered(n), m)
		}
		if used := allocated(t, dir); !errors.Is(err, ErrFull) || used > limit || in.Fits(len(m.Payload)+len(encodeHead(m))) {
			t.Errorf("%s: %d messages take %d bytes: %v", name, in.Len(), used, err)
		}
	}
}

// withFullDisk runs f while this process can write no byte to any file.
func withFullDisk(t *testing.T, f func()) {
	var old syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Max: old.Max}))
	defer func() { check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old)) }()
	f()
}

func TestAFullDiskRefusesMailButLetsItBeRead(t *testing.T) {
	// The limit would also hit the log that 'go test' keeps of opened files.
	if os.Getenv(childVariable) == "" {
		if output, err := child(t, "full disk").CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		return
	}
	path := filepath.Join(t.TempDir(), "inbox")
	in := open(t, path, 1<<20)
	put(t, in, "a", "b")
	in.Close()
	released := releasedInbox(t)
	withFullDisk(t, func() {
		in = open(t, path, 1<<20)
		if err := in.Put(ID{'c'}, message("c")); err == nil || in.Has(ID{'c'}) {
			t.Errorf("a message was taken: %v", err)
		}
		if got := takeAll(t, in); got != "ab" || len(files(t, path+mailSuffix)) > 0 {
			t.Errorf("read %q, and left %v", got, files(t, path+mailSuffix))
		}
		if _, err := Open(released, 1<<20); err == nil || !strings.Contains(err.Error(), "needs room") {
			t.Errorf("a migration: %v", err)
		}
	})
	if put(t, in, "c"); takeAll(t, in) != "c" || takeAll(t, open(t, released, 1<<20)) != releasedMail {
		t.Error("mail was lost once there was room again")
	}
}
