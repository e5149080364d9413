//go:build unix

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

func TestTheInstalledBinary(t *testing.T) {
	binary, err := testenv.Install(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	for name, test := range map[string]func(*testing.T, *shell){
		"follows the tutorial":      followTheTutorial,
		"keeps what it accepted":    keepWhatWasAcknowledged,
		"keeps cards and an outbox": keepCardsAndAnOutbox,
		"bears a full disk":         bearAFullDisk,
		"explains mistakes":         explainMistakes,
		"says what needs a restart": sayWhatNeedsARestart,
		"escapes controls":          escapeControlsInJSON,
		"keeps files' owner":        leaveFilesWithTheirOwner,
		"runs a testnet":            runATestnet,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newShell(t, filepath.Dir(binary)))
		})
	}
}

func followTheTutorial(t *testing.T, s *shell) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "tutorial.md"))
	if err != nil {
		t.Fatal(err)
	}
	var output string
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)\n```").FindAllStringSubmatch(string(page), -1) {
		for line := range strings.SplitSeq(block[1], "\n") {
			if strings.HasPrefix(line, "hedgerow run") {
				s.start(line)
			} else {
				output += s.run(line)
			}
		}
		if len(s.daemons) > 0 {
			s.settle()
		}
	}
	for _, wanted := range []string{"linked", "Hello, Carol", "Hello, Alice", "Are you back?", "median"} {
		if !strings.Contains(output, wanted) {
			t.Errorf("%q is missing from:\n%s", wanted, output)
		}
	}

	// One of the three is the root.
	for _, name := range []string{"alice", "bob", "carol"} {
		if err := s.signal(name, syscall.SIGTERM); err != nil {
			t.Errorf("%s on SIGTERM: %v", name, err)
		}
		s.start("hedgerow run --dir " + name)
		s.settle()
		s.run(`hedgerow send --dir alice "$(fold -w 30 carol.card | tr a-z A-Z)" ` + name)
		if got := s.run("hedgerow recv --dir carol"); got != name {
			t.Errorf("after the restart of %s, carol got %q", name, got)
		}
	}
}

// startPair makes friends of two daemons that are already running.
func startPair(s *shell, prefixForB string) {
	s.t.Helper()
	s.run("for n in a b; do hedgerow init --dir $n --listen /ip4/127.0.0.1/tcp/0; done")
	s.start("hedgerow run --dir a")
	s.start(prefixForB + "hedgerow run --dir b")
	s.run(`hedgerow friend add --dir a "$(hedgerow id --dir b)" && hedgerow friend add --dir b "$(hedgerow id --dir a)"`)
	s.settle()
	s.run("hedgerow address --dir b > b.address")
}

func keepWhatWasAcknowledged(t *testing.T, s *shell) {
	startPair(s, "")
	s.run(`head -c 16777216 /dev/urandom > sent && hedgerow send --dir a "$(cat b.address)" < sent`)
	s.run(`hedgerow send --dir a "$(cat b.address)" one && hedgerow send --dir a "$(cat b.address)" two`)
	_ = s.signal("b", syscall.SIGKILL)
	s.start("hedgerow run --dir b")
	s.settle()
	if _, _, err := s.try("hedgerow recv --dir b 1< /dev/null"); err == nil {
		t.Error("recv succeeded without being able to write")
	}
	s.run("hedgerow recv --dir b | cmp - sent")
	got := decodeOutput[struct{ Messages []daemon.Message }](s, "hedgerow recv --dir b --count 2 --json").Messages
	if len(got) != 2 || string(got[0].Payload)+string(got[1].Payload) != "onetwo" {
		t.Errorf("got %v", got)
	}
	s.fails("hedgerow recv --dir b --timeout 10ms", "0 of 1")
}

// A limit on the size of files stands in for the disk.
func bearAFullDisk(t *testing.T, s *shell) {
	startPair(s, "ulimit -f 1024; ")
	s.run(`hedgerow send --dir a "$(cat b.address)" before`)
	s.fails(`head -c 2000000 /dev/zero | hedgerow send --dir a "$(cat b.address)"`, "disk is full")
	s.run(`hedgerow send --dir a "$(cat b.address)" after`)
	if got := s.run("hedgerow recv --dir b --count 2"); got != "before\nafter\n" {
		t.Errorf("got %q", got)
	}

	s.run("hedgerow init --dir c && cp c/config.toml config.before")
	s.fails(`ulimit -f 0; hedgerow friend add --dir c "$(hedgerow id --dir a)"`, "config.toml")
	s.fails("ulimit -f 0; hedgerow init --dir d", "key")
	s.run("cmp c/config.toml config.before && hedgerow init --dir d")
}

func explainMistakes(t *testing.T, s *shell) {
	s.fails("hedgerow id", "hedgerow init")
	s.fails("hedgerow init --listen 127.0.0.1:7400", "multiaddr")
	s.run("hedgerow init --dir a --listen /ip4/127.0.0.1/tcp/0")
	s.fails("hedgerow init --dir a", "never overwritten")
	s.fails("hedgerow status --dir a", "hedgerow run")
	s.fails(`hedgerow friend add --dir a "$(hedgerow id --dir a)"`, "own peer ID")
	s.fails("hedgerow friend add --dir a bob", "copy it again")
	s.fails("hedgerow friend ad", `unknown command "ad"; try 'hedgerow friend add'`)
	s.fails("hedgerow frobnicate --dir a", `unknown command "frobnicate"; see 'hedgerow --help'`)
	s.fails("hedgerow send --dir a hedge1abc hello", "checksum")

	s.start("hedgerow run --dir a")
	testenv.Wait(t, "the daemon answers", func() bool { _, err := s.status("a"); return err == nil })
	s.fails("hedgerow run --dir a", "in use")
	s.fails("hedgerow friend remove --dir a bob", `no friend "bob"`)
	s.fails("mkdir b && cp a/key a/config.toml b && hedgerow run --dir b", "change listen")
	s.fails(`printf '# mine\nlisen = 1' > b/config.toml; hedgerow run --dir b`, "line 2: unknown key")
}

func runATestnet(t *testing.T, s *shell) {
	runs := decodeOutput[struct {
		Runs []struct{ Sent, Delivered int }
	}](s, "hedgerow testnet run --nodes 20 --messages 20 --json").Runs
	if len(runs) != 2 || runs[0].Delivered != 20 || runs[1].Delivered != 20 {
		t.Errorf("%+v", runs)
	}
	if script := s.run("hedgerow completion bash"); !strings.Contains(script, "complete ") {
		t.Error("no completion script")
	}
}
