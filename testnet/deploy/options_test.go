//go:build unix

package deploy_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

// checkSlowLinksAndNames starts a ring whose spy has a copy of it.
func checkSlowLinksAndNames(u *user, runner string) {
	plan, spy := oddPlan(u.TB), oddNames[0]
	status := ask[deploy.Status](u, "up", append(plan, "--runner", runner, "--auxiliary", plan[0], "--link-delay", "100ms", "--link-rate", "8M")...)
	if status.LinkDelay != 100*time.Millisecond || status.LinkRate != 8e6 {
		u.Errorf("after up: %+v", status)
	}
	// The recipient is three links away. This is a floor, which a loaded machine cannot break.
	address := u.run("exec", oddNames[3], "address")
	began := time.Now()
	if u.run("exec", spy, "--", "send", address, "hello"); time.Since(began) < 600*time.Millisecond {
		u.Errorf("six crossings of 100 ms took %s", time.Since(began))
	}
	if score := ask[testnet.Score](u, "score"); score.NamingScore == nil {
		u.Errorf("the score names nobody: %+v", score)
	}
	var live knowledge.Knowledge
	err := json.Unmarshal([]byte(fetch(u.TB, status.Page+"/api/v1/knowledge")), &live)
	if !slices.ContainsFunc(live.Nodes, func(n knowledge.Node) bool { return len(n.Guesses) > 0 && slices.Contains(oddNames, n.Guesses[0].Name) }) {
		u.Errorf("the running analyzer guesses no name: %+v (%v)", live.Nodes, err)
	}
}

func TestSlowLinksAndNamesOnProcesses(t *testing.T) {
	t.Parallel()
	checkSlowLinksAndNames(newUser(t), "local")
}

func TestHopelessLinksAndPublicGraphsAreRefusedBeforeTheStart(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.refused("none of the spies or their friends", "up", "--auxiliary", oddPlan(t)[0])
	u.refused("from 0 to 1s", "up", "--link-delay", "-1ms")
	u.refused("16k or more", "run", "--link-rate", "8")
	u.refused("not bytes", "up", "--link-rate", "1MB")
	if _, err := os.Stat(u.dir()); err == nil {
		t.Error("a folder was made")
	}
}

func TestAFailingGrafanaIsNamedAndTheTestnetStaysUp(t *testing.T) {
	t.Parallel()
	u, prefix := newUser(t), t.TempDir()
	// This is the layout of Grafana's Debian package.
	for name, script := range map[string]string{
		"sbin/grafana":                    "echo the wrapper ran; exit 1",
		"share/grafana/bin/grafana":       `echo "no luck as $GF_AUTH_ANONYMOUS_ORG_ROLE with" $(ls "$GF_PATHS_PROVISIONING"); exit 1`,
		"share/grafana/conf/defaults.ini": "",
	} {
		writeScript(t, filepath.Join(prefix, name), script)
	}
	testenv.Tool(t, "prometheus")
	u.environment = []string{"PATH=" + filepath.Join(prefix, "sbin") + ":" + os.Getenv("PATH")}
	status := ask[deploy.Status](u, "up", "--nodes", "3", "--monitoring")
	const want = "the grafana has ended (its log ends: no luck as Viewer with alerting dashboards datasources plugins)"
	if !status.Settled || status.Prometheus == "" || status.Grafana != "" || strings.Join(status.Warnings, "") != want {
		t.Errorf("got %+v", status)
	}
}

// writeScript leaves the writing to a child: a file that this process has open
// when another test forks would be too busy to run.
func writeScript(t *testing.T, path, script string) {
	output(t, exec.Command("sh", "-c", `mkdir -p "${1%/*}" && printf '#!/bin/sh\n%s\n' "$2" >"$1" && chmod +x "$1"`, "sh", path, script))
}

func TestAReleasedFolderOpens(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	if err := os.CopyFS(u.dir(), os.DirFS("testdata/released")); err != nil {
		t.Fatal(err)
	}
	if s := ask[deploy.Status](u, "status"); s.State != deploy.Broken || s.Nodes != 4 || s.Links != 5 || s.Runner != deploy.Local || s.LinkDelay != 0 {
		t.Errorf("got %+v", s)
	}
	if u.run("down"); ask[deploy.Status](u, "status").State != deploy.Down {
		t.Error("it is not down")
	}
}
