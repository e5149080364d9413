package deploy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/compose"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/engine"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/image"
)

// dockerHost runs each service as a container. It uses plain docker commands,
// so that it needs no Compose and can pace the starts.
type dockerHost struct {
	*Testnet
	engine *engine.Engine
}

func (t *Testnet) project() *compose.Project {
	return &compose.Project{Testnet: t.name, Dir: t.dir, Build: t.record.Image == "", Swarm: t.record.Runner == Swarm}
}

// fullProject adds the services, which takes the plan.
func (t *Testnet) fullProject() *compose.Project {
	p := t.project()
	p.Tools, p.Nodes = t.toolServices(), t.nodeServices(t.allNodes())
	for _, services := range [][]compose.Service{p.Tools, p.Nodes} {
		for i := range services {
			services[i].Image = cmp.Or(services[i].Image, t.record.Image, p.Image())
		}
	}
	return p
}

func (h dockerHost) write() error {
	p := h.fullProject()
	if p.Build {
		program, err := h.program()
		if err != nil {
			return err
		}
		if err := program.WriteContext(filepath.Join(h.dir, compose.ImageDir), compose.ProgramDir+"/hedgerow", p.Label()); err != nil {
			return err
		}
	}
	return p.Write(containerPorts[gatewayTool])
}

func (h dockerHost) launch(ctx context.Context, progress testnet.Progress) error {
	p := h.fullProject()
	if err := h.buildImage(ctx, progress); err != nil {
		return err
	}
	if err := h.createNetwork(ctx, compose.Internal); err != nil {
		return err
	}
	if err := h.startTools(ctx, p); err != nil {
		return err
	}
	return inBatches(ctx, p.Nodes, h.workers(), "starting nodes", progress, h.start)
}

// workers is how many containers start at once. More only queue in the engine.
func (h dockerHost) workers() int { return min(max(2*h.engine.NCPU, 4), 16) }

func (h dockerHost) buildImage(ctx context.Context, progress testnet.Progress) error {
	p := h.project()
	if !p.Build {
		return nil
	}
	progress.Report("making the image", 0, 0)
	return h.engine.Change(ctx, "build", "--quiet", "--force-rm", "--tag", p.Image(), filepath.Join(h.dir, compose.ImageDir))
}

func (h dockerHost) createNetwork(ctx context.Context, network string) error {
	err := h.engine.Change(ctx, h.project().NetworkCommand(network)...)
	if err != nil && strings.Contains(err.Error(), "address pool") {
		return fmt.Errorf("%w; take another testnet down, or run 'docker network prune'", err)
	}
	return err
}

func (h dockerHost) startTools(ctx context.Context, p *compose.Project) error {
	if err := h.createNetwork(ctx, compose.Edge); err != nil {
		return err
	}
	for _, s := range p.Tools {
		if err := h.start(ctx, s); err != nil && s.Name != grafanaTool {
			return err
		}
	}
	return nil
}

func (h dockerHost) start(ctx context.Context, s compose.Service) error {
	for _, args := range h.project().StartCommands(s) {
		if err := h.engine.Change(ctx, args...); err != nil {
			return fmt.Errorf("start %s: %w", s.Name, err)
		}
	}
	return nil
}

// A container is one of the testnet's on this engine that runs or is paused.
type container struct {
	id     string
	paused bool
}

func (h dockerHost) containers(ctx context.Context) (map[string]container, error) {
	lines, err := h.engine.Ask(ctx, "ps", "--filter", "label="+h.project().Label(), "--format", "{{.ID}} {{.State}} {{.Names}}")
	found := map[string]container{}
	for _, line := range lines {
		if fields := strings.Fields(line); len(fields) == 3 {
			found[h.project().ServiceOf(fields[2])] = container{fields[0], fields[1] == "paused"}
		}
	}
	return found, err
}

func (h dockerHost) act(ctx context.Context, action Action, nodes []compose.Service) error {
	found, err := h.containers(ctx)
	if err != nil {
		return err
	}
	var targets []string
	for _, s := range nodes {
		switch c, alive := found[s.Name]; {
		case !alive && action == Start:
			targets = append(targets, h.project().Container(s.Name))
		case alive && (action == Kill || action == Pause && !c.paused || action == Resume && c.paused):
			targets = append(targets, c.id)
		}
	}
	verb := map[Action]string{Kill: "kill", Start: "start", Pause: "pause", Resume: "unpause"}[action]
	return inBatches(ctx, targets, h.workers(), "", nil, func(ctx context.Context, target string) error {
		return h.engine.Change(ctx, verb, target)
	})
}

func (h dockerHost) census(ctx context.Context) (census, error) {
	containers, err := h.containers(ctx)
	found := census{}
	for service := range containers {
		found[service] = here
	}
	return found, err
}

func (h dockerHost) published(ctx context.Context, t tool) (string, error) {
	lines, err := h.engine.Ask(ctx, "port", h.project().Container(t.Name), strconv.Itoa(containerPorts[t.Name]))
	if err == nil && len(lines) == 0 {
		err = errors.New("the engine has published no port for the " + t.Name)
	}
	if err != nil {
		return "", err
	}
	return lines[0], nil
}

func (h dockerHost) logs(ctx context.Context, service string, options LogOptions, out io.Writer) error {
	return h.engine.Stream(ctx, out, slices.Concat([]string{"logs"}, options.dockerFlags(), []string{h.project().Container(service)})...)
}

func (h dockerHost) keepDatabase(ctx context.Context, dir string) error {
	analyzer := h.project().Container(analyzerTool)
	if err := h.engine.Change(ctx, "stop", analyzer); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return h.engine.Change(ctx, "cp", analyzer+":"+image.DataDir+"/.", dir)
}

func (h dockerHost) remove(ctx context.Context, progress testnet.Progress) (bool, error) {
	return h.engine.Sweep(ctx, h.project().Label(), progress.Report)
}
