package monitoring

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/grafana/grafana-foundation-sdk/go/cog/plugins"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/prometheus"
	"go.yaml.in/yaml/v3"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

type classicDashboard = dashboard.Dashboard //nolint:staticcheck // the pinned Grafana provisions this schema, not its successor

// complaints returns text, as the SDK reports success with an empty list of errors.
func complaints(text []byte) string {
	if err := new(classicDashboard).UnmarshalJSONStrict(text); err != nil {
		return err.Error()
	}
	return ""
}

// dashboards reads the provisioned files with Grafana's own types, which refuse
// unknown, missing and mistyped fields.
func dashboards(t *testing.T, files Files) []classicDashboard {
	t.Helper()
	plugins.RegisterDefaultPlugins()
	var all []classicDashboard
	for name, text := range files {
		if !strings.HasSuffix(name, ".json") {
			continue
		}
		var d classicDashboard
		if said := complaints(text); said != "" {
			t.Fatalf("%s: %s", name, said)
		}
		for _, field := range []string{`"gridPos"`, `"legendFormat"`, `"refresh"`} {
			if complaints([]byte(strings.Replace(string(text), field, `"typo"`, 1))) == "" {
				t.Fatalf("%s: the check lets a misspelt %s pass", name, field)
			}
		}
		if err := errors.Join(json.Unmarshal(text, &d), d.Validate()); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		all = append(all, d)
	}
	if len(all) != 3 {
		t.Fatalf("got %d dashboards, want 3", len(all))
	}
	return all
}

func TestEveryPanelUsesTheProvisionedDataSource(t *testing.T) {
	files := Grafana("/provisioning", "http://prometheus:9090")
	var provisioned struct{ Datasources []struct{ UID string } }
	if err := yaml.Unmarshal(files["datasources/prometheus.yaml"], &provisioned); err != nil {
		t.Fatal(err)
	}
	uid := provisioned.Datasources[0].UID
	if uid == "" {
		t.Fatal("the data source has no uid")
	}
	for _, d := range dashboards(t, files) {
		for _, variable := range d.Templating.List {
			if *variable.Datasource.Uid != uid {
				t.Errorf("variable %s uses %s", variable.Name, *variable.Datasource.Uid)
			}
		}
		for _, item := range d.Panels {
			p := item.Panel
			if *p.Datasource.Uid != uid || len(p.Targets) == 0 {
				t.Errorf("%s uses %s for %d queries", *p.Title, *p.Datasource.Uid, len(p.Targets))
			}
			for _, target := range p.Targets {
				if q, ok := target.(*prometheus.Dataquery); !ok || *q.Datasource.Uid != uid {
					t.Errorf("%s has the query %#v", *p.Title, target)
				}
			}
		}
	}
}

func TestPanelsTileTheGrid(t *testing.T) {
	for _, d := range dashboards(t, Grafana("/provisioning", "")) {
		covered := map[[2]uint32]bool{}
		var area, bottom uint32
		for _, item := range d.Panels {
			at := item.Panel.GridPos
			area, bottom = area+at.W*at.H, max(bottom, at.Y+at.H)
			for cell := range at.W * at.H {
				covered[[2]uint32{min(at.X+cell%at.W, gridWidth-1), at.Y + cell/at.W}] = true
			}
		}
		if int(area) != len(covered) || area != bottom*gridWidth {
			t.Errorf("%s: panels of area %d cover %d of %d cells", *d.Title, area, len(covered), bottom*gridWidth)
		}
	}
}

func TestTheNodePickerShowsNamesAndStandsForServices(t *testing.T) {
	const name = `x", instance="n9", node="y`
	pattern := regexp.MustCompile(strings.Trim(nodeVariable.Regex, "/"))
	for _, comma := range []string{",", ", "} {
		match := pattern.FindStringSubmatch(`up{` + strings.Join([]string{`instance="n7"`, `job="nodes"`, `node="` + name + `"`, `role="spy"`}, comma) + `} 1 0`)
		if match == nil || match[pattern.SubexpIndex("value")] != "n7" || match[pattern.SubexpIndex("text")] != name {
			t.Errorf("got %q", match)
		}
	}
}

func TestPromtoolAcceptsTheConfiguration(t *testing.T) {
	promtool := testenv.Tool(t, "promtool")
	const name = "\"}\n- $x: <script>"
	files := Prometheus([]Node{{"n0", name, true, "n0:9100"}, {"n1", "Zoë", false, "n1:9100"}}, "analyzer:8080", "token")
	dir := t.TempDir()
	for file, text := range files {
		if err := os.WriteFile(filepath.Join(dir, file), text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if said, err := exec.Command(promtool, "check", "config", filepath.Join(dir, PrometheusConfigFile)).CombinedOutput(); err != nil || strings.Contains(string(said), "WARNING") {
		t.Errorf("promtool: %v: %s", err, said)
	}
	var groups []targetGroup
	if err := json.Unmarshal(files["nodes.json"], &groups); err != nil || groups[0].Labels != (targetLabels{"n0", name, "spy"}) {
		t.Errorf("got %+v, %v", groups, err)
	}
}
