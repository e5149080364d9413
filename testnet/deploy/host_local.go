package deploy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/compose"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/preflight"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/process"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

const (
	// processMemory is a daemon's own memory, with room for traffic. Its code is shared.
	processMemory = 12 << 20
	// stopGrace is how long a process may take to close its files.
	stopGrace = 10 * time.Second
)

// localHost runs each service as a process.
type localHost struct {
	*Testnet
}

func (h localHost) group() process.Group { return process.Group(filepath.Join(h.dir, pidsDir)) }

func (h localHost) logPath(service string) string {
	return filepath.Join(h.dir, logsDir, service+".log")
}

func (h localHost) check(context.Context, testnet.Progress) error {
	if _, wanted := h.tool(prometheusTool); wanted {
		if _, err := exec.LookPath(prometheusTool); err != nil {
			return errors.New("--monitoring with the local runner needs prometheus on the PATH; install it, or use --runner docker")
		}
	}
	return preflight.Memory(h.plan.Graph.Nodes(), processMemory, preflight.ThisKernel().AvailableMemory())
}

func (h localHost) write() error {
	return errors.Join(os.MkdirAll(filepath.Join(h.dir, logsDir), 0o700), os.MkdirAll(h.archive(), 0o700), h.keepProgram())
}

// keepProgram lets a node start again after "go run" has deleted the binary, or
// an upgrade replaced it.
func (h localHost) keepProgram() error {
	program, err := os.ReadFile(h.record.Program)
	if err != nil {
		return err
	}
	// A fork while the copy is open for writing would make it too busy to run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	return os.WriteFile(filepath.Join(h.dir, programFile), program, 0o700)
}

func (h localHost) launch(ctx context.Context, progress testnet.Progress) error {
	for _, s := range h.toolServices() {
		if err := h.start(s); err != nil && s.Name != grafanaTool {
			return err
		}
	}
	return inBatches(ctx, h.allNodes(), 2*runtime.NumCPU(), "starting nodes", progress, func(ctx context.Context, n graph.Node) error {
		if err := h.start(h.nodeService(n)); err != nil {
			return err
		}
		// Starting a process takes no time, so it is the wait that paces the starts.
		return poll(ctx, func() (bool, error) {
			return !h.group().IsRunning(serviceName(n)) || isListening(ctx, h.nodeEndpoint(n, controlPort).address()), nil
		})
	})
}

func (h localHost) start(s compose.Service) error {
	cmd := exec.Command(filepath.Join(h.dir, programFile), s.Command...)
	switch s.Name {
	case prometheusTool:
		cmd = exec.Command(prometheusTool, s.Command...)
	case grafanaTool:
		data := filepath.Join(s.Files.Target, "data")
		program, home := installedGrafana()
		cmd = exec.Command(program, "server", "--homepath", home)
		s.Environment = append(s.Environment, "GF_PATHS_DATA="+data, "GF_PATHS_LOGS="+data, "GF_PATHS_PLUGINS="+filepath.Join(data, "plugins"))
	}
	cmd.Dir, cmd.Env = h.dir, append(os.Environ(), s.Environment...)
	return h.group().Start(s.Name, cmd, h.logPath(s.Name))
}

func (h localHost) act(ctx context.Context, action Action, nodes []compose.Service) error {
	return inBatches(ctx, nodes, callers, "", nil, func(ctx context.Context, s compose.Service) error {
		switch action {
		case Kill:
			return h.group().End(ctx, s.Name, process.Kill)
		case Pause:
			return h.group().Signal(s.Name, process.Pause)
		case Resume:
			return h.group().Signal(s.Name, process.Resume)
		}
		return h.start(s)
	})
}

func (h localHost) census(context.Context) (census, error) {
	names, err := h.group().Running()
	found := census{}
	for _, name := range names {
		found[name] = here
	}
	return found, err
}

func (h localHost) published(_ context.Context, t tool) (string, error) {
	return h.toolEndpoint(t.Name).address(), nil
}

func (h localHost) logs(ctx context.Context, service string, options LogOptions, out io.Writer) error {
	err := process.CopyLog(ctx, out, h.logPath(service), options.Tail, options.Follow)
	if errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("%s has no log, as it never ran; start it with 'hedgerow testnet up'", service)
	}
	return err
}

// keepDatabase only has to close the database, which is in its place all along.
func (h localHost) keepDatabase(ctx context.Context, _ string) error {
	ctx, cancel := context.WithTimeout(ctx, stopGrace)
	defer cancel()
	return h.group().End(ctx, analyzerTool, process.Terminate)
}

func (h localHost) remove(ctx context.Context, progress testnet.Progress) (bool, error) {
	names, err := h.group().Running()
	if err != nil || len(names) == 0 {
		return false, err
	}
	return true, inBatches(ctx, names, callers, "stopping processes", progress, func(ctx context.Context, name string) error {
		return h.group().End(ctx, name, process.Kill)
	})
}
