//go:build unix

package deploy_test

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

// exerciseVerbs takes a testnet of oddPlan through every verb but down. Each runner must pass it.
func exerciseVerbs(u *user, runner string) {
	spy, root := oddNames[0], oddNames[4]
	status := ask[deploy.Status](u, "up", append(oddPlan(u.TB), "--runner", runner, "--scheme", "enumerated", "--addresses", "plain")...)
	if !status.Settled || !slices.Equal(status.Roots, []string{root}) || status.LinksUp != 9 {
		u.Fatalf("after up: %+v", status)
	}
	if page := fetch(u.TB, status.Page+"/api/v1/truth"); !strings.Contains(page, "Zoë") {
		u.Errorf("the page's truth is %s", page)
	}
	if score := u.checkHealth("after up"); score.Pseudonyms == 0 {
		u.Errorf("the spy learned nothing: %+v", score)
	}
	exerciseNodeCommands(u)

	killed := ask[deploy.Outcome](u, "kill", "@root")
	if !slices.Equal(killed.Nodes, []string{root}) || len(killed.Roots) != 1 || killed.Roots[0] == root || killed.SettleSeconds <= 0 {
		u.Errorf("kill: %+v", killed)
	}
	u.checkHealth("without the root")
	u.refused("which is killed; start it", "pause", "--", root)

	// One of these links ends at the killed node, which must find it cut when it starts.
	if cut := ask[deploy.Outcome](u, "cut", append([]string{"--"}, oddNames[:4]...)...); len(cut.Links) != 3 || len(cut.Roots) != 2 {
		u.Errorf("cut: %+v", cut)
	}
	if started := ask[deploy.Outcome](u, "start"); len(started.Roots) != 2 || started.Roots[0] != root {
		u.Errorf("start: %+v", started)
	}
	u.checkHealth("in two parts")
	if healed := ask[deploy.Outcome](u, "heal"); len(healed.Links) != 3 || !slices.Equal(healed.Roots, []string{root}) {
		u.Errorf("heal: %+v", healed)
	}

	// A node that is stopped and continued is dropped, and then rejoins.
	u.run("pause", "--", oddNames[1])
	if links := u.member(spy).Links; links != 1 {
		u.Errorf("a paused node's friend keeps %d links", links)
	}
	u.run("resume")
	if m := u.member(oddNames[1]); m.Links != 2 || m.Parent != oddNames[2] {
		u.Errorf("after resume: %+v", m)
	}
	if score := u.checkHealth("at the end"); score.Sent != 4*60+20 || score.Down != 0 {
		u.Errorf("at the end: %+v", score)
	}
}

func exerciseNodeCommands(u *user) {
	from, to := oddNames[3], oddNames[7]
	u.run("exec", from, "--", "send", u.run("exec", to, "address"), "hello there")
	u.run("traffic", "--rate", "100", "--duration", "200ms")
	if got := u.run("exec", to, "recv", "--count", "1"); !strings.Contains(got, "hello there") {
		u.Errorf("recv printed %q", got)
	}
	status := ask[daemon.Status](u, "exec", from, "status")
	if len(status.Friends) != 2 || !slices.Contains(oddNames, status.Friends[0].Name) {
		u.Errorf("status: %+v", status)
	}
	for _, name := range []string{oddNames[0], "@analyzer"} {
		if log := ask[struct{ Lines []string }](u, "logs", "--tail", "1", name); len(log.Lines) != 1 {
			u.Errorf("the last line of %s is %q", name, log.Lines)
		}
	}
}

// checkDown takes a testnet down, and checks that its results stay.
func checkDown(u *user) {
	remains := ask[deploy.Remains](u, "down")
	if !remains.Removed || len(remains.Warnings) > 0 {
		u.Errorf("down: %+v", remains)
	}
	if truth, _ := filepath.Glob(filepath.Join(remains.Results, "*", "truth.json")); len(truth) != 1 {
		u.Errorf("%q holds no truth", remains.Results)
	}
	export := u.command()
	export.Args = []string{u.program, "analyzer", "export", "json", "--db", remains.Database}
	if knowledge := output(u.TB, export); !strings.Contains(knowledge, `"compromised"`) {
		u.Errorf("the kept database gives %s", knowledge)
	}
	if _, err := os.Stat(u.dir("nodes")); err == nil {
		u.Error("the keys are still there")
	}
	u.refused("is down", "score")
}

func fetch(t testing.TB, url string) string {
	t.Helper()
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s, %v: %s", url, response.Status, err, body)
	}
	return string(body)
}
