package compose

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// stackVersion is needed by 'docker stack' before version 23. Compose warns of any.
const stackVersion = "3.8"

// defaultSubnetNodes leaves room for the tools and the machines in a swarm's default /24.
const defaultSubnetNodes = 200

type file struct {
	Version  string                  `yaml:"version,omitempty"`
	Networks map[string]networkEntry `yaml:"networks"`
	Services map[string]serviceEntry `yaml:"services"`
	Secrets  map[string]secretEntry  `yaml:"secrets,omitempty"`
}

type networkEntry struct {
	Name       string   `yaml:"name,omitempty"`
	External   bool     `yaml:"external,omitempty"`
	Driver     string   `yaml:"driver,omitempty"`
	Internal   bool     `yaml:"internal,omitempty"`
	Attachable bool     `yaml:"attachable,omitempty"`
	Labels     []string `yaml:"labels,omitempty,flow"`
	IPAM       struct {
		Config []subnetEntry `yaml:"config"`
	} `yaml:"ipam,omitempty"`
}

type subnetEntry struct {
	Subnet string `yaml:"subnet"`
}

type serviceEntry struct {
	Labels        []literal   `yaml:"labels,flow"`
	ContainerName string      `yaml:"container_name,omitempty"`
	Hostname      string      `yaml:"hostname"`
	Image         literal     `yaml:"image"`
	PullPolicy    string      `yaml:"pull_policy,omitempty"`
	Build         string      `yaml:"build,omitempty"`
	DependsOn     []string    `yaml:"depends_on,omitempty,flow"`
	Command       []literal   `yaml:"command,omitempty,flow"`
	Environment   []literal   `yaml:"environment,omitempty,flow"`
	Volumes       []string    `yaml:"volumes,omitempty,flow"`
	Secrets       []secretUse `yaml:"secrets,omitempty"`
	Networks      []string    `yaml:"networks,flow"`
	DNS           string      `yaml:"dns,omitempty"`
	Ports         []literal   `yaml:"ports,omitempty,flow"`
	CapDrop       []string    `yaml:"cap_drop,flow"`
	SecurityOpt   []string    `yaml:"security_opt,omitempty,flow"`
	Healthcheck   struct {
		Disable bool `yaml:"disable"`
	} `yaml:"healthcheck,flow"`
	StopSignal string       `yaml:"stop_signal,omitempty"`
	Deploy     *deployEntry `yaml:"deploy,omitempty"`
}

type deployEntry struct {
	Labels        []string `yaml:"labels,flow"`
	EndpointMode  string   `yaml:"endpoint_mode"`
	RestartPolicy struct {
		Condition string `yaml:"condition"`
	} `yaml:"restart_policy,flow"`
}

type secretUse struct {
	Source string `yaml:"source"`
	Target string `yaml:"target"`
}

type secretEntry struct {
	File   literal  `yaml:"file"`
	Labels []string `yaml:"labels,flow"`
}

// A literal is text that neither YAML nor Compose's variables may interpret.
type literal string

func (l literal) MarshalYAML() (any, error) {
	return &yaml.Node{Kind: yaml.ScalarNode, Style: yaml.DoubleQuotedStyle, Value: strings.ReplaceAll(string(l), "$", "$$")}, nil
}

func literals(texts []string) []literal {
	out := make([]literal, len(texts))
	for i, text := range texts {
		out[i] = literal(text)
	}
	return out
}

const composeHeader = `# The Hedgerow testnet %q. In this folder:
#   docker compose up --detach         (or docker-compose)
#   docker compose port gateway %d   (the address of the page)
#   docker compose down --volumes
`

const stackHeader = `# The nodes of the Hedgerow testnet %q. In this folder, on a swarm manager:
#   docker compose build                 (unless the image is in a registry)
#   docker stack deploy --compose-file stack.yaml %s
#   docker compose up --detach           (the analyzer, the page and monitoring)
`

// The files that Write writes.
const (
	ComposeName = "compose.yaml"
	StackName   = "stack.yaml"
)

