package deploy

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/engine"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/preflight"
)

// Write only writes a testnet's folder, and returns its path. It needs no engine.
func (h Home) Write(ctx context.Context, plan *testnet.Plan, config Config) (string, error) {
	t, unlock, err := h.claim(ctx, plan, config, nil)
	if err != nil {
		return "", err
	}
	defer unlock()
	t.host, t.record.State = t.newHost(nil), Planned
	return t.dir, t.write(ctx)
}

// Up starts a testnet and returns once it has settled. If it cannot start or is
// interrupted, nothing is left running; one that does not settle is left to be examined.
func (h Home) Up(ctx context.Context, plan *testnet.Plan, config Config, progress testnet.Progress) (*Testnet, error) {
	t, unlock, err := h.claim(ctx, plan, config, progress)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if err := t.start(ctx, progress); err != nil {
		return nil, err
	}
	_, err = t.settle(ctx, progress)
	if ctx.Err() != nil {
		return nil, t.abandon(ctx, context.Cause(ctx), progress)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; it is left running for 'hedgerow testnet status', 'logs' and 'down'", err)
	}
	t.record.SettleSeconds = t.settledAt.Sub(t.record.Created).Seconds()
	return t, t.save()
}

// claim takes a name for a new testnet, and writes nothing yet.
func (h Home) claim(ctx context.Context, plan *testnet.Plan, config Config, progress testnet.Progress) (t *Testnet, unlock func(), err error) {
	if err := cmp.Or(checkName(config.Name), checkPlan(plan)); err != nil {
		return nil, nil, err
	}
	if unlock, err = h.lock(ctx, config.Name, progress); err != nil {
		return nil, nil, err
	}
	t = &Testnet{home: h, name: config.Name, dir: h.dir(config.Name), plan: plan}
	if err = t.checkVacant(ctx); err == nil {
		t.record, err = newRecord(plan, config)
	}
	if err == nil {
		t.auxiliary, err = auxiliaryText(plan, config.Auxiliary)
	}
	if err != nil {
		unlock()
		return nil, nil, err
	}
	return t, unlock, nil
}

func (t *Testnet) checkVacant(ctx context.Context) error {
	old, err := loadRecord(t.dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		entries, _ := os.ReadDir(t.dir)
		for _, entry := range entries {
			if entry.Name() != resultsDir && entry.Name()[0] != '.' {
				return fmt.Errorf("%s holds files that are no testnet's; move them, or give another --name", t.dir)
			}
		}
	case err != nil:
		return err
	case old.State == Up || old.State == Starting:
		return t.errTaken()
	case old.State == Planned && old.Runner != Local:
		// Compose may have started it. Without an engine, nothing can be running.
		if docker, err := engine.Connect(ctx); err == nil {
			return dockerHost{t, docker}.checkUnused(ctx)
		}
	}
	return nil
}

func (t *Testnet) errTaken() error {
	return fmt.Errorf("a testnet named %s exists already; run 'hedgerow testnet down --name %[1]s', or give another --name", t.name)
}

func newRecord(plan *testnet.Plan, config Config) (r *record, err error) {
	r = &record{
		Version: folderVersion, State: Starting, Created: time.Now(), Nodes: plan.Graph.Nodes(), Secret: rand.Text(), Transport: config.Transport,
		Auxiliary: config.Auxiliary != nil, Image: config.Image, Tools: []tool{{Name: analyzerTool}, {Name: gatewayTool, Port: config.PagePort}},
	}
	if err := r.Runner.UnmarshalText([]byte(config.Runner)); err != nil {
		return nil, err
	}
	if r.Transport == testnet.Memory {
		return nil, errors.New("the memory transport links nodes within one process")
	}
	if m := config.Prometheus; m != nil {
		r.Tools = append(r.Tools, tool{prometheusTool, m.Port, cmp.Or(m.Image, PrometheusImage)})
		installed, _ := installedGrafana()
		if m = config.Grafana; m != nil && (r.Runner != Local || installed != "") {
			r.Tools = append(r.Tools, tool{grafanaTool, m.Port, cmp.Or(m.Image, GrafanaImage)})
		}
	}
	if config.Out != "" {
		if r.Out, err = filepath.Abs(config.Out); err != nil {
			return nil, err
		}
	}
	if config.Program == "" {
		r.Program, err = os.Executable()
	} else {
		r.Program, err = filepath.Abs(config.Program)
	}
	return r, cmp.Or(err, r.checkPorts())
}

func (r *record) checkPorts() error {
	flags := map[int]string{}
	for _, tool := range r.Tools {
		flag := "--" + tool.Name + "-port"
		if tool.Name == gatewayTool {
			flag = "--page-port"
		}
		if other, twice := flags[tool.Port]; twice && tool.Port != 0 {
			return fmt.Errorf("%s and %s are both %d; give each its own port", other, flag, tool.Port)
		}
		if err := preflight.Port(tool.Port, flag); err != nil {
			return err
		}
		flags[tool.Port] = flag
	}
	return nil
}

// start returns once every service answers, or with nothing left running.
func (t *Testnet) start(ctx context.Context, progress testnet.Progress) error {
	if err := t.findHost(ctx); err != nil {
		return err
	}
	if err := t.host.check(ctx, progress); err != nil {
		return err
	}
	t.record.Created = time.Now()
	err := t.write(ctx)
	if err == nil {
		err = t.host.launch(ctx, progress)
	}
	if err == nil {
		err = t.watching(ctx, t.awaitServices)
	}
	if err == nil {
		t.record.State = Up
		err = t.save()
	}
	if err != nil {
		return t.abandon(ctx, err, progress)
	}
	return nil
}

// readyPaths answer once a tool is of use. The gateway passes its one on to the analyzer.
var readyPaths = map[string]string{gatewayTool: "/healthz", prometheusTool: "/-/ready", grafanaTool: "/api/health"}

func (t *Testnet) awaitServices(ctx context.Context) error {
	for name, path := range readyPaths {
		err := insist(ctx, func(ctx context.Context) error {
			url, err := t.toolURL(ctx, name)
			if name == gatewayTool {
				t.gateway = url
			}
			if err == nil && url != "" {
				err = get(ctx, url+path)
			}
			if err != nil && name == grafanaTool {
				if found, unknown := t.host.census(ctx); unknown == nil && !found.alive(name) {
					return nil // The status says why.
				}
			}
			return err
		})
		if err != nil && name != grafanaTool {
			return fmt.Errorf("the %s does not answer: %w", name, err)
		}
	}
	return t.syncFriends(ctx)
}

func (t *Testnet) abandon(ctx context.Context, cause error, progress testnet.Progress) error {
	if _, err := t.dismantle(context.WithoutCancel(ctx), progress); err != nil {
		return fmt.Errorf("%w; cleaning up failed too (%w), so run 'hedgerow testnet down --name %s'", cause, err, t.name)
	}
	return cause
}
