//go:build unix

package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon"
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
