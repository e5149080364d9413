package deploy

import (
	"cmp"
	"context"
	"fmt"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/compose"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/image"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/preflight"
)

// containerMemory is a daemon and the engine's shim for it.
const containerMemory = 32 << 20

const imageRemedy = "run 'docker build --tag hedgerow .' in a checkout, and add --image hedgerow"

func (h dockerHost) check(ctx context.Context, progress testnet.Progress) error {
	if err := cmp.Or(preflight.Bridge(h.plan.Graph.Nodes(), len(h.record.Tools)), h.checkCapacity(1)); err != nil {
		return err
	}
	return h.checkEngine(ctx, progress)
}

// checkCapacity checks this machine's share of the testnet.
func (h dockerHost) checkCapacity(machines int) error {
	kernel, memory := preflight.ThisKernel(), h.engine.MemTotal
	if kernel.Release() == h.engine.KernelVersion {
		memory = cmp.Or(kernel.AvailableMemory(), memory)
	} else {
		// The engine is in a virtual machine, whose limits cannot be read from here.
		kernel = preflight.Kernel{}
	}
	// Friends talk, spies report, and the gateway and Prometheus call every node.
	g := h.plan.Graph
	pairs := g.Links() + len(h.plan.Spies) + g.Nodes()
	if _, monitored := h.tool(prometheusTool); monitored {
		pairs += g.Nodes()
	}
	return cmp.Or(preflight.Memory(g.Nodes(), containerMemory, memory*int64(machines)), kernel.Neighbours(pairs/machines))
}

func (h dockerHost) checkEngine(ctx context.Context, progress testnet.Progress) error {
	if err := cmp.Or(h.engine.CheckIsHere(ctx), h.engine.CheckCanRead(h.dir)); err != nil {
		return err
	}
	if err := h.checkUnused(ctx); err != nil {
		return err
	}
	if h.project().Build {
		program, err := h.program()
		if err != nil {
			return err
		}
		if program.Arch != h.engine.Arch() {
			return fmt.Errorf("this hedgerow is built for %s and the engine runs %s; %s", program.Arch, h.engine.Arch(), imageRemedy)
		}
	}
	if err := h.pull(ctx, h.record.Image, "--image", progress); err != nil {
		return err
	}
	for _, tool := range h.record.Tools {
		if err := h.pull(ctx, tool.Image, "--"+tool.Name+"-image", progress); err != nil {
			return err
		}
	}
	return nil
}

// checkUnused finds a testnet of the same name that Compose or another home started.
func (h dockerHost) checkUnused(ctx context.Context) error {
	held, err := h.engine.Holds(ctx, (&compose.Project{Testnet: h.name}).Label())
	if held {
		return h.errTaken()
	}
	return err
}

func (h dockerHost) pull(ctx context.Context, name, flag string, progress testnet.Progress) error {
	if name == "" || h.engine.HasImage(ctx, name) {
		return nil
	}
	progress.Report("pulling "+name, 0, 0)
	if _, err := h.engine.Ask(ctx, "pull", "--quiet", "--", name); err != nil {
		return fmt.Errorf("cannot get the image %s (%w); bring it with 'docker load', or name another with %s", name, err, flag)
	}
	return nil
}

func (t *Testnet) program() (*image.Program, error) {
	program, err := image.Inspect(t.record.Program)
	if err != nil {
		return nil, fmt.Errorf("cannot make the node image: %w; %s", err, imageRemedy)
	}
	return program, nil
}
