//go:build unix && integration

package deploy_test

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

func TestIntegrationTheComposeFileWorksOnItsOwn(t *testing.T) {
	t.Parallel()
	needEngine(t)
	command := []string{"docker", "compose"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		command = []string{testenv.Tool(t, "docker-compose")}
	}
	exerciseCompose(newUser(t), command...)
}

// This builds Compose, which takes minutes the first time.
func TestCurrentCompose(t *testing.T) {
	needEngine(t)
	const command, version = "github.com/docker/compose/v5/cmd", "v5.6.0"
	dir := t.TempDir()
	// Its go.mod rules out "go install", so it is built from a module of its own.
	for _, args := range [][]string{{"mod", "init", "wrapper"}, {"get", command + "@" + version}, {"build", "-ldflags=-s -w", "-o", "docker-compose", command}} {
		cmd := exec.Command("go", args...)
		cmd.Dir = dir
		output(t, cmd)
	}
	exerciseCompose(newUser(t), filepath.Join(dir, "docker-compose"))
}

func exerciseCompose(u *user, command ...string) {
	u.useProxy()
	u.run(append([]string{"up", "--runner", "docker", "--dry-run"}, oddPlan(u.TB)...)...)
	checkNothingLeft(u)
	u.refused("has only been written", "score")
	compose := func(args ...string) *exec.Cmd {
		cmd := exec.Command(command[0], slices.Concat(command[1:], args)...)
		cmd.Dir, cmd.Env = u.dir(), append(os.Environ(), u.environment...)
		return cmd
	}
	said, err := compose("up", "--detach").CombinedOutput()
	if text := string(said); err != nil || strings.Contains(text, "Pulling") || strings.Contains(text, "obsolete") {
		u.Fatalf("%v:\n%s", err, said)
	}
	checkContainers(u)
	checkNoProxy(u)
	if score := u.checkHealth("under Compose"); score.Pseudonyms == 0 {
		u.Errorf("the spy learned nothing: %+v", score)
	}
	if page := ask[deploy.Status](u, "status").Page; page != "http://"+output(u.TB, compose("port", "gateway", "8080")) {
		u.Errorf("the page is at %s", page)
	}
	output(u.TB, compose("down", "--volumes"))
	u.run("down") // for the image
	checkNothingLeft(u)
}

// deadProxy is a closed port of whichever container tries it.
const deadProxy = "http://me:secret@127.0.0.1:9"

// useProxy gives the user a Docker client config with proxies, and otherwise the present one.
func (u *user) useProxy() {
	dir := u.TempDir()
	config := strings.ReplaceAll(`{"proxies": {"default": {"httpProxy": "P", "httpsProxy": "P", "ftpProxy": "P", "allProxy": "P"}}}`, `"P"`, `"`+deadProxy+`"`)
	if err := os.WriteFile(filepath.Join(dir, "config.json"), []byte(config), 0o600); err != nil {
		u.Fatal(err)
	}
	u.environment = append(u.environment, "DOCKER_CONFIG="+dir, "DOCKER_HOST="+docker(u.TB, "context", "inspect", "--format", "{{.Endpoints.docker.Host}}"))
}

func checkNoProxy(u *user) {
	for container := range strings.FieldsSeq(docker(u.TB, "ps", "--quiet", u.filter())) {
		// docker-compose 1 lists a variable twice, and the last counts.
		variables := map[string]string{}
		for line := range strings.Lines(docker(u.TB, "inspect", "--format", "{{range .Config.Env}}{{println .}}{{end}}", container)) {
			name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
			variables[name] = value
		}
		if slices.Contains(slices.Collect(maps.Values(variables)), deadProxy) {
			u.Errorf("a container has a proxy: %q", variables)
		}
	}
}