// Write puts the Compose file in the project's folder, and for a swarm the stack's file too.
func (p *Project) Write(pagePort int) error {
	write := func(name string, text []byte, err error) error {
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(p.Dir, name), text, 0o644)
	}
	text, err := p.composeFile(pagePort)
	if err = write(ComposeName, text, err); err != nil || !p.Swarm {
		return err
	}
	text, err = p.StackFile(p.Nodes, ".")
	return write(StackName, text, err)
}

// composeFile holds only the tools on a swarm.
func (p *Project) composeFile(pagePort int) ([]byte, error) {
	labels := []string{p.Label()}
	f := file{Services: map[string]serviceEntry{}, Networks: map[string]networkEntry{
		Internal: {Name: p.Scoped(Internal), Internal: true, Labels: labels},
		Edge:     {Name: p.Scoped(Edge), Labels: labels},
	}}
	services := p.Tools
	if p.Swarm {
		f.Networks[Internal] = networkEntry{Name: p.Scoped(Internal), External: true}
	} else {
		services = slices.Concat(p.Tools, p.Nodes)
	}
	for i, s := range services {
		entry := p.entry(s)
		entry.ContainerName = p.Container(s.Name)
		entry.Volumes = []string{"./" + s.Files.Source + ":" + s.Files.Target + ":ro"}
		entry.SecurityOpt = []string{"no-new-privileges"}
		if p.builds(s) {
			entry.PullPolicy = "never"
		}
		if s.Publish != nil {
			entry.Ports = []literal{literal(s.Publish.String())}
		}
		switch {
		case i > 0:
			entry.DependsOn = []string{services[0].Name}
		case p.Build:
			entry.Build = "./" + ImageDir
		}
		f.Services[s.Name] = entry
	}
	return f.encode(fmt.Sprintf(composeHeader, p.Testnet, pagePort))
}

// StackFile returns stack.yaml for these nodes, with the secrets' paths under dir.
func (p *Project) StackFile(nodes []Service, dir string) ([]byte, error) {
	labels := []string{p.Label()}
	overlay := networkEntry{Driver: "overlay", Internal: true, Attachable: true, Labels: labels}
	if len(p.Nodes) > defaultSubnetNodes {
		// Far above the ranges that a swarm hands out, and different for most names.
		overlay.IPAM.Config = []subnetEntry{{fmt.Sprintf("10.%d.0.0/16", 128+crc32.ChecksumIEEE([]byte(p.Testnet))%120)}}
	}
	f := file{stackVersion, map[string]networkEntry{Internal: overlay}, map[string]serviceEntry{}, map[string]secretEntry{}}
	for _, s := range nodes {
		entry := p.entry(s)
		// Scaling to zero is then a crash, and a real crash is not papered over.
		entry.StopSignal = "SIGKILL"
		// A virtual address per node would need IPVS and double the addresses.
		entry.Deploy = &deployEntry{Labels: labels, EndpointMode: "dnsrr"}
		entry.Deploy.RestartPolicy.Condition = "none"
		for _, name := range s.Files.Names {
			secret := s.Name + "-" + name
			entry.Secrets = append(entry.Secrets, secretUse{secret, name})
			f.Secrets[secret] = secretEntry{literal(path.Join(filepath.ToSlash(dir), s.Files.Source, name)), labels}
		}
		f.Services[s.Name] = entry
	}
	return f.encode(fmt.Sprintf(stackHeader, p.Testnet, p.Name()))
}

func (p *Project) entry(s Service) serviceEntry {
	entry := serviceEntry{
		Labels: literals(p.labels(s)), Hostname: s.Name, Image: literal(s.Image), Command: literals(s.Command),
		Environment: literals(s.Environment), Networks: s.Networks, CapDrop: []string{"ALL"},
	}
	// Each check starts a process; hundreds of them would outweigh the nodes.
	entry.Healthcheck.Disable = true
	if s.isInternalOnly() {
		entry.DNS = noResolver
	}
	return entry
}

func (f file) encode(header string) ([]byte, error) {
	text := bytes.NewBufferString(header)
	encoder := yaml.NewEncoder(text)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(f), encoder.Close())
	return text.Bytes(), err
}
