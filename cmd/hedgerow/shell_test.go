//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon/control"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

// shell runs command lines in an empty folder, with the installed binary on the PATH.
type shell struct {
	t       *testing.T
	bin     string
	dir     string
	daemons map[string]*exec.Cmd // by --dir
}

func newShell(t *testing.T, bin string) *shell {
	s := &shell{t, bin, t.TempDir(), map[string]*exec.Cmd{}}
	t.Cleanup(func() {
		for name := range s.daemons {
			_ = s.signal(name, syscall.SIGKILL)
		}
	})
	return s
}

func (s *shell) command(line string) *exec.Cmd {
	cmd := exec.Command("sh", "-c", line)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), "PATH="+s.bin+":"+os.Getenv("PATH"), "HOME="+s.dir, "HEDGEROW_DIR=")
	return cmd
}

func (s *shell) try(line string) (stdout, stderr string, err error) {
	var out, errs bytes.Buffer
	cmd := s.command(line)
	cmd.Stdout, cmd.Stderr = &out, &errs
	err = cmd.Run()
	return out.String(), errs.String(), err
}

func (s *shell) run(line string) string {
	s.t.Helper()
	stdout, stderr, err := s.try(line)
	if err != nil {
		s.t.Fatalf("%s: %v: %s", line, err, stderr)
	}
	return stdout
}

// fails wants a failure that is told in one line.
func (s *shell) fails(line, cause string) {
	s.t.Helper()
	if _, stderr, err := s.try(line); err == nil || !strings.Contains(stderr, cause) || strings.Count(stderr, "\n") != 1 {
		s.t.Errorf("%s: %v: %q, want one line with %q", line, err, stderr, cause)
	}
}

// start runs a line that ends in `hedgerow run --dir NAME`, in the background.
func (s *shell) start(line string) {
	s.t.Helper()
	cmd := s.command(strings.Replace(line, "hedgerow run", "exec hedgerow run", 1))
	if err := cmd.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.daemons[line[strings.LastIndexByte(line, ' ')+1:]] = cmd
}

// signal returns how the daemon ended.
func (s *shell) signal(name string, signal syscall.Signal) error {
	cmd := s.daemons[name]
	delete(s.daemons, name)
	_ = cmd.Process.Signal(signal) // Wait tells of one that had died
	return cmd.Wait()
}

func (s *shell) status(name string) (control.Status, error) {
	return control.NewLocalClient(filepath.Join(s.dir, name)).Status(s.t.Context())
}

// settle waits until all daemons stand under one root, and have heard it from all their friends.
func (s *shell) settle() {
	s.t.Helper()
	testenv.Wait(s.t, "the daemons share a tree", func() bool {
		roots := map[string]bool{}
		for name := range s.daemons {
			status, err := s.status(name)
			if err != nil || len(status.Views[0].Friends) < len(status.Friends) {
				return false
			}
			for _, friend := range status.Views[0].Friends {
				if friend.Position == nil || friend.Own == nil {
					return false
				}
				roots[friend.Position.Root.String()], roots[friend.Own.Root.String()] = true, true
			}
		}
		return len(roots) == 1
	})
}

func decodeOutput[T any](s *shell, line string) (value T) {
	s.t.Helper()
	if err := json.Unmarshal([]byte(s.run(line)), &value); err != nil {
		s.t.Fatalf("%s: %v", line, err)
	}
	return value
}
