package deploy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/engine"
)

// A Testnet is one that has a folder. Use it from one goroutine at a time; any
// number of processes may have it open.
type Testnet struct {
	home      Home
	name, dir string
	record    *record
	plan      *testnet.Plan
	host      host
	// auxiliary is the text of the analyzer's public graph, while the testnet is being written.
	auxiliary string
	// gateway is the URL through which the nodes and the analyzer are reached.
	gateway string
	// settledAt is when the network was last seen to come to rest after a change.
	settledAt time.Time
}

// Open finds a testnet by its name. It need not be running.
func (h Home) Open(ctx context.Context, name string) (*Testnet, error) {
	if err := checkName(name); err != nil {
		return nil, err
	}
	t := &Testnet{home: h, name: name, dir: h.dir(name)}
	err := t.load()
	if errors.Is(err, fs.ErrNotExist) && t.record == nil {
		return nil, h.errUnknown(name)
	}
	if err != nil {
		return nil, err
	}
	if t.record.State == Down {
		t.host = t.newHost(nil) // It is asked for no more than local logs.
		return t, nil
	}
	return t, t.findHost(ctx)
}

func (t *Testnet) load() (err error) {
	if t.record, err = loadRecord(t.dir); err != nil {
		return err
	}
	t.plan, err = testnet.LoadPlan(filepath.Join(t.dir, planFile))
	return err
}

func (t *Testnet) findHost(ctx context.Context) (err error) {
	var docker *engine.Engine
	if !t.isLocal() {
		docker, err = engine.Connect(ctx)
	}
	t.host = t.newHost(docker)
	return err
}

func (t *Testnet) newHost(docker *engine.Engine) host {
	switch t.record.Runner {
	case Local:
		return localHost{t}
	case Swarm:
		return swarmHost{dockerHost{t, docker}}
	}
	return dockerHost{t, docker}
}

// archive is the folder that outlasts this run of the testnet.
func (t *Testnet) archive() string {
	return filepath.Join(t.dir, resultsDir, t.record.Created.UTC().Format("20060102-150405.000"))
}

// Results is the folder that Score writes to.
func (t *Testnet) Results() string { return cmp.Or(t.record.Out, t.archive()) }

func (t *Testnet) save() error { return t.record.save(t.dir) }

// exclusively runs do on a running testnet, with the latest record and no other change under way.
func (t *Testnet) exclusively(ctx context.Context, progress testnet.Progress, do func() error) error {
	unlock, err := t.home.lock(ctx, t.name, progress)
	if err != nil {
		return err
	}
	defer unlock()
	latest, err := loadRecord(t.dir)
	if err != nil {
		return err
	}
	if latest.Secret != t.record.Secret {
		return fmt.Errorf("testnet %s was started anew meanwhile; run the command again", t.name)
	}
	t.record = latest
	if err := t.connect(ctx); err != nil {
		return err
	}
	if err := t.recordLosses(ctx); err != nil {
		return err
	}
	return do()
}

func (t *Testnet) recordLosses(ctx context.Context) error {
	if t.record.Runner != Swarm {
		return nil
	}
	found, err := t.host.census(ctx)
	if err != nil || !t.record.noteLosses(found) {
		return err
	}
	return t.save()
}

// connect finds the gateway, or says why there is none.
func (t *Testnet) connect(ctx context.Context) error {
	if t.record.State == Down {
		return fmt.Errorf("testnet %s is down; its results are in %s", t.name, t.Results())
	}
	if t.gateway != "" {
		return nil
	}
	found, err := t.host.census(ctx)
	if err != nil {
		return err
	}
	switch t.record.state(found) {
	case Planned:
		return fmt.Errorf("testnet %s has only been written; run 'hedgerow testnet up' without --dry-run", t.name)
	case Starting:
		return fmt.Errorf("testnet %s has not finished starting; wait for it, or run 'hedgerow testnet down --name %[1]s'", t.name)
	case Broken:
		return fmt.Errorf("testnet %s has lost its gateway or analyzer; run 'hedgerow testnet down --name %[1]s' and start it again", t.name)
	}
	t.gateway, err = t.toolURL(ctx, gatewayTool)
	return err
}

// toolURL returns "" for a tool that the testnet goes without.
func (t *Testnet) toolURL(ctx context.Context, name string) (string, error) {
	tool, wanted := t.tool(name)
	if !wanted {
		return "", nil
	}
	address, err := t.host.published(ctx, tool)
	if err != nil {
		return "", err
	}
	return "http://" + address, nil
}
