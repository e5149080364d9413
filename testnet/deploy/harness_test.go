//go:build unix

package deploy_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

// These tests use the command, since a testnet is made of copies of it.
var binDir string

func TestMain(m *testing.M) {
	defer func() { os.RemoveAll(binDir) }()
	m.Run()
}

// program is built as "go install" would: dynamically linked, where there is a C compiler.
var program = sync.OnceValues(func() (path string, err error) {
	if binDir, err = os.MkdirTemp("", "hedgerow-test"); err != nil {
		return "", err
	}
	return testenv.Install(binDir)
})

// A user has a home of testnets, and takes the one of its name down after the test.
type user struct {
	testing.TB
	program, home, name string
	environment         []string
	// prefix is a command that runs the program.
	prefix []string
}

var users atomic.Int32

func newUser(t testing.TB) *user {
	t.Helper()
	path, err := program()
	if err != nil {
		t.Fatal(err)
	}
	u := &user{TB: t, program: path, home: filepath.Join(t.TempDir(), `it's, "here"`), name: fmt.Sprintf("test-%d-%d", os.Getpid(), users.Add(1))}
	t.Cleanup(func() { _ = u.command("down", "--purge").Run() })
	return u
}

func (u *user) dir(elements ...string) string {
	return filepath.Join(append([]string{u.home, u.name}, elements...)...)
}

// command prepares "hedgerow testnet ARGS".
func (u *user) command(args ...string) *exec.Cmd {
	args = slices.Concat(u.prefix, []string{u.program, "testnet"}, args)
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Env = append(append(os.Environ(), "HEDGEROW_TESTNETS="+u.home, "HEDGEROW_TESTNET="+u.name), u.environment...)
	return cmd
}

func (u *user) run(args ...string) string {
	u.Helper()
	return output(u.TB, u.command(args...))
}

func output(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	text, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v\n%s%s", cmd.Args, err, text, &complaints)
	}
	return strings.TrimSpace(string(text))
}

// refused checks that a command fails, and that its last line says what it should.
func (u *user) refused(want string, args ...string) {
	u.Helper()
	said, err := u.command(args...).CombinedOutput()
	lines := strings.Split(strings.TrimSpace(string(said)), "\n")
	if last := lines[len(lines)-1]; err == nil || !strings.HasPrefix(last, "hedgerow: ") || !strings.Contains(last, want) {
		u.Errorf("%q: got %v and %q, want a refusal with %q", args, err, said, want)
	}
}

// ask runs a verb with --json.
func ask[T any](u *user, verb string, args ...string) (value T) {
	u.Helper()
	text := u.run(append([]string{verb, "--json"}, args...)...)
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		u.Fatalf("%s: %v in %s", verb, err, text)
	}
	return value
}

func (u *user) member(name string) deploy.Member {
	u.Helper()
	for _, m := range ask[deploy.Status](u, "status").Members {
		if m.Name == name {
			return m
		}
	}
	u.Fatalf("no node is named %q", name)
	return deploy.Member{}
}

// checkHealth sends messages: all must arrive, and the spies must know something and nothing false.
func (u *user) checkHealth(when string) testnet.Score {
	u.Helper()
	const messages = 60
	if traffic := ask[testnet.Traffic](u, "traffic", "--messages", strconv.Itoa(messages)); traffic.Sent != messages || traffic.Delivered != messages {
		u.Errorf("%s: %+v", when, traffic)
	}
	score := ask[testnet.Score](u, "score")
	if score.FalseNodes+score.FalseLinks+score.FalseAbsences > 0 || score.Compromised == 0 {
		u.Errorf("%s: %+v", when, score)
	}
	return score
}

// oddNames would each break a careless YAML file, label, template or command line.
var oddNames = []string{
	`${HOME} "q" 'r'`, "--privileged", "a: b #c", "$(touch x); `id`", "{{.Node.ID}}", "<script>Zoë", `back\slash,=`, "no",
}

// oddPlan returns the arguments for a ring of the odd names with one chord. The
// first is a spy, and the root is opposite.
func oddPlan(t testing.TB) []string {
	var text bytes.Buffer
	rows := [][]string{{"source", "target"}, {oddNames[2], oddNames[6]}}
	for i, name := range oddNames {
		rows = append(rows, []string{name, oddNames[(i+1)%len(oddNames)]})
	}
	path := filepath.Join(t.TempDir(), "odd.csv")
	if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, text.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return []string{path, "--spy=" + oddNames[0], "--root=" + oddNames[4]}
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
