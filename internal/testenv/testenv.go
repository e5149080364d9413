// Package testenv gives tests the things around them: the checkout, the real
// graphs, outside tools, and a way to wait.
package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	_ "github.com/hedgerow-net/hedgerow/internal/curve" // tests and benchmarks shake hands as the command does
)

// Root returns the top of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Graph returns the path of a public graph file, or skips the test. The files
// are not ours to ship; HEDGEROW_GRAPHS names another folder that holds them.
func Graph(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("HEDGEROW_GRAPHS")
	if dir == "" {
		dir = filepath.Join(Root(), "..", "shared", "graphs")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs the public graph %s: %v", name, err)
	}
	return path
}

// Missing skips a test for want of a tool or service. In CI, which installs
// them all, it fails the test instead.
func Missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("HEDGEROW_NO_SKIP") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Tool returns the path of the first of these programs that is installed.
func Tool(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, "needs "+names[0]+" on the PATH")
	return ""
}

// Install builds the hedgerow command into a folder outside the checkout, as a
// user would, and returns its path.
func Install(dir string) (string, error) {
	install := exec.Command("go", "install", "-ldflags=-s -w", "./cmd/hedgerow")
	install.Dir, install.Env = Root(), append(os.Environ(), "GOBIN="+dir)
	if output, err := install.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go install: %w: %s", err, output)
	}
	return filepath.Join(dir, "hedgerow"), nil
}

// patience only ends a test that would otherwise hang.
const patience = 2 * time.Minute

// Wait polls until the condition holds.
func Wait(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
