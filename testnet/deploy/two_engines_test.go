//go:build linux && integration

package deploy_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/image"
)

// A machine is a Docker engine in a network namespace of its own, with no route out.
type machine struct {
	*testing.T
	name, dir, address string
}

func (m machine) socket() string { return "unix://" + filepath.Join(m.dir, "sock") }
func (m machine) enter() string  { return "--net=/run/netns/" + m.name }

func (m machine) docker(args ...string) string {
	m.Helper()
	return docker(m.T, append([]string{"--host", m.socket()}, args...)...)
}

func (m machine) ip(args ...string) {
	m.Helper()
	output(m.T, exec.Command("ip", append([]string{"-netns", m.name}, args...)...))
}

func newMachine(t *testing.T, number int) machine {
	// The path of a socket must be short.
	dir, err := os.MkdirTemp("", "engine")
	if err != nil {
		t.Fatal(err)
	}
	m := machine{t, fmt.Sprintf("hedgerow-%d-%d", os.Getpid(), number), dir, fmt.Sprint("192.168.222.", number)}
	output(t, exec.Command("ip", "netns", "add", m.name))
	t.Cleanup(func() {
		output(t, exec.Command("ip", "netns", "delete", m.name))
		os.RemoveAll(dir)
	})
	return m
}

func (m machine) boot() {
	m.ip("address", "add", m.address+"/24", "dev", "wire")
	m.ip("link", "set", "wire", "up")
	m.ip("link", "set", "lo", "up")
	log, err := os.Create(filepath.Join(m.dir, "log"))
	if err != nil {
		m.Fatal(err)
	}
	defer log.Close()
	if err := os.WriteFile(filepath.Join(m.dir, "config"), []byte("{}"), 0o600); err != nil {
		m.Fatal(err)
	}
	// Its mounts end with it.
	engine := exec.Command("nsenter", m.enter(), "unshare", "--mount", "dockerd", "--config-file", m.dir+"/config", "--host", m.socket(),
		"--data-root", m.dir+"/data", "--exec-root", m.dir+"/run", "--pidfile", m.dir+"/pid", "--cgroup-parent", "/"+m.name,
		"--storage-driver", docker(m.T, "info", "--format", "{{.Driver}}"))
	engine.Stdout, engine.Stderr = log, log
	if err := engine.Start(); err != nil {
		m.Fatal(err)
	}
	m.Cleanup(func() {
		_ = engine.Process.Signal(syscall.SIGTERM)
		_ = engine.Wait()
	})
	testenv.Wait(m.T, "the engine answers", func() bool { return exec.Command("docker", "--host", m.socket(), "ps").Run() == nil })
}

// newSwarm returns a manager and a worker, joined by one wire.
func newSwarm(t *testing.T) (manager, worker machine) {
	needEngine(t)
	if os.Geteuid() != 0 {
		testenv.Missing(t, "needs root, for network namespaces")
	}
	for _, tool := range []string{"dockerd", "ip", "nsenter", "unshare"} {
		testenv.Tool(t, tool)
	}
	manager, worker = newMachine(t, 1), newMachine(t, 2)
	manager.ip("link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", worker.name)
	manager.boot()
	worker.boot()
	manager.docker("swarm", "init", "--advertise-addr", manager.address)
	worker.docker("swarm", "join", "--token", manager.docker("swarm", "join-token", "--quiet", "worker"), manager.address+":2377")
	return manager, worker
}

// build makes an image of the program. Two builds have different IDs.
func (m machine) build(program, tag string) {
	dir := m.TempDir()
	inspected, err := image.Inspect(program)
	if err == nil {
		err = inspected.WriteContext(dir, "/hedgerow", "built-on="+m.name)
	}
	if err != nil {
		m.Fatal(err)
	}
	m.docker("build", "--quiet", "--tag", tag, dir)
}

func (m machine) hasPulled() bool {
	return strings.Contains(readFile(m.T, filepath.Join(m.dir, "log")), "pulling image failed")
}

// nodes names those that run on the machine.
func (m machine) nodes(u *user) []string {
	names := strings.Fields(m.docker("ps", u.filter(), "--format", `{{.Label "net.hedgerow.node"}}`))
	if slices.Sort(names); len(names) < 2 {
		m.Fatalf("the machine runs only %q", names)
	}
	return names
}

func TestTwoEngines(t *testing.T) {
	manager, worker := newSwarm(t)
	u := newUser(t)
	u.environment, u.prefix = []string{"DOCKER_HOST=" + manager.socket()}, []string{"nsenter", manager.enter()}
	u.refused("each need the node image", "up", "--runner", "swarm")

	// Its registry is a closed port of the machine itself.
	const tag = "127.0.0.1:9/hedgerow"
	up := []string{"up", "--runner", "swarm", "--nodes", "6", "--image", tag}
	manager.build(u.program, tag)
	archive := filepath.Join(t.TempDir(), "image.tar")
	manager.docker("save", "--output", archive, tag)
	worker.docker("load", "--input", archive)
	u.run(up...)
	u.checkHealth("on two machines")
	far := worker.nodes(u)

	before := readFile(t, u.dir("testnet.json"))
	if u.refused("runs on another machine", "pause", manager.nodes(u)[0], far[0]); readFile(t, u.dir("testnet.json")) != before {
		t.Error("a refused pause changed the record")
	}

	worker.ip("link", "set", "wire", "down")
	// The swarm has yet to notice.
	u.run("kill", far[0])
	for _, name := range far[1:] {
		if m := u.member(name); m.State != deploy.Lost {
			t.Errorf("on a lost machine: %+v", m)
		}
	}
	u.refused("has lost", "logs", far[1])
	if started := ask[deploy.Outcome](u, "start"); !slices.Equal(started.Nodes, far) || len(manager.nodes(u)) != 6 {
		t.Errorf("start: %+v", started)
	}
	u.checkHealth("on the machine that is left")

	worker.ip("link", "set", "wire", "up")
	testenv.Wait(t, "the worker is back and has ended its nodes", func() bool { return worker.docker("ps", "--quiet") == "" })
	u.checkHealth("after the return")
	u.run("down")
	if manager.hasPulled() || worker.hasPulled() {
		t.Error("a registry was asked for an image that both machines have")
	}

	worker.docker("rmi", "--force", tag)
	worker.build(u.program, tag)
	u.run(up...)
	if worker.nodes(u); !worker.hasPulled() {
		t.Error("with another build under the same name, the worker did not go by the name")
	}
}
