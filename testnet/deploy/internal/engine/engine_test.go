//go:build unix

package engine

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// fakeDocker puts a shell script in the place of the docker command.
func fakeDocker(t *testing.T, script string) {
	t.Helper()
	dir := t.TempDir()
	t.Setenv("PATH", dir)
	if script == "" {
		return
	}
	if err := os.WriteFile(filepath.Join(dir, "docker"), []byte("#!/bin/sh\ncd "+dir+"\n"+script), 0o755); err != nil {
		t.Fatal(err)
	}
}

func TestAMissingEngineIsExplained(t *testing.T) {
	for script, want := range map[string]string{
		``: "install Docker, or use --runner local",
		`echo '{"ServerErrors": ["permission denied"]}'`:                 "(permission denied); start it",
		`echo "WARNING: x" >&2; echo "Cannot connect to it" >&2; exit 1`: "Cannot connect to it); start it",
		`echo '{"OSType": "windows"}'`:                                   "switch it to Linux",
	} {
		fakeDocker(t, script)
		if _, err := Connect(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
	}
}

func TestOnlyAnEngineOnThisMachineWillDo(t *testing.T) {
	for endpoint, isHere := range map[string]bool{
		"unix:///run/docker.sock": true, "npipe:////./pipe/docker_engine": true, "tcp://localhost:2375": true, "ssh://me@far.test": false,
	} {
		fakeDocker(t, "echo "+endpoint)
		if err := new(Engine).CheckIsHere(t.Context()); (err == nil) != isHere {
			t.Errorf("%s: got %v", endpoint, err)
		}
	}
}

func TestASweepGoesOnUntilNothingIsLeft(t *testing.T) {
	// The network refuses to go while the image is there, which must not wait for it.
	fakeDocker(t, `case "$*" in
"network ls --quiet --filter label=k=v") [ -e gone ] || echo net1 ;;
"network rm net1") [ -e untagged ] && : >gone || { echo "in use" >&2; exit 1; } ;;
"images --quiet --filter label=k=v") [ -e untagged ] || echo image1 ;;
"rmi --force image1") : >untagged ;;
esac`)
	engine, quiet := new(Engine), func(string, int, int) {}
	if found, err := engine.Sweep(t.Context(), "k=v", quiet); !found || err != nil {
		t.Errorf("got %v, %v", found, err)
	}
	if held, err := engine.Holds(t.Context(), "k=v"); held || err != nil {
		t.Errorf("afterwards: got %v, %v", held, err)
	}
}
