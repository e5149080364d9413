// Package process starts programs that outlive the command that started them,
// and finds them again.
//
// Each program inherits a lock on the file that holds its process ID. The
// kernel drops the lock when the program ends, so an ID that has been reused,
// after a reboot for instance, is never signalled.
package process

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	suffix       = ".pid"
	pollInterval = 10 * time.Millisecond
)

// A Group is the folder that keeps track of some named programs.
type Group string

func (g Group) path(name string) string {
	return filepath.Join(string(g), name+suffix)
}

// Start runs the command with its output appended to the log file, unless a
// program of that name is running.
func (g Group) Start(name string, cmd *exec.Cmd, logPath string) error {
	if g.IsRunning(name) {
		return nil
	}
	if err := os.MkdirAll(string(g), 0o700); err != nil {
		return err
	}
	record, err := os.OpenFile(g.path(name), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	defer record.Close()
	if err := hold(record); err != nil {
		return err
	}
	log, err := os.OpenFile(logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()

	cmd.Stdout, cmd.Stderr = log, log
	cmd.ExtraFiles = []*os.File{record}
	cmd.SysProcAttr = Detached()
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("start %s: %w", name, err)
	}
	if _, err := fmt.Fprintln(record, cmd.Process.Pid); err != nil {
		return errors.Join(err, cmd.Process.Kill())
	}
	go cmd.Wait() //nolint:errcheck // only reaps the child; its log says why it ended
	return nil
}

// IsRunning reports whether the program is alive, paused or not.
func (g Group) IsRunning(name string) bool {
	record, err := os.Open(g.path(name))
	if err != nil {
		return false
	}
	defer record.Close()
	return isHeld(record)
}

// Running lists the programs that are alive.
func (g Group) Running() ([]string, error) {
	entries, err := os.ReadDir(string(g))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), suffix); ok && g.IsRunning(name) {
			names = append(names, name)
		}
	}
	return names, nil
}

// Signal signals the program if it is alive.
func (g Group) Signal(name string, signal syscall.Signal) error {
	if !g.IsRunning(name) {
		return nil
	}
	text, err := os.ReadFile(g.path(name))
	if err != nil {
		return err
	}
	id, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil || id <= 1 {
		return fmt.Errorf("%s holds no process ID; end the process that has this file open", g.path(name))
	}
	running, err := os.FindProcess(id)
	if err != nil {
		return err
	}
	defer running.Release() //nolint:errcheck // frees a handle
	if err := running.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return fmt.Errorf("signal %s: %w", name, err)
	}
	return nil
}

// End signals the program and waits until it is gone.
func (g Group) End(ctx context.Context, name string, signal syscall.Signal) error {
	if err := g.Signal(name, signal); err != nil {
		return err
	}
	for g.IsRunning(name) {
		select {
		case <-ctx.Done():
			return fmt.Errorf("%s is still running: %w", name, context.Cause(ctx))
		case <-time.After(pollInterval):
		}
	}
	return nil
}
