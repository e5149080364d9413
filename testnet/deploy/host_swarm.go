package deploy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/compose"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/engine"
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
		return fmt.Errorf("the swarm's %d machines each need the node image; run 'docker build --tag hedgerow .' in a checkout, copy it with 'docker save hedgerow | ssh MACHINE docker load' or push it to a registry, and name it with --image", swarm.Nodes)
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
	image, err := h.nodeImage(ctx, progress)
	if err != nil {
		return err
	}
	started := 0
	for batch := range slices.Chunk(p.Nodes, 4*h.workers()*max(h.engine.Swarm.Nodes, 1)) {
		progress.Report("starting nodes", started, len(p.Nodes))
		if err := h.deploy(ctx, batch, image); err != nil {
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

// deploy adds services to the stack, and waits until they run.
func (h swarmHost) deploy(ctx context.Context, nodes []compose.Service, image string) error {
	for i := range nodes {
		nodes[i].Image = image
	}
	p := h.fullProject()
	stack, err := p.StackFile(nodes, h.dir)
	if err != nil {
		return err
	}
	if err := h.engine.ChangeWith(ctx, stack, "stack", "deploy", "--with-registry-auth", "--resolve-image", "never", "--compose-file", "-", p.Name()); err != nil {
		return err
	}
	return h.await(ctx, nodes, func(tasks []engine.Task) (bool, error) {
		for _, task := range tasks {
			if task.Lost {
				return false, errors.New("its machine was lost; try again")
			}
			if task.Ended() {
				return false, fmt.Errorf("the swarm could not run it (%s)", cmp.Or(task.Error, task.State))
			}
		}
		return len(tasks) > 0 && tasks[0].State == "Running", nil
	})
}

// tasks returns those of each service.
func (h swarmHost) tasks(ctx context.Context) (map[string][]engine.Task, error) {
	all, err := h.engine.Tasks(ctx, h.project().Label())
	tasks := map[string][]engine.Task{}
	for _, task := range all {
		service := h.project().ServiceOf(task.Service)
		tasks[service] = append(tasks[service], task)
	}
	return tasks, err
}

// await waits until the tasks of each node are as they should be.
func (h swarmHost) await(ctx context.Context, nodes []compose.Service, done func([]engine.Task) (bool, error)) error {
	var late string
	err := poll(ctx, func() (bool, error) {
		tasks, err := h.tasks(ctx)
		if err != nil {
			return false, err
		}
		for _, s := range nodes {
			if yes, err := done(tasks[s.Name]); err != nil {
				return false, fmt.Errorf("node %q: %w", s.Node, err)
			} else if !yes {
				late = s.Name
				return false, nil
			}
		}
		return true, nil
	})
	if errors.Is(err, errImpatient) {
		return fmt.Errorf("%w for the swarm; see 'docker node ls' and 'docker service ps %s'", err, h.project().Scoped(late))
	}
	return err
}

func (h swarmHost) act(ctx context.Context, action Action, nodes []compose.Service) error {
	switch action {
	case Kill:
		return h.kill(ctx, nodes)
	case Start:
		return h.restart(ctx, nodes)
	}
	return h.dockerHost.act(ctx, action, nodes)
}

func (h swarmHost) kill(ctx context.Context, nodes []compose.Service) error {
	if len(nodes) == 0 {
		return nil
	}
	args := []string{"service", "scale", "--detach"}
	for _, s := range nodes {
		args = append(args, h.project().Scoped(s.Name)+"=0")
	}
	if err := h.engine.Change(ctx, args...); err != nil {
		return err
	}
	// A lost machine confirms nothing. It ends its tasks if it returns.
	return h.await(ctx, nodes, func(tasks []engine.Task) (bool, error) {
		return !slices.ContainsFunc(tasks, func(t engine.Task) bool { return !t.Lost && !t.Ended() }), nil
	})
}

// restart makes the services anew. Scaling one up would not do: a task on a lost
// machine keeps its place for as long as the machine is away.
func (h swarmHost) restart(ctx context.Context, nodes []compose.Service) error {
	found, err := h.census(ctx)
	if nodes = slices.DeleteFunc(nodes, func(s compose.Service) bool { return found.alive(s.Name) }); err != nil || len(nodes) == 0 {
		return err
	}
	image, err := h.nodeImage(ctx, nil)
	if err != nil {
		return err
	}
	services, err := h.engine.Ask(ctx, "service", "ls", "--filter", "label="+h.project().Label(), "--format", "{{.Name}}")
	if err != nil {
		return err
	}
	for _, s := range nodes {
		if name := h.project().Scoped(s.Name); slices.Contains(services, name) {
			if err := h.engine.Change(ctx, "service", "rm", name); err != nil {
				return err
			}
		}
	}
	return h.deploy(ctx, nodes, image)
}

func (h swarmHost) census(ctx context.Context) (census, error) {
	found, err := h.dockerHost.census(ctx)
	if err != nil || !h.engine.Swarm.ControlAvailable {
		return found, err
	}
	all, err := h.tasks(ctx)
	for service, tasks := range all {
		for _, task := range tasks {
			switch {
			case found.alive(service) || task.State != "Running":
			case task.Lost:
				found[service] = lost
			case task.Wanted:
				found[service] = elsewhere
			}
		}
	}
	return found, err
}

func (h swarmHost) logs(ctx context.Context, service string, options LogOptions, out io.Writer) error {
	if _, isTool := h.tool(service); isTool {
		return h.dockerHost.logs(ctx, service, options, out)
	}
	tasks, err := h.tasks(ctx)
	if err != nil {
		return err
	}
	// Docker would wait for the machine to return.
	if slices.ContainsFunc(tasks[service], func(t engine.Task) bool { return t.Lost }) {
		return errors.New("the node's log is on a machine that the swarm has lost; see 'docker node ls'")
	}
	return h.engine.Stream(ctx, out, slices.Concat([]string{"service", "logs", "--raw"}, options.dockerFlags(), []string{h.project().Scoped(service)})...)
}
