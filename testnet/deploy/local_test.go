//go:build unix

package deploy_test

import (
	"cmp"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/process"
)

func TestEveryVerbOnProcesses(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	exerciseVerbs(u, "local")
	pids := u.processes()
	checkDown(u)
	checkEnded(t, pids)
}

// processes returns the IDs of a local testnet's processes, by service.
func (u *user) processes() map[string]int {
	names, err := process.Group(u.dir("pids")).Running()
	if err != nil || len(names) == 0 {
		u.Fatalf("running: %v, %v", names, err)
	}
	pids := map[string]int{}
	for _, name := range names {
		if pids[name], err = strconv.Atoi(strings.TrimSpace(readFile(u.TB, u.dir("pids", name+".pid")))); err != nil {
			u.Fatal(err)
		}
	}
	return pids
}

// checkEnded allows zombies, which some containers never reap.
func checkEnded(t testing.TB, pids map[string]int) {
	for name, pid := range pids {
		testenv.Wait(t, name+" has ended", func() bool {
			stat, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
			return syscall.Kill(pid, 0) != nil || strings.Contains(string(stat), ") Z ")
		})
	}
}

func TestACrashIsNamedAndMended(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.run("up", "--nodes", "5", "--spy", "0")
	if err := process.Group(u.dir("pids")).End(t.Context(), "n3", process.Kill); err != nil {
		t.Fatal(err)
	}
	if m := u.member("3"); m.State != deploy.Crashed {
		t.Errorf("got %+v", m)
	}
	u.refused(`node "3" has ended by itself`, "score")
	if started := ask[deploy.Outcome](u, "start"); !slices.Equal(started.Nodes, []string{"3"}) {
		t.Errorf("got %+v", started)
	}
	u.run("exec", "0", "friend", "remove", ask[daemon.Status](u, "exec", "0", "status").Friends[0].Name)
	u.checkHealth("after the crash, and a change by hand")

	pids := u.processes()
	if err := os.WriteFile(u.dir("testnet.json"), []byte(`{"version": 1, "run`), 0o600); err != nil {
		t.Fatal(err)
	}
	u.refused("is damaged", "status")
	u.run("down")
	checkEnded(t, pids)
}

func TestTestnetsRunSideBySideAndKeepEarlierResults(t *testing.T) {
	t.Parallel()
	u, other := newUser(t), newUser(t)
	other.home = u.home
	u.run("up", "--nodes", "4")
	other.run("up", "--nodes", "4")
	u.refused("exists already", "up")
	u.refused("exists already", "up", "--dry-run")
	first := ask[deploy.Remains](u, "down")
	other.checkHealth("after its neighbor went")

	list := ask[struct{ Testnets []deploy.Summary }](u, "ls").Testnets
	states := map[string]deploy.State{}
	for _, summary := range list {
		states[summary.Name] = summary.State
	}
	if len(list) != 2 || states[u.name] != deploy.Down || states[other.name] != deploy.Up {
		t.Errorf("ls: %+v", list)
	}
	other.run("down", "--purge")
	u.run("up", "--nodes", "2")
	if second := ask[deploy.Remains](u, "down"); second.Results == first.Results || readFile(t, first.Database) == "" {
		t.Errorf("the results %+v replaced %+v", second, first)
	}
}

func TestTrafficRidesOutAFault(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.run(append([]string{"up", "--scheme", "enumerated", "--addresses", "plain"}, oddPlan(t)...)...)
	traffic := u.command("traffic", "--rate", "20", "--duration", "10m")
	if err := traffic.Start(); err != nil {
		t.Fatal(err)
	}
	defer traffic.Process.Kill() //nolint:errcheck // it has ended, unless the test failed
	delivered := func() int { return ask[deploy.Status](u, "status").Traffic.Delivered }
	testenv.Wait(t, "messages arrive", func() bool { return delivered() > 0 })
	u.run("cut", "--", oddNames[1], oddNames[2])
	before := delivered()
	testenv.Wait(t, "a further round has arrived", func() bool { return delivered() > before+40 })
	if err := cmp.Or(traffic.Process.Signal(os.Interrupt), traffic.Wait()); err != nil {
		t.Errorf("interrupted traffic: %v", err)
	}
	u.checkHealth("afterwards")
}

func TestARunLeavesNothing(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	runs := ask[struct{ Runs []testnet.Score }](u, "run", "--runner", "local", "--nodes", "8", "--messages", "30", "--behavior", "leaf", "--trees", "2", "--probe").Runs
	if len(runs) != 2 || runs[0].Delivered != 30 || runs[1].Delivered != 30 {
		t.Errorf("got %+v", runs)
	}
	if left := ask[struct{ Testnets []deploy.Summary }](u, "ls").Testnets; len(left) > 0 {
		t.Errorf("left: %+v", left)
	}
}

func TestMistakesAreRefusedWithARemedy(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	taken, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	u.environment = []string{"PATH=" + t.TempDir()}
	u.refused("start one with", "status")
	u.refused("start one with", "down")
	u.refused("lower-case letters", "down", "--name", "../x")
	u.refused("use local, docker or swarm", "up", "--runner", "podman")
	u.refused("install Docker", "up", "--runner", "docker")
	u.refused("needs prometheus on the PATH", "up", "--monitoring")
	u.refused("another --page-port", "up", "--page-port", strconv.Itoa(taken.Addr().(*net.TCPAddr).Port))
	u.refused("one --scheme", "up", "--scheme", "enumerated,random")
	u.refused("within one process", "up", "--transport", "memory")
	u.refused("is for containers", "up", "--image", "x")
	u.refused("needs --monitoring", "up", "--grafana-port", "3000")
	if _, err := os.Stat(u.dir()); err == nil {
		t.Error("a refused testnet has a folder")
	}

	u.run(append([]string{"up"}, oddPlan(t)...)...)
	u.refused("name a node", "kill")
	u.refused("no node is named", "kill", "nobody")
	u.refused("which is running", "resume", "no")
	u.refused("there is no node to start", "start")
	u.refused("are not friends; add --set", "cut", "no", oddNames[3])
	u.refused("none of those links is cut", "heal", "no")
	u.refused("but not all", append([]string{"cut", "--"}, oddNames...)...)
	u.refused("--rate", "traffic", "--rate", "NaN")
	u.refused("is not a node command", "exec", "no", "run")
	if status := ask[deploy.Status](u, "status"); !status.Settled || status.LinksUp != status.Links {
		t.Errorf("a refusal changed something: %+v", status)
	}
}
