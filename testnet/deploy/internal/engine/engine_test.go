//go:build unix

package engine

import (
	"os"
	"path/filepath"
	"slices"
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
		`echo '{"host": {"buildahVersion": "1.28.2", "os": "linux"}}'`:   "Podman in place of Docker",
		`[ $1 = --version ] && echo podman version 4.3.1 || exit 125`:    "Podman in place of Docker",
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

func TestASnapReadsOnlyThePlainFoldersOfTheHome(t *testing.T) {
	t.Setenv("HOME", "/home/me")
	snap, plain := &Engine{DockerRootDir: "/var/snap/docker/common/var-lib-docker"}, &Engine{DockerRootDir: "/var/lib/docker"}
	for dir, want := range map[string]string{
		"/home/me/.local/state/t": "hidden folder", "/tmp/t": "outside your home", "/home/meg/t": "outside your home",
		"/home/me/hedgerow-testnets/t": "", "/home/me/work/.nets/t": "", "/mnt/disk/t": "",
	} {
		if err := snap.CheckCanRead(dir); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", dir, err, want)
		}
		if err := plain.CheckCanRead(dir); err != nil {
			t.Errorf("%s, without a snap: %v", dir, err)
		}
	}
}

func TestTheTasksOfAMachineThatIsDownOrGoneAreLost(t *testing.T) {
	fakeDocker(t, `case "$1 $2" in
"service ls") echo is159hl4b0ww s ;;
"node ls") printf 'a Ready Active\nb Down Active\n' ;;
"service ps") printf 'is159hl4b0wwye1vrs3020ncp.1|%s\n' 'a|Running|Running 5 seconds ago|' 'b|Shutdown|Running 1 minute ago|' \
	'c|Remove|Running 1 hour ago|' '|Running|Pending now|"no | node"' ;;
esac`)
	want := []Task{{"s", "Running", true, false, ""}, {"s", "Running", false, true, ""}, {"s", "Running", false, true, ""}, {"s", "Pending", true, false, "no | node"}}
	if got, err := new(Engine).Tasks(t.Context(), "k=v"); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %+v, %v", got, err)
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
