package deploy

import (
	"context"
	"errors"
	"slices"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/engine"
)

// nodeImage says what the services are to run. Given a name, a swarm asks a
// registry for it before each task, even if the image is at hand, and would run
// whatever a stranger had published under it. So it gets the ID wherever that will do.
func (h swarmHost) nodeImage(ctx context.Context, progress testnet.Progress) (string, error) {
	p, name := h.project(), h.record.Image
	find := []string{"image", "inspect", "--format", "{{.Id}}", "--", name}
	if p.Build {
		find = []string{"images", "--quiet", "--no-trunc", "--filter", "label=" + p.Label()}
	}
	ids, err := h.engine.Ask(ctx, find...)
	if err == nil && len(ids) == 0 {
		err = errors.New("the testnet's image has been removed; run 'hedgerow testnet down' and start again")
	}
	if err != nil {
		return "", err
	}
	if p.Build || h.engine.Swarm.Nodes == 1 {
		return ids[0], nil
	}
	progress.Report("looking for the image", 0, 0)
	if everywhere, err := h.runsEverywhere(ctx, ids[0]); everywhere || err != nil {
		return ids[0], err
	}
	progress.Report("not all machines have this very image, so each asks the registry for "+name, 0, 0)
	return name, nil
}

// runsEverywhere runs the image once on each machine. No command lists the images of another.
func (h swarmHost) runsEverywhere(ctx context.Context, id string) (everywhere bool, err error) {
	const trial = "trial"
	p := h.project()
	err = h.engine.Change(ctx, "service", "create", "--detach", "--name", p.Scoped(trial), "--label", p.Label(), "--container-label", p.Label(),
		"--mode", "global", "--restart-condition", "none", "--no-resolve-image", "--no-healthcheck", "--cap-drop", "ALL", id, "version")
	if err != nil {
		return false, err
	}
	err = poll(ctx, func() (bool, error) {
		machines, err := h.engine.Machines(ctx)
		if err != nil {
			return false, err
		}
		tasks, err := h.tasks(ctx)
		ended := slices.DeleteFunc(tasks[trial], func(t engine.Task) bool { return !t.Ended() })
		everywhere = !slices.ContainsFunc(ended, func(t engine.Task) bool { return t.State == "Rejected" })
		return len(ended) >= machines, err
	})
	return everywhere, errors.Join(err, h.engine.Change(context.WithoutCancel(ctx), "service", "rm", p.Scoped(trial)))
}
