//go:build unix && integration

package deploy_test

import (
	"cmp"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/compose"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/engine"
)

func needEngine(t testing.TB) *engine.Engine {
	t.Helper()
	found, err := engine.Connect(t.Context())
	if err != nil {
		testenv.Missing(t, "needs a Docker engine: "+err.Error())
	}
	return found
}

func docker(t testing.TB, args ...string) string {
	t.Helper()
	return output(t, exec.Command("docker", args...))
}

func (u *user) filter() string { return "--filter=label=" + compose.TestnetLabel + "=" + u.name }

// checkNothingLeft looks by name, so that it finds what has lost its label too.
func checkNothingLeft(u *user, moreLists ...[]string) {
	u.Helper()
	for _, list := range append(moreLists, []string{"ps", "--all"}, []string{"network", "ls"}, []string{"volume", "ls"}, []string{"images"}) {
		for line := range strings.Lines(docker(u.TB, list...)) {
			if strings.Contains(line, u.name) {
				u.Errorf("docker %s still shows %s", list[0], line)
			}
		}
	}
	if untagged := docker(u.TB, "images", "--all", "--quiet", u.filter()); untagged != "" {
		u.Errorf("images are left: %s", untagged)
	}
}

// checkContainers checks what the engine was told about a testnet of oddPlan.
func checkContainers(u *user) {
	var names []string
	for line := range strings.Lines(docker(u.TB, "ps", u.filter(), "--format", `{{.Names}}|{{.Ports}}|{{.Networks}}|{{.Label "`+compose.NodeLabel+`"}}`)) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), "|", 4)
		switch container, ports, networks, node := fields[0], fields[1], fields[2], fields[3]; {
		case strings.HasSuffix(container, "-gateway"):
			if !strings.HasPrefix(ports, "127.0.0.1:") {
				u.Errorf("the gateway is published as %q", ports)
			}
		case ports != "" || networks != "hedgerow-"+u.name+"_internal":
			u.Errorf("%s has the ports %q and the networks %q", container, ports, networks)
		case node != "":
			names = append(names, node)
		}
	}
	if slices.Sort(names); !slices.Equal(names, slices.Sorted(slices.Values(oddNames))) {
		u.Errorf("the labels name %q", names)
	}
	if closed := docker(u.TB, "network", "inspect", "--format", "{{.Internal}}", "hedgerow-"+u.name+"_internal"); closed != "true" {
		u.Error("the nodes' network is not internal")
	}
}

func TestIntegrationEveryVerbOnContainers(t *testing.T) {
	t.Parallel()
	needEngine(t)
	u := newUser(t)
	exerciseVerbs(u, "docker")
	checkContainers(u)
	checkDown(u)
	checkNothingLeft(u)
}

func TestIntegrationContainersBuildTheSameTreeAsOneProcess(t *testing.T) {
	t.Parallel()
	needEngine(t)
	u := newUser(t)
	run := func(more ...string) (testnet.Score, string) {
		out := t.TempDir()
		args := append([]string{"--nodes", "20", "--compromised", "3", "--seed", "7", "--scheme", "random", "--messages", "200", "--out", out}, more...)
		return ask[struct{ Runs []testnet.Score }](u, "run", args...).Runs[0], readFile(t, filepath.Join(out, "random", "truth.json"))
	}
	want, wantTree := run()
	got, gotTree := run("--runner", "docker", "--name", u.name)
	if gotTree != wantTree {
		t.Errorf("containers built\n%sand one process\n%s", gotTree, wantTree)
	}
	if got.Pseudonyms != want.Pseudonyms || got.Pseudonyms == 0 || got.Delivered != 200 || got.FalseNodes+got.FalseLinks+got.FalseAbsences > 0 {
		t.Errorf("containers scored %+v, and one process %+v", got, want)
	}
	checkNothingLeft(u)
}

