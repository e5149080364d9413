// Package compose describes a testnet's containers once, and says it three
// ways: as a Compose file, as a Swarm stack, and as docker commands.
package compose

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Labels on all that a testnet makes in an engine.
const (
	TestnetLabel = "net.hedgerow.testnet"
	// NodeLabel holds a node's name in the graph.
	NodeLabel = "net.hedgerow.node"
)

// SecretsDir is where a container finds its own files.
const SecretsDir = "/run/secrets"

// The networks of a project.
const (
	// Internal has no route to anywhere else.
	Internal = "internal"
	// Edge exists because Docker publishes no port of an internal network.
	Edge = "edge"
)

// ImageDir is the build context of the node image, within the project's folder.
const ImageDir = "image"

// ProgramDir holds the program within the built image.
const ProgramDir = "/app"

// noResolver keeps lookups of stopped nodes from going to the host's name server.
const noResolver = "127.0.0.1"

// A Project is the containers of one testnet.
type Project struct {
	Testnet string
	// Dir is the absolute folder that the services' paths are relative to.
	Dir string
	// Build says that the first tool's image is built from ImageDir.
	Build bool
	// Tools are plain containers on this machine, in the order of starting.
	Tools []Service
	// Nodes are containers too, or the services of a stack if Swarm is set.
	Nodes []Service
	Swarm bool
}

// A Service is one container.
type Service struct {
	Name string
	// Node is its name in the graph, if it is a node.
	Node        string
	Image       string
	Command     []string
	Environment []string
	Files       Files
	// Networks starts with Edge if Publish is set.
	Networks []string
	Publish  *Port
}

// Files is a folder that a container may read.
type Files struct {
	Source, Target string
	// Names lists its files for a stack, which ships them one by one.
	Names []string
}

// A Port is published on loopback only. A Host of zero takes any free port.
type Port struct {
	Host, Container int
}

func (p Port) String() string {
	host := ""
	if p.Host != 0 {
		host = strconv.Itoa(p.Host)
	}
	return "127.0.0.1:" + host + ":" + strconv.Itoa(p.Container)
}

// Name is the name of the Compose project and of the stack.
func (p *Project) Name() string { return "hedgerow-" + p.Testnet }

// Image names the built image. Its registry can never exist (RFC 2606), so no
// tool can be led to pull a stranger's image in its place.
func (p *Project) Image() string { return "hedgerow.invalid/" + p.Name() }

func (p *Project) builds(s Service) bool { return p.Build && s.Image == p.Image() }

// Label marks all of the project, as KEY=VALUE.
func (p *Project) Label() string { return TestnetLabel + "=" + p.Testnet }

// Container names a service's container.
func (p *Project) Container(service string) string { return p.Name() + "-" + service }

// Scoped names a network or a stack's service as the engine knows it.
func (p *Project) Scoped(name string) string { return p.Name() + "_" + name }

// ServiceOf finds the service in the name of a container, a task or a stack's service.
func (p *Project) ServiceOf(name string) string {
	service, _, _ := strings.Cut(strings.TrimLeft(strings.TrimPrefix(name, p.Name()), "-_"), ".")
	return service
}

func (p *Project) labels(s Service) []string {
	if s.Node == "" {
		return []string{p.Label()}
	}
	return []string{p.Label(), NodeLabel + "=" + s.Node}
}

func (s Service) isInternalOnly() bool { return !slices.Contains(s.Networks, Edge) }

// NetworkCommand returns the docker arguments that make a network.
func (p *Project) NetworkCommand(network string) []string {
	args := []string{"network", "create", "--label", p.Label()}
	if network == Internal {
		args = append(args, "--internal")
	}
	return append(args, p.Scoped(network))
}

// StartCommands returns the docker arguments that make and start a service's container.
func (p *Project) StartCommands(s Service) [][]string {
	name := p.Container(s.Name)
	options := []string{
		"--name", name, "--hostname", s.Name, "--pull", "never",
		"--network", p.Scoped(s.Networks[0]), "--network-alias", s.Name,
		"--cap-drop", "ALL", "--security-opt", "no-new-privileges", "--no-healthcheck",
		"--mount", bindMount(filepath.Join(p.Dir, s.Files.Source), s.Files.Target),
	}
	if p.builds(s) {
		// Some storage drivers cache an image's files once for each container. In
		// a volume, which the first container fills, all share one copy of the code.
		options = append(options, "--mount", "type=volume,readonly,source="+p.Scoped("program")+",target="+ProgramDir+",volume-label="+p.Label())
	}
	for _, label := range p.labels(s) {
		options = append(options, "--label", label)
	}
	for _, variable := range s.Environment {
		options = append(options, "--env", variable)
	}
	if s.isInternalOnly() {
		options = append(options, "--dns", noResolver)
	}
	if s.Publish != nil {
		options = append(options, "--publish", s.Publish.String())
	}
	options = slices.Concat(options, []string{"--", s.Image}, s.Command)
	if len(s.Networks) == 1 {
		return [][]string{slices.Concat([]string{"run", "--detach"}, options)}
	}
	// Engines before version 25 take one network at creation.
	commands := [][]string{slices.Concat([]string{"create"}, options)}
	for _, network := range s.Networks[1:] {
		commands = append(commands, []string{"network", "connect", "--alias", s.Name, p.Scoped(network), name})
	}
	return append(commands, []string{"start", name})
}

// bindMount quotes the path, as --mount is read as a line of CSV.
func bindMount(source, target string) string {
	return `type=bind,readonly,"source=` + strings.ReplaceAll(source, `"`, `""`) + `",target=` + target
}
