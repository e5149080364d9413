package deploy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/compose"
)

// swarmHost runs the nodes as the services of a stack. The tools stay plain
// containers on this machine, because a swarm cannot publish on loopback alone.
type swarmHost struct {
	dockerHost
}

func (h swarmHost) check(ctx context.Context, progress testnet.Progress) error {
	swarm := h.engine.Swarm
	if !swarm.ControlAvailable {
		return errors.New("this Docker engine manages no swarm; run 'docker swarm init', or use --runner docker")
	}
	if swarm.Nodes > 1 && h.project().Build {
		return fmt.Errorf("the swarm's %d machines need the node image from a registry; run 'docker build --tag REGISTRY/hedgerow --push .' in a checkout, and add --image REGISTRY/hedgerow", swarm.Nodes)
	}
	if err := h.checkCapacity(max(swarm.Nodes, 1)); err != nil {
		return err
	}
	return h.checkEngine(ctx, progress)
}

func (h swarmHost) launch(ctx context.Context, progress testnet.Progress) error {
	p := h.fullProject()
	if err := h.buildImage(ctx, progress); err != nil {
		return err
	}
	started := 0
	for batch := range slices.Chunk(p.Nodes, 4*h.workers()*max(h.engine.Swarm.Nodes, 1)) {
		progress.Report("starting nodes", started, len(p.Nodes))
		stack, err := p.StackFile(batch, h.dir)
		if err != nil {
			return err
		}
		if err := h.engine.ChangeWith(ctx, stack, "stack", "deploy", "--with-registry-auth", "--resolve-image", "never", "--compose-file", "-", p.Name()); err != nil {
			return err
		}
		if err := h.awaitTasks(ctx, batch, len(batch)); err != nil {
			return err
		}
		// The first batch has made the network that the tools join.
		if started == 0 {
			if err := h.startTools(ctx, p); err != nil {
				return err
			}
		}
		started += len(batch)
	}
	progress.Report("starting nodes", started, len(p.Nodes))
	return nil
}

func (h swarmHost) scoped(nodes []compose.Service, suffix string) []string {
	names := make([]string, len(nodes))
	for i, s := range nodes {
		names[i] = h.project().Scoped(s.Name) + suffix
	}
	return names
}

// awaitTasks waits until the services have so many tasks, all of them running.
func (h swarmHost) awaitTasks(ctx context.Context, nodes []compose.Service, want int) error {
	args := slices.Concat([]string{"service", "ps", "--no-trunc", "--format", "{{.CurrentState}}: {{.Name}} {{.Error}}"}, h.scoped(nodes, ""))
	var waiting string
	err := poll(ctx, func() (bool, error) {
		tasks, err := h.engine.Ask(ctx, args...)
		for _, task := range tasks {
			switch state, _, _ := strings.Cut(task, " "); {
			case want > 0 && (state == "Failed" || state == "Rejected" || state == "Complete"):
				return false, fmt.Errorf("the swarm could not run a node (%s)", strings.TrimSpace(task))
			case state != "Running":
				waiting = task
				return false, nil
			}
		}
		return len(tasks) == want, err
	})
	if errors.Is(err, errImpatient) {
		return fmt.Errorf("%w for the swarm (%s); see 'docker node ls'", err, strings.TrimSpace(waiting))
	}
	return err
}

func (h swarmHost) scale(ctx context.Context, nodes []compose.Service, replicas int) error {
	if len(nodes) == 0 {
		return nil
	}
	if err := h.engine.Change(ctx, slices.Concat([]string{"service", "scale", "--detach"}, h.scoped(nodes, fmt.Sprint("=", replicas)))...); err != nil {
		return err
	}
	return h.awaitTasks(ctx, nodes, replicas*len(nodes))
}

func (h swarmHost) act(ctx context.Context, action Action, nodes []compose.Service) error {
	switch action {
	case Kill:
		return h.scale(ctx, nodes, 0)
	case Start:
		alive, err := h.alive(ctx)
		if err != nil {
			return err
		}
		nodes = slices.DeleteFunc(nodes, func(s compose.Service) bool { return alive[s.Name] })
		// A crashed task keeps its place until the service is scaled down.
		if err := h.scale(ctx, nodes, 0); err != nil {
			return err
		}
		return h.scale(ctx, nodes, 1)
	}
	here, err := h.containers(ctx)
	if err != nil {
		return err
	}
	for _, s := range nodes {
		if _, found := here[s.Name]; !found {
			return fmt.Errorf("node %q runs on another machine, and a swarm cannot %s it from here; use kill and start", s.Node, action)
		}
	}
	return h.dockerHost.act(ctx, action, nodes)
}

func (h swarmHost) alive(ctx context.Context) (map[string]bool, error) {
	alive, err := h.dockerHost.alive(ctx)
	if err != nil || !h.engine.Swarm.ControlAvailable {
		return alive, err
	}
	lines, err := h.engine.Ask(ctx, "service", "ls", "--filter", "label="+h.project().Label(), "--format", "{{.Name}} {{.Replicas}}")
	for _, line := range lines {
		if name, ok := strings.CutSuffix(line, " 1/1"); ok {
			alive[h.project().ServiceOf(name)] = true
		}
	}
	return alive, err
}

func (h swarmHost) logs(ctx context.Context, service string, options LogOptions, out io.Writer) error {
	if _, isTool := h.tool(service); isTool {
		return h.dockerHost.logs(ctx, service, options, out)
	}
	return h.engine.Stream(ctx, out, slices.Concat([]string{"service", "logs", "--raw"}, options.dockerFlags(), []string{h.project().Scoped(service)})...)
}
