// Package engine drives a Docker engine through the docker command, which
// already knows the user's contexts, certificates and registry logins.
package engine

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/process"
)

// changeTimeout ends a change that the engine never answers.
const changeTimeout = 5 * time.Minute

// An Engine is a Docker engine that has answered, and what it said of itself.
type Engine struct {
	OSType        string
	Architecture  string
	KernelVersion string
	DockerRootDir string
	NCPU          int
	MemTotal      int64
	Swarm         struct {
		ControlAvailable bool
		Nodes            int
	}
}

var errPodman = errors.New("this machine has Podman in place of Docker, and container testnets need Docker's own engine and command; install Docker, or use --runner local")

// Connect finds the engine that the docker command would use.
func Connect(ctx context.Context) (*Engine, error) {
	if _, err := exec.LookPath("docker"); err != nil {
		if _, err := exec.LookPath("podman"); err == nil {
			return nil, errPodman
		}
		return nil, errors.New("no docker command on the PATH; install Docker, or use --runner local")
	}
	var info struct {
		Engine
		ServerErrors []string
		// Only Podman, which may be installed as docker, has this.
		Host struct{ BuildahVersion string }
	}
	text, err := output(command(ctx, "info", "--format", "{{json .}}"))
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	// Depending on its version, docker reports a dead engine in either place.
	unreadable := json.Unmarshal([]byte(text), &info)
	if info.Host.BuildahVersion != "" || err != nil && isPodman(ctx) {
		return nil, errPodman
	}
	if len(info.ServerErrors) > 0 {
		err = errors.New(info.ServerErrors[0])
	}
	if err = cmp.Or(err, unreadable); err != nil {
		return nil, fmt.Errorf("no Docker engine answers (%w); start it and check that 'docker info' works for you, or use --runner local", err)
	}
	if info.OSType != "linux" {
		return nil, fmt.Errorf("the Docker engine runs %s containers; switch it to Linux containers", info.OSType)
	}
	return &info.Engine, nil
}

// isPodman needs no working engine.
func isPodman(ctx context.Context) bool {
	text, _ := command(ctx, "--version").CombinedOutput()
	return bytes.Contains(bytes.ToLower(text), []byte("podman"))
}

// Arch is the engine's processor as Go names it.
func (e *Engine) Arch() string {
	names := map[string]string{"x86_64": "amd64", "aarch64": "arm64", "armv7l": "arm", "i686": "386"}
	return cmp.Or(names[e.Architecture], e.Architecture)
}

// CheckIsHere refuses an engine on another machine, which could neither mount
// this one's folders nor publish on its loopback.
func (e *Engine) CheckIsHere(ctx context.Context) error {
	// Where there are no contexts to ask, the engine is here.
	lines, _ := e.Ask(ctx, "context", "inspect", "--format", "{{.Endpoints.docker.Host}}")
	for _, line := range lines {
		if at, err := url.Parse(line); err == nil && !slices.Contains([]string{"", ".", "localhost", "127.0.0.1", "::1"}, at.Hostname()) {
			return fmt.Errorf("the Docker engine is on another machine, %s; run hedgerow there, or use 'docker context use default'", at.Hostname())
		}
	}
	return nil
}

func command(ctx context.Context, args ...string) *exec.Cmd {
	return exec.CommandContext(ctx, "docker", args...)
}

// Stream copies all that a docker command prints, until it or the context ends.
func (e *Engine) Stream(ctx context.Context, out io.Writer, args ...string) error {
	cmd := command(ctx, args...)
	cmd.Stdout, cmd.Stderr = out, out
	if err := cmd.Run(); err != nil && ctx.Err() == nil {
		return fmt.Errorf("docker %s: %w", args[0], err)
	}
	return nil
}

// Ask runs a docker command that may be cut short, and returns the lines that it prints.
func (e *Engine) Ask(ctx context.Context, args ...string) ([]string, error) {
	text, err := output(command(ctx, args...))
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' }), err
}

// Change runs a docker command that makes or alters something. Once begun it
// runs to its end: the engine would carry on without its client, and make a
// container after the clean-up has looked for it.
func (e *Engine) Change(ctx context.Context, args ...string) error {
	return e.ChangeWith(ctx, nil, args...)
}

// ChangeWith is Change for a command that reads standard input.
func (e *Engine) ChangeWith(ctx context.Context, input []byte, args ...string) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), changeTimeout)
	defer cancel()
	cmd := command(ctx, args...)
	cmd.Stdin = bytes.NewReader(input)
	cmd.SysProcAttr = process.Detached()
	_, err := output(cmd)
	return err
}

// HasImage reports whether the engine holds the image already.
func (e *Engine) HasImage(ctx context.Context, image string) bool {
	_, err := e.Ask(ctx, "image", "inspect", "--format", "{{.Id}}", "--", image)
	return err == nil
}

func output(cmd *exec.Cmd) (string, error) {
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	text, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("docker %s: %s", cmd.Args[1], cmp.Or(cause(complaints.String()), err.Error()))
	}
	return string(text), err
}

// cause picks the line that matters from among docker's warnings and hints.
func cause(complaints string) string {
	const prefix = "Error response from daemon: "
	var last string
	for line := range strings.Lines(complaints) {
		line = strings.TrimSpace(line)
		if _, reason, ok := strings.Cut(line, prefix); ok {
			return reason
		}
		if line != "" && !strings.Contains(line, "--help'") {
			last = line
		}
	}
	return last
}
