//go:build unix

package deploy_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func TestADryRunNeedsNoEngineAndGivesEachNodeOnlyItsOwn(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	u.environment = []string{"PATH=" + t.TempDir()}
	if dir := u.run("up", "--runner", "docker", "--image", "hedgerow", "--dry-run", "--monitoring", "--nodes", "12"); dir != u.dir() {
		t.Errorf("printed %q", dir)
	}
	if info, err := os.Stat(u.dir()); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the folder is open to others: %v, %v", info, err)
	}
	plan, err := testnet.LoadPlan(u.dir("plan.json"))
	if err != nil {
		t.Fatal(err)
	}
	folderOf := func(n graph.Node) string { return u.dir("nodes", "n"+strconv.Itoa(int(n))) }
	token := readFile(t, u.dir("analyzer", "analyzer-token"))
	for n := range graph.Node(plan.Graph.Nodes()) {
		own := allText(t, folderOf(n))
		if strings.Contains(own, token) != plan.IsSpy(n) {
			t.Errorf("node %d: only spies may have the analyzer's token, and they must", n)
		}
		for other := range graph.Node(plan.Graph.Nodes()) {
			key := readFile(t, filepath.Join(folderOf(other), "key"))
			if other != n && (strings.Contains(own, key) || strings.Contains(own, plan.Key(other).ID()) != plan.Graph.Linked(n, other)) {
				t.Errorf("node %d has the key of %d, or its ID against the graph", n, other)
			}
		}
	}
	if strings.Contains(allText(t, u.dir("analyzer")), plan.Key(0).ID()) {
		t.Error("the analyzer is told of a node")
	}
	if file := readFile(t, u.dir("compose.yaml")); !strings.Contains(file, "prom/prometheus:v") || !strings.Contains(file, "grafana/grafana:1") {
		t.Errorf("monitoring is not pinned in\n%s", file)
	}
	u.run("down")
}

func allText(t *testing.T, dir string) (text string) {
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			text += readFile(t, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestFoldersOfOthersAreLeftAlone(t *testing.T) {
	t.Parallel()
	for file, c := range map[string]struct{ content, refusal string }{
		"testnet.json": {`{"version": 2, "runner": {"kind": "new"}}`, "use a newer hedgerow"},
		"compose.yaml": {"mine", "testnet"},
	} {
		u := newUser(t)
		u.environment = []string{"PATH=" + t.TempDir()}
		if err := os.MkdirAll(u.dir(), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(u.dir(file), []byte(c.content), 0o600); err != nil {
			t.Fatal(err)
		}
		for _, args := range [][]string{{"up"}, {"status"}, {"down", "--purge"}} {
			u.refused(c.refusal, args...)
		}
		if got := readFile(t, u.dir(file)); got != c.content {
			t.Errorf("%s now holds %q", file, got)
		}
	}
}
