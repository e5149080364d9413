// Package monitoring writes the configuration of Prometheus and Grafana for a testnet.
package monitoring

import (
	"encoding/json"
	"fmt"
	"path"
	"strconv"
)

// The images that a testnet runs unless told otherwise.
const (
	PrometheusImage = "prom/prometheus:v3.5.0"
	GrafanaImage    = "grafana/grafana:12.1.0"
)

// dataSourceUID is pinned: Grafana would make one up, and no panel would find it.
const dataSourceUID = "hedgerow-prometheus"

// A Node is one daemon to scrape.
type Node struct {
	// Service is its name in the testnet, and Name its name in the graph.
	Service, Name string
	Spy           bool
	Address       string
}

// Files maps paths within a folder to their content.
type Files map[string][]byte

// Paths are relative to this file, so the folder works wherever it is mounted.
const prometheusConfig = `global:
  scrape_interval: 5s
  scrape_timeout: 4s

scrape_configs:
  - job_name: nodes
    file_sd_configs:
      - files: [nodes.json]

  - job_name: analyzer
    authorization:
      credentials_file: analyzer-token
    file_sd_configs:
      - files: [analyzer.json]
`

// PrometheusConfigFile is the name to pass to Prometheus as --config.file.
const PrometheusConfigFile = "prometheus.yml"

type targetGroup struct {
	Targets []string     `json:"targets"`
	Labels  targetLabels `json:"labels"`
}

type targetLabels struct {
	Instance string `json:"instance"`
	Node     string `json:"node,omitempty"`
	Role     string `json:"role,omitempty"`
}

// Prometheus returns the files of Prometheus's configuration folder.
func Prometheus(nodes []Node, analyzerAddress, analyzerToken string) Files {
	groups := make([]targetGroup, len(nodes))
	for i, node := range nodes {
		role := "member"
		if node.Spy {
			role = "spy"
		}
		groups[i] = targetGroup{[]string{node.Address}, targetLabels{node.Service, node.Name, role}}
	}
	return Files{
		PrometheusConfigFile: []byte(prometheusConfig),
		"nodes.json":         encode(groups),
		"analyzer.json":      encode([]targetGroup{{[]string{analyzerAddress}, targetLabels{Instance: "analyzer"}}}),
		"analyzer-token":     []byte(analyzerToken),
	}
}

const dataSourceConfig = `apiVersion: 1
datasources:
  - name: Prometheus
    uid: %s
    type: prometheus
    access: proxy
    url: %s
    isDefault: true
    jsonData:
      timeInterval: 5s
`

const providerConfig = `apiVersion: 1
providers:
  - name: Hedgerow
    type: file
    options:
      path: %s
`

const emptyConfig = "apiVersion: 1\n"

// Grafana returns the files of a provisioning folder that Grafana will see at dir.
func Grafana(dir, prometheusURL string) Files {
	files := Files{
		"datasources/prometheus.yaml": fmt.Appendf(nil, dataSourceConfig, dataSourceUID, strconv.Quote(prometheusURL)),
		"dashboards/hedgerow.yaml":    fmt.Appendf(nil, providerConfig, strconv.Quote(path.Join(dir, "dashboards"))),
		// Grafana logs an error for each kind of folder that is missing.
		"alerting/none.yaml": []byte(emptyConfig),
		"plugins/none.yaml":  []byte(emptyConfig),
	}
	for _, b := range boards {
		files["dashboards/"+b.name+".json"] = encode(b.render())
	}
	return files
}

// GrafanaEnvironment makes Grafana open on the network's dashboard, with no
// login and no reports sent home.
func GrafanaEnvironment(dir string) []string {
	return []string{
		"GF_PATHS_PROVISIONING=" + dir,
		"GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH=" + path.Join(dir, "dashboards", networkBoard.name+".json"),
		"GF_AUTH_ANONYMOUS_ENABLED=true",
		"GF_AUTH_ANONYMOUS_ORG_ROLE=Viewer",
		"GF_AUTH_BASIC_ENABLED=false",
		"GF_AUTH_DISABLE_LOGIN_FORM=true",
		"GF_ANALYTICS_REPORTING_ENABLED=false",
		"GF_ANALYTICS_CHECK_FOR_UPDATES=false",
		"GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES=false",
		"GF_PLUGINS_PREINSTALL_DISABLED=true",
		"GF_NEWS_NEWS_FEED_ENABLED=false",
	}
}

func encode[T []targetGroup | dashboardJSON](value T) []byte {
	text, _ := json.MarshalIndent(value, "", "  ") // These types hold only strings and integers.
	return append(text, '\n')
}
