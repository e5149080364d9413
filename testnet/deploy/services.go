package deploy

import (
	"cmp"
	"net"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/spy"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/compose"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/image"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/monitoring"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// A tool is a service that is not a node.
type tool struct {
	Name string `json:"name"`
	// Port is on the host's loopback. Zero leaves the choice to Docker.
	Port  int    `json:"port,omitempty"`
	Image string `json:"image,omitempty"`
}

// The tools' names.
const (
	analyzerTool   = "analyzer"
	gatewayTool    = "gateway"
	prometheusTool = "prometheus"
	grafanaTool    = "grafana"
)

// containerPorts are where the tools listen within their containers.
var containerPorts = map[string]int{analyzerTool: 7400, gatewayTool: 8080, prometheusTool: 9090, grafanaTool: 3000}

// A node listens on three ports in a row.
const (
	linkPort = iota
	controlPort
	metricsPort
	portsPerNode

	firstContainerPort = 7000
)

const (
	tokenFile     = "analyzer-token"
	readTokenFile = "read-token"
	databaseFile  = "analyzer.db"
)

// serviceName stands for a node wherever its own name, which is any text, could not.
func serviceName(n graph.Node) string { return "n" + strconv.Itoa(int(n)) }

func (t *Testnet) isLocal() bool { return t.record.Runner == Local }

func (t *Testnet) tool(name string) (tool, bool) {
	at := slices.IndexFunc(t.record.Tools, func(candidate tool) bool { return candidate.Name == name })
	if at < 0 {
		return tool{}, false
	}
	return t.record.Tools[at], true
}

// An endpoint is where a service listens, and where the others find it.
type endpoint struct {
	listenIP, host string
	port           int
}

func (e endpoint) listen() string  { return net.JoinHostPort(e.listenIP, strconv.Itoa(e.port)) }
func (e endpoint) address() string { return net.JoinHostPort(e.host, strconv.Itoa(e.port)) }

func (t *Testnet) endpoint(service string, localPort, containerPort int) endpoint {
	if t.isLocal() {
		return endpoint{"127.0.0.1", "127.0.0.1", localPort}
	}
	return endpoint{"0.0.0.0", service, containerPort}
}

func (t *Testnet) nodeEndpoint(n graph.Node, port int) endpoint {
	return t.endpoint(serviceName(n), t.record.FirstPort+portsPerNode*int(n)+port, firstContainerPort+port)
}

func (t *Testnet) toolEndpoint(name string) endpoint {
	tool, _ := t.tool(name)
	// A tool that the testnet goes without may be the user's own, on its usual port.
	return t.endpoint(name, cmp.Or(tool.Port, containerPorts[name]), containerPorts[name])
}

// files pairs a folder within the testnet's with where its service sees it.
func (t *Testnet) files(source, inContainer string) compose.Files {
	if t.isLocal() {
		return compose.Files{Source: source, Target: filepath.Join(t.dir, source)}
	}
	return compose.Files{Source: source, Target: inContainer}
}

func (t *Testnet) toolFolder(name string) compose.Files { return t.files(name, "/etc/hedgerow") }

// environment adds what keeps a service from using a proxy. Docker and Compose
// would hand each container the client's own, password included, in every one
// of these variables that is not set.
func environment(variables ...string) []string {
	for _, name := range []string{"HTTP_PROXY", "HTTPS_PROXY", "FTP_PROXY", "ALL_PROXY"} {
		variables = append(variables, name+"=", strings.ToLower(name)+"=")
	}
	return variables
}

func (t *Testnet) nodeService(n graph.Node) compose.Service {
	s := compose.Service{
		Name: serviceName(n), Node: t.plan.Graph.Name(n), Networks: []string{compose.Internal},
		Files: t.files(path.Join(nodesDir, serviceName(n)), compose.SecretsDir),
		// The runtime keeps threads and caches for each core that it may use.
		Environment: environment("GOMAXPROCS=2"),
	}
	s.Files.Names = []string{folder.KeyFile, folder.ConfigFile}
	s.Command = []string{"testnet", "boot", "--from", s.Files.Target, "--dir", image.DataDir}
	if t.isLocal() {
		s.Command = []string{"run", "--dir", s.Files.Target}
	}
	if t.plan.LinkDelay != 0 || t.plan.LinkRate != 0 {
		s.Command = append(s.Command, "--link-delay", t.plan.LinkDelay.String(), "--link-rate", strconv.FormatInt(t.plan.LinkRate, 10))
	}
	if t.plan.IsSpy(n) {
		s.Files.Names = append(s.Files.Names, tokenFile)
		s.Command = append(s.Command, "--spy-analyzer", "http://"+t.toolEndpoint(analyzerTool).address(),
			"--spy-token-file", path.Join(s.Files.Target, tokenFile), "--spy-name="+s.Node)
		if t.plan.Probe {
			s.Command = append(s.Command, "--probe")
		}
		if t.plan.Behavior == testnet.Lure {
			s.Command = append(s.Command, "--behavior", string(testnet.Lure))
		}
	}
	return s
}

func (t *Testnet) nodeServices(nodes []graph.Node) []compose.Service {
	services := make([]compose.Service, len(nodes))
	for i, n := range nodes {
		services[i] = t.nodeService(n)
	}
	return services
}

func (t *Testnet) allNodes() []graph.Node {
	nodes := make([]graph.Node, t.plan.Graph.Nodes())
	for n := range nodes {
		nodes[n] = graph.Node(n)
	}
	return nodes
}

func (t *Testnet) toolService(tool tool) compose.Service {
	s := compose.Service{
		Name: tool.Name, Image: tool.Image, Files: t.toolFolder(tool.Name), Environment: environment(),
		Networks: []string{compose.Edge, compose.Internal},
		Publish:  &compose.Port{Host: tool.Port, Container: containerPorts[tool.Name]},
	}
	dir, at := s.Files.Target, t.toolEndpoint(tool.Name)
	data := func(local, inContainer string) string {
		if t.isLocal() {
			return local
		}
		return inContainer
	}
	switch tool.Name {
	case analyzerTool:
		s.Networks, s.Publish = []string{compose.Internal}, nil
		// SQLite spills large sorts to a file, and the image has no /tmp.
		s.Environment = environment("SQLITE_TMPDIR=" + data(dir, image.DataDir))
		s.Command = []string{
			"analyzer", "--listen", at.listen(), "--db", path.Join(data(t.archive(), image.DataDir), databaseFile),
			"--token-file", path.Join(dir, tokenFile), "--read-token-file", path.Join(dir, readTokenFile),
		}
		if shortest := t.plan.MinRound(); shortest != spy.DefaultMinRound {
			s.Command = append(s.Command, "--min-round", shortest.String())
		}
		if t.record.Auxiliary {
			s.Command = append(s.Command, "--auxiliary", path.Join(dir, auxiliaryFile))
		}
	case gatewayTool:
		s.Command = []string{"testnet", "gateway", "--listen", at.listen(), dir}
	case prometheusTool:
		// A relative path lies in the image's working folder, which is its volume.
		s.Command = []string{
			"--config.file=" + path.Join(dir, monitoring.PrometheusConfigFile), "--web.listen-address=" + at.listen(),
			"--storage.tsdb.path=" + data(path.Join(dir, "data"), "data"),
		}
	case grafanaTool:
		s.Networks = []string{compose.Edge}
		s.Environment = environment(append(monitoring.GrafanaEnvironment(dir), "GF_SERVER_HTTP_ADDR="+at.listenIP, "GF_SERVER_HTTP_PORT="+strconv.Itoa(at.port))...)
	}
	return s
}

func (t *Testnet) toolServices() []compose.Service {
	services := make([]compose.Service, len(t.record.Tools))
	for i, tool := range t.record.Tools {
		services[i] = t.toolService(tool)
	}
	return services
}
