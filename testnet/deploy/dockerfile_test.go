//go:build unix && integration

package deploy_test

import (
	"archive/tar"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

// buildBuilder makes an image of this machine's Go and the project's modules,
// with which the Dockerfile needs no registry and no network.
func buildBuilder(t *testing.T, tag string) {
	goTool := func(args ...string) string {
		cmd := exec.Command("go", args...)
		cmd.Dir = testenv.Root()
		return output(t, cmd)
	}
	root, proxy := goTool("env", "GOROOT"), filepath.Join(goTool("env", "GOMODCACHE"), "cache", "download")
	downloads := goTool("mod", "download", "-json")
	archive, err := os.Create(filepath.Join(t.TempDir(), "builder.tar"))
	if err != nil {
		t.Fatal(err)
	}
	writer := tar.NewWriter(archive)
	err = errors.Join(
		pack(writer, root, "goroot", func(name string) bool {
			return toolchainFile.MatchString(name) && !toolchainExtra.MatchString(name)
		}),
		// The cache of downloads has the layout of a module proxy.
		pack(writer, proxy, "proxy", func(name string) bool {
			return path.Ext(name) == ".mod" || strings.Contains(downloads, "/"+name+`"`)
		}),
		writer.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: "tmp/", Mode: 0o1777}), writer.Close(), archive.Close())
	if err != nil {
		t.Fatal(err)
	}
	// Without optimization the build takes far less time, and is otherwise the same.
	const environment = `ENV PATH=/goroot/bin HOME=/tmp GOPROXY=file:///proxy GOSUMDB=off GOFLAGS="'-gcflags=all=-N -l'"`
	// Caches in a volume are not copied into each layer.
	docker(t, "import", "--change", environment, "--change", "VOLUME /tmp", "--change", "LABEL "+tag+"=yes", archive.Name(), tag)
}

var (
	toolchainFile  = regexp.MustCompile(`^(bin/go$|pkg/tool/.*/(asm|compile|link)$|pkg/include/|src/|lib/|go.env|VERSION)`)
	toolchainExtra = regexp.MustCompile(`^src/cmd/|/testdata/|_test\.go$`)
)

func pack(archive *tar.Writer, dir, as string, wanted func(name string) bool) error {
	return fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !wanted(name) {
			return err
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		if err == nil {
			err = archive.WriteHeader(&tar.Header{Name: path.Join(as, name), Mode: 0o755, Size: int64(len(content))})
		}
		if err == nil {
			_, err = archive.Write(content)
		}
		return err
	})
}

func TestIntegrationTheDockerfileMakesAHealthyNode(t *testing.T) {
	t.Parallel()
	needEngine(t)
	u := newUser(t)
	builder, node := u.name+"-builder", u.name+"-node"
	t.Cleanup(func() {
		_ = exec.Command("docker", "rm", "--force", "--volumes", node).Run()
		_ = exec.Command("docker", "volume", "rm", node).Run()
		_ = u.command("down").Run()
		// The first stage has no tag, but inherits the builder's label.
		stages := strings.Fields(docker(t, "images", "--quiet", "--filter", "label="+builder))
		_ = exec.Command("docker", append([]string{"rmi", "--force", node}, stages...)...).Run()
	})
	buildBuilder(t, builder)
	docker(t, "build", "--force-rm", "--network", "none", "--build-arg", "BUILDER="+builder, "--tag", node, testenv.Root())

	run := []string{"run", "--network", "none", "--read-only", "--volume", node + ":/data", "--name", node}
	docker(t, append(run, "--rm", node, "init")...)
	docker(t, append(run, "--detach", "--health-interval", "200ms", node)...)
	inspect := func(format string) string {
		return docker(t, "inspect", "--type", "container", "--format", format, node)
	}
	testenv.Wait(t, "the node is healthy", func() bool { return inspect("{{.State.Health.Status}}") == "healthy" })
	if docker(t, "stop", node); inspect("{{.Config.User}} {{.State.ExitCode}}") != "65532:65532 0" {
		t.Errorf("user and exit code are %s", inspect("{{.Config.User}} {{.State.ExitCode}}"))
	}

	u.run("up", "--runner", "docker", "--image", node, "--nodes", "3")
	u.checkHealth("with the Dockerfile's image")
}
