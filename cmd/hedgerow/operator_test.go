//go:build unix

package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

func (s *shell) startAlone(line, name string) {
	s.t.Helper()
	s.start(line + "hedgerow run --dir " + name)
	testenv.Wait(s.t, "the daemon answers", func() bool { _, err := s.status(name); return err == nil })
}

func sayWhatNeedsARestart(t *testing.T, s *shell) {
	s.run("hedgerow init --dir a --listen '' --metrics ''")
	s.startAlone("exec 2> log; ", "a")
	s.fails("hedgerow run --dir a", fmt.Sprint("pid ", s.daemons["a"].Process.Pid))
	s.run("sed 's/^trees = 1/trees = 2/' a/config.toml > edited && mv edited a/config.toml")
	s.run("hedgerow status --dir a | grep 'restart.*trees'")
	_ = s.daemons["a"].Process.Signal(syscall.SIGHUP) // the wait tells of a failure
	testenv.Wait(t, "the log names the setting", func() bool { _, _, err := s.try("grep 'restart.*trees' log"); return err == nil })
}

func escapeControlsInJSON(t *testing.T, s *shell) {
	const text = "a\u009b2J\u202eb"
	s.run("hedgerow init --dir a --listen '' --metrics ''")
	s.startAlone("", "a")
	s.run(`hedgerow send --dir a "<$(hedgerow address --dir a)>." '` + text + "'")
	for _, line := range []string{"recv", "friend add '" + text + "' " + daemon.NewKey().ID(), "status"} {
		if got := s.run("hedgerow " + line + " --dir a --json"); !strings.Contains(got, `a\u009b2J\u202eb`) || strings.ContainsAny(got, "\u009b\u202e") {
			t.Errorf("%s: %q", line, got)
		}
	}
}

func leaveFilesWithTheirOwner(t *testing.T, s *shell) {
	if os.Geteuid() != 0 {
		t.Skip("needs root")
	}
	const service = 4711
	s.run(fmt.Sprintf("mkdir a && chown %d:%[1]d a && hedgerow init --dir a --listen '' --metrics ''", service))
	s.startAlone("", "a")
	s.run(`hedgerow send --dir a "$(hedgerow address --dir a)" unread && hedgerow friend add --dir a ` + daemon.NewKey().ID())
	err := filepath.Walk(filepath.Join(s.dir, "a"), func(path string, info fs.FileInfo, err error) error {
		if err != nil {
			return err
		}
		if owner := info.Sys().(*syscall.Stat_t); owner.Uid != service || owner.Gid != service {
			t.Errorf("%s belongs to %d:%d", path, owner.Uid, owner.Gid)
		}
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}

func TestAnAddressNeverBecomesAFriendsName(t *testing.T) {
	id := daemon.NewKey().ID()
	at := []string{"/ip4/192.0.2.7/tcp/740"}
	line := folder.FormatFriend(daemon.Friend{ID: id, Addresses: at})
	for _, c := range []struct {
		name string
		args []string
	}{
		{"", []string{id, "192.0.2.7:740"}},
		{"", []string{"192.0.2.7:740", id}},
		{"bob", []string{"bob", id, "192.0.2.7:740"}},
		{"1", []string{id, at[0], "1"}},
		{"1", []string{line, "1"}},
		{"?", []string{line, "?"}},
		{"", []string{line[:40], line[40:] + "."}},
		{"bob", []string{"bob", "“" + line[:9], line[9:] + "”"}},
	} {
		if got, err := friendFromArgs("", c.args); err != nil || got.Name != c.name || got.ID != id || !slices.Equal(got.Addresses, at) {
			t.Errorf("%q: %+v, %v", c.args, got, err)
		}
	}
	for _, address := range []string{"192.0.2.7", "2001:db8::7", "tcp://example.org:7400", "example.org:74000"} {
		if got, err := friendFromArgs("", []string{id, address}); err == nil || !strings.Contains(err.Error(), "HOST:PORT") {
			t.Errorf("%s: %+v, %v", address, got, err)
		}
	}
}

func TestStatusWarnsOfWhatKeepsMailAway(t *testing.T) {
	var out strings.Builder
	err := printStatus(&out, control.Status{Status: daemon.Status{MovedAt: time.Now(), Friends: []daemon.FriendStatus{
		{Friend: daemon.Friend{Name: "bob"}, HeldUntil: time.Now().Add(time.Hour)}, {Friend: daemon.Friend{Name: "eve"}, KeyRunsTwice: true},
	}}})
	for _, want := range []string{"moved", "bob is held for 3", "eve seems to run twice"} {
		if err != nil || !strings.Contains(out.String(), want) {
			t.Errorf("%v: no %q in:\n%s", err, want, &out)
		}
	}
}

func TestADamagedTokenFileIsNamedAndLeftAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "token")
	for _, content := range []string{"", "\x00\x00", "two\nlines", "\x8b\xff"} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := readOrCreateTokenFile(path)
		if after, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), path) || string(after) != content {
			t.Errorf("%q: %v", content, err)
		}
	}
}
