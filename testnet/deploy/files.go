package deploy

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/gateway"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/monitoring"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Containers run as other users, so what is mounted in them is open to all. The
// testnet's own folder is what keeps out the other users of this machine.
const (
	sharedFile = 0o644
	sharedDir  = 0o755
)

// checkPlan refuses what only a testnet in one process can do.
func checkPlan(plan *testnet.Plan) error {
	if plan.Fail > 0 && plan.Failure != testnet.Crash {
		return errors.New("a daemon of its own cannot be told to drop packets; use --failure crash, or leave out --runner")
	}
	for n := range graph.Node(plan.Graph.Nodes()) {
		if name := plan.Graph.Name(n); strings.ContainsRune(name, 0) {
			return fmt.Errorf("no label or command line can hold the NUL in the name %q; rename that node", name)
		}
	}
	return nil
}

// write replaces all that an earlier testnet of this name left, but its results.
// The record comes first, so that down knows the folder whatever happens next.
func (t *Testnet) write(ctx context.Context) error {
	if err := errors.Join(os.MkdirAll(t.dir, 0o700), t.clear(logsDir), t.saveWithPorts(ctx)); err != nil {
		return err
	}
	if err := t.plan.Save(filepath.Join(t.dir, planFile)); err != nil {
		return err
	}
	if err := inBatches(ctx, t.allNodes(), callers, "", nil, t.writeNode); err != nil {
		return err
	}
	for tool, files := range t.toolFiles() {
		if err := t.share(tool, files); err != nil {
			return err
		}
	}
	return t.host.write()
}

func (t *Testnet) nodeSettings(n graph.Node) folder.Settings {
	dialAt := func(n graph.Node) []string {
		at, protocol := t.nodeEndpoint(n, linkPort), "dns4"
		if t.isLocal() {
			protocol = "ip4"
		}
		return []string{t.record.Transport.Multiaddr("/"+protocol+"/"+at.host, at.port)}
	}
	config, link := t.plan.Config(n), t.nodeEndpoint(n, linkPort)
	config.Listen = []string{t.record.Transport.Multiaddr("/ip4/"+link.listenIP, link.port)}
	for i, friend := range t.plan.Graph.Friends(n) {
		config.Friends[i].Addresses = dialAt(friend)
	}
	return folder.Settings{
		Node: config, Announce: dialAt(n), MetricsListen: t.nodeEndpoint(n, metricsPort).listen(),
		ControlListen: t.nodeEndpoint(n, controlPort).listen(), ControlToken: t.record.token(serviceName(n)),
	}
}

func (t *Testnet) writeNode(_ context.Context, n graph.Node) error {
	dir, files := filepath.Join(nodesDir, serviceName(n)), map[string][]byte{}
	if err := folder.Create(filepath.Join(t.dir, dir), t.plan.Key(n), t.nodeSettings(n)); err != nil {
		return fmt.Errorf("node %q: %w", t.plan.Graph.Name(n), err)
	}
	if t.plan.IsSpy(n) {
		files[tokenFile] = []byte(t.record.token(analyzerTool))
	}
	return t.share(dir, files)
}

// toolFiles includes those of monitoring that does not run, for users' own.
func (t *Testnet) toolFiles() map[string]map[string][]byte {
	analyzer, readToken := t.toolEndpoint(analyzerTool).address(), t.record.token("reader")
	routes := gateway.Routes{Analyzer: analyzer, ReadToken: readToken, Nodes: map[string]string{}}
	var targets []monitoring.Node
	for _, n := range t.allNodes() {
		routes.Nodes[serviceName(n)] = t.nodeEndpoint(n, controlPort).address()
		targets = append(targets, monitoring.Node{
			Service: serviceName(n), Name: t.plan.Graph.Name(n), Spy: t.plan.IsSpy(n), Address: t.nodeEndpoint(n, metricsPort).address(),
		})
	}
	routesText, _ := json.MarshalIndent(routes, "", "  ") // It holds only strings.
	analyzerFiles := map[string][]byte{tokenFile: []byte(t.record.token(analyzerTool)), readTokenFile: []byte(readToken)}
	if t.record.Auxiliary {
		analyzerFiles[auxiliaryFile] = []byte(t.auxiliary)
	}
	return map[string]map[string][]byte{
		analyzerTool:   analyzerFiles,
		gatewayTool:    {gateway.RoutesFile: routesText},
		prometheusTool: monitoring.Prometheus(targets, analyzer, readToken),
		grafanaTool:    monitoring.Grafana(t.toolFolder(grafanaTool).Target, "http://"+t.toolEndpoint(prometheusTool).address()),
	}
}

// share adds files to a service's folder and opens all of it to the service, whatever the umask.
func (t *Testnet) share(dir string, files map[string][]byte) error {
	dir = filepath.Join(t.dir, dir)
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, content, 0o600)); err != nil {
			return err
		}
	}
	if t.isLocal() {
		return nil
	}
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir():
			return os.Chmod(path, sharedDir)
		}
		return os.Chmod(path, sharedFile)
	})
}
