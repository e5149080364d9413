package compose

import (
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func project(names ...string) *Project {
	p := &Project{Testnet: "t", Dir: `/a "b", c`, Build: true, Tools: []Service{
		{Name: "gateway", Image: "i", Networks: []string{Edge, Internal}, Publish: &Port{Container: 8080}, Files: Files{Source: "gateway", Target: "/etc"}},
	}}
	for i, name := range names {
		service := "n" + strconv.Itoa(i)
		p.Nodes = append(p.Nodes, Service{
			Name: service, Node: name, Image: "i", Command: []string{"--spy-name=" + name}, Networks: []string{Internal},
			Files: Files{"nodes/" + service, SecretsDir, []string{"key"}},
		})
	}
	return p
}

type parsed struct {
	Version  string
	Networks map[string]struct {
		Internal bool
		Labels   []string
		IPAM     struct{ Config []struct{ Subnet string } }
	}
	Services map[string]struct {
		PullPolicy                                string `yaml:"pull_policy"`
		Labels, Command, Networks, Ports, Volumes []string
		Secrets                                   []struct{ Source string }
	}
	Secrets map[string]struct {
		File   string
		Labels []string
	}
}

func parse(t *testing.T, text []byte, err error) (f parsed) {
	t.Helper()
	if err == nil {
		err = yaml.Unmarshal(text, &f)
	}
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return f
}

func FuzzNamesStayText(f *testing.F) {
	for _, name := range []string{"no", "1e3", "${HOME}", "$$", `"'\`, "a: b\n- c", "# {x}, [y]", "--privileged", "\u2028Zoë\u0085\t"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		if name = strings.ToValidUTF8(name, "?"); name == "" {
			return
		}
		p, label := project(name), NodeLabel+"="+name
		composeText, composeErr := p.composeFile(8080)
		stackText, stackErr := p.StackFile(p.Nodes, ".")
		for _, file := range []parsed{parse(t, composeText, composeErr), parse(t, stackText, stackErr)} {
			// Compose reads $$ as one dollar, and any other $ as a variable.
			escaped, node := strings.NewReplacer("$", "$$"), file.Services["n0"]
			if !slices.Equal(node.Labels, []string{p.Label(), escaped.Replace(label)}) || !slices.Equal(node.Command, []string{escaped.Replace("--spy-name=" + name)}) {
				t.Errorf("%q became %q and %q", name, node.Labels, node.Command)
			}
		}
		args := p.StartCommands(p.Nodes[0])[0]
		if at := slices.Index(args, label); at < 0 || args[at-1] != "--label" || !slices.Equal(args[len(args)-3:], []string{"--", "i", "--spy-name=" + name}) {
			t.Errorf("%q became %q", name, args)
		}
	})
}

// A network for each link would run Docker out of address pools at about thirty.
func TestAnyNumberOfNodesShareOneClosedNetwork(t *testing.T) {
	p := project(slices.Repeat([]string{"x"}, 300)...)
	text, err := p.composeFile(8080)
	file := parse(t, text, err)
	if len(file.Networks) != 2 || !file.Networks[Internal].Internal || !slices.Contains(p.NetworkCommand(Internal), "--internal") {
		t.Errorf("networks: %+v", file.Networks)
	}
	for _, s := range p.Nodes {
		if node := file.Services[s.Name]; !slices.Equal(node.Networks, []string{Internal}) || len(node.Ports) > 0 ||
			!slices.Equal(node.Volumes, []string{"./nodes/" + s.Name + ":/run/secrets:ro"}) {
			t.Fatalf("%s: %+v", s.Name, node)
		}
	}
	if ports := file.Services["gateway"].Ports; !slices.Equal(ports, []string{"127.0.0.1::8080"}) {
		t.Errorf("the gateway is published on %q", ports)
	}
}

func TestAStackHasKeysAsSecretsAndRoomForItsNodes(t *testing.T) {
	p := project(slices.Repeat([]string{"x"}, 300)...)
	text, err := p.StackFile(p.Nodes[7:9], "/dir")
	file := parse(t, text, err)
	if ranges := file.Networks[Internal].IPAM.Config; len(ranges) != 1 || !strings.HasSuffix(ranges[0].Subnet, "/16") {
		t.Errorf("300 nodes get the ranges %v", ranges)
	}
	used := file.Services["n8"].Secrets
	if len(file.Services) != 2 || len(used) != 1 || file.Secrets[used[0].Source].File != "/dir/nodes/n8/key" ||
		!slices.Contains(file.Secrets[used[0].Source].Labels, p.Label()) {
		t.Errorf("got %+v", file)
	}
}

func TestComposePullsOnlyWhatIsNotBuilt(t *testing.T) {
	p := project("x")
	p.Nodes[0].Image = p.Image()
	text, err := p.composeFile(8080)
	if file := parse(t, text, err); file.Services["n0"].PullPolicy != "never" || file.Services["gateway"].PullPolicy != "" || file.Version != "" {
		t.Errorf("got\n%s", text)
	}
}

func TestAnyFolderCanBeMounted(t *testing.T) {
	p := project("x")
	args := p.StartCommands(p.Nodes[0])[0]
	fields, err := csv.NewReader(strings.NewReader(args[slices.Index(args, "--mount")+1])).Read()
	if err != nil || !slices.Contains(fields, "source="+p.Dir+"/nodes/n0") {
		t.Errorf("got %q, %v", fields, err)
	}
}

func TestServicesAreFoundInTheEnginesNames(t *testing.T) {
	p := project()
	for _, name := range []string{p.Container("n12"), p.Scoped("n12"), p.Scoped("n12") + ".1.x8fk2"} {
		if got := p.ServiceOf(name); got != "n12" {
			t.Errorf("%s gave %s", name, got)
		}
	}
}