func TestIntegrationChurnAndTheLureOnContainers(t *testing.T) {
	t.Parallel()
	needEngine(t)
	u := newUser(t)
	checkRounds(u, "docker", "--trusted-root")
	checkNothingLeft(u)
}

func TestIntegrationAnInterruptedStartLeavesNothing(t *testing.T) {
	t.Parallel()
	needEngine(t)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		u := newUser(t)
		up := u.command("up", "--runner", "docker", "--nodes", "100")
		if err := up.Start(); err != nil {
			t.Fatal(err)
		}
		defer up.Process.Kill() //nolint:errcheck // it has ended, unless the test failed
		testenv.Wait(t, "a node runs", func() bool { return docker(t, "ps", "--quiet", u.filter(), "--filter=label="+compose.NodeLabel) != "" })
		if err := cmp.Or(up.Process.Signal(signal), up.Wait()); err == nil {
			t.Errorf("up succeeded after %v", signal)
		}
		if signal == syscall.SIGKILL {
			u.refused("has not finished starting", "score")
			// Nothing but the labels is left to go by.
			if err := os.RemoveAll(u.dir()); err != nil {
				t.Fatal(err)
			}
			u.refused("exists already", "up", "--runner", "docker")
			u.run("down")
		}
		checkNothingLeft(u)
	}
}

func TestIntegrationSlowLinksAndNamesOnContainersBehindAProxy(t *testing.T) {
	t.Parallel()
	needEngine(t)
	u := newUser(t)
	u.useProxy()
	checkSlowLinksAndNames(u, "docker")
	checkNoProxy(u)
}

func TestIntegrationAFailedStartSaysWhyAndLeavesNothing(t *testing.T) {
	t.Parallel()
	needEngine(t)
	u := newUser(t)
	registry := httptest.NewServer(http.NotFoundHandler())
	defer registry.Close()
	u.refused("bring it with 'docker load'", "up", "--runner", "docker", "--image", registry.Listener.Addr().String()+"/hedgerow")
	u.refused("1023 ports", "up", "--runner", "docker", "--nodes", "1100")
	u.refused("the prometheus has ended (its log ends: ", "up", "--runner", "docker", "--nodes", "2",
		"--monitoring", "--no-grafana", "--prometheus-image", imageOf(t, testenv.Tool(t, "ls")))
	checkNothingLeft(u)
}

func TestIntegrationEveryVerbOnASwarm(t *testing.T) {
	if !needEngine(t).Swarm.ControlAvailable {
		// A swarm changes the whole engine, so only CI makes one unasked.
		if os.Getenv("HEDGEROW_NO_SKIP") == "" {
			t.Skip("needs a swarm; run 'docker swarm init'")
		}
		newUser(t).refused("docker swarm init", "up", "--runner", "swarm")
		hadBridge := exec.Command("docker", "network", "inspect", "docker_gwbridge").Run() == nil
		docker(t, "swarm", "init", "--advertise-addr", "127.0.0.1", "--listen-addr", "127.0.0.1")
		t.Cleanup(func() {
			docker(t, "swarm", "leave", "--force")
			if !hadBridge {
				_ = exec.Command("docker", "network", "rm", "docker_gwbridge").Run()
			}
		})
	}
	u := newUser(t)
	exerciseVerbs(u, "swarm")
	checkContainers(u)
	if secrets := docker(t, "secret", "ls", u.filter(), "--format", "{{.Name}}"); strings.Count(secrets+"\n", "-key\n") != len(oddNames) {
		t.Errorf("the secrets are %s", secrets)
	}
	if images := docker(t, "service", "ls", u.filter(), "--format", "{{.Image}}"); strings.Contains(images, u.name) {
		t.Errorf("the swarm would ask a registry for %s", images)
	}
	checkDown(u)
	checkRounds(u, "swarm")
	checkNothingLeft(u, []string{"service", "ls"}, []string{"secret", "ls"})
}
