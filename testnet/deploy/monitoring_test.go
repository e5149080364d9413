//go:build unix && integration

package deploy_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/image"
)

// imageOf packs an installed program as an image, for want of a registry.
func imageOf(t testing.TB, executable string) string {
	t.Helper()
	dir, tag := t.TempDir(), fmt.Sprintf("hedgerow-tool-%d-%s", os.Getpid(), filepath.Base(executable))
	program, err := image.Inspect(executable)
	if err == nil {
		err = program.WriteContext(dir, "/tool", "net.hedgerow.test="+tag)
	}
	if err != nil {
		t.Fatal(err)
	}
	docker(t, "build", "--quiet", "--tag", tag, dir)
	t.Cleanup(func() { docker(t, "rmi", "--force", tag) })
	return tag
}

type series struct {
	Metric map[string]string
	Value  [2]json.RawMessage
}

// query leaves out the series whose value is no number.
func query(t testing.TB, prometheus, expr string) []series {
	t.Helper()
	var answer struct{ Data struct{ Result []series } }
	if err := json.Unmarshal([]byte(fetch(t, prometheus+"/api/v1/query?query="+url.QueryEscape(expr))), &answer); err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(answer.Data.Result, func(s series) bool { return string(s.Value[1]) == `"NaN"` })
}

// checkScraped waits until Prometheus has found all of a testnet of oddPlan.
func checkScraped(t testing.TB, prometheus string) {
	var up []series
	testenv.Wait(t, "every node and the analyzer are scraped", func() bool {
		time.Sleep(200 * time.Millisecond)
		up = query(t, prometheus, "up == 1")
		return len(up) == len(oddNames)+1
	})
	for _, name := range oddNames {
		if !slices.ContainsFunc(up, func(s series) bool { return s.Metric["node"] == name }) {
			t.Errorf("no series is labelled %q", name)
		}
	}
}

// panelQueries returns the queries of the provisioned dashboards, as Grafana would send them.
func panelQueries(u *user) (queries []string) {
	variables := strings.NewReplacer("$__rate_interval", "20s", "$node", "n1")
	for _, name := range []string{"network", "node", "adversary"} {
		var dashboard struct {
			Panels []struct{ Targets []struct{ Expr string } }
		}
		if err := json.Unmarshal([]byte(readFile(u.TB, u.dir("grafana", "dashboards", name+".json"))), &dashboard); err != nil || len(dashboard.Panels) == 0 {
			u.Fatalf("%s: %d panels, %v", name, len(dashboard.Panels), err)
		}
		for _, panel := range dashboard.Panels {
			for _, target := range panel.Targets {
				queries = append(queries, variables.Replace(target.Expr))
			}
		}
	}
	return queries
}

func TestIntegrationEveryPanelGetsDataFromALiveTestnet(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "prometheus")
	u := newUser(t)
	status := ask[deploy.Status](u, "up", append(oddPlan(t), "--monitoring", "--no-grafana")...)
	output(t, exec.Command(testenv.Tool(t, "promtool"), "check", "config", u.dir("prometheus", "prometheus.yml")))
	checkScraped(t, status.Prometheus)

	empty := panelQueries(u)
	t.Logf("%d queries", len(empty))
	defer func() {
		if len(empty) > 0 {
			t.Errorf("no data for:\n%s", strings.Join(empty, "\n"))
		}
	}()
	testenv.Wait(t, "every query has data", func() bool {
		u.run("traffic", "--rate", "50", "--duration", "1s")
		empty = slices.DeleteFunc(empty, func(expr string) bool { return len(query(t, status.Prometheus, expr)) > 0 })
		return len(empty) == 0
	})
}

func TestIntegrationPrometheusInAContainerFindsTheNodes(t *testing.T) {
	t.Parallel()
	needEngine(t)
	prometheus := imageOf(t, testenv.Tool(t, "prometheus"))
	u := newUser(t)
	status := ask[deploy.Status](u, "up", append(oddPlan(t), "--runner", "docker", "--monitoring", "--no-grafana", "--prometheus-image", prometheus)...)
	checkScraped(t, status.Prometheus)
	u.run("down")
	checkNothingLeft(u)
}
