//go:build unix && integration

package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

const (
	// release is the commit whose nodes, files and programs must keep working.
	release = "fc5f633"
	module  = "github.com/hedgerow-net/hedgerow"
	apidiff = "golang.org/x/exp/cmd/apidiff@v0.0.0-20261113113407-e3970619a1a4"
)

func TestIntegrationCompatibility(t *testing.T) {
	testenv.Tool(t, "git")
	git := fmt.Sprintf("git -c safe.directory='*' -C %q ", testenv.Root())
	if exec.Command("sh", "-c", git+"cat-file -e "+release).Run() != nil {
		t.Skipf("needs the commit %s; run 'git fetch --unshallow'", release)
	}
	binary, err := testenv.Install(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	bin, source := filepath.Dir(binary), t.TempDir()
	inCheckout(t, testenv.Root(), fmt.Sprintf("%s archive %s | tar -x -C %q", git, release, source))
	inCheckout(t, source, fmt.Sprintf("go build -ldflags='-s -w' -o %q/old/ ./cmd/hedgerow", bin))

	t.Run("no break in the API", func(t *testing.T) {
		t.Parallel()
		inCheckout(t, source, fmt.Sprintf("GOBIN=%[1]q go install -ldflags='-s -w' %s && %[1]q/apidiff -m -w api %[3]s", bin, apidiff, module))
		if breaks := inCheckout(t, testenv.Root(), fmt.Sprintf("%q/apidiff -m -incompatible %q/api %s", bin, source, module)); breaks != "" {
			t.Error(breaks)
		}
	})
	for name, test := range map[string]func(*testing.T, *shell){
		"old and new relay for each other": relayAcrossVersions,
		"a released node upgrades":         upgradeANode,
		"cards pass released relays":       cardsThroughReleasedRelays,
		"a released root has no directory": cardsUnderAReleasedRoot,
		"a list comes before the binaries": trustTooEarly,
		"a released testnet upgrades":      upgradeATestnet,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newShell(t, bin))
		})
	}
}

func inCheckout(t *testing.T, dir, line string) string {
	t.Helper()
	var complaints strings.Builder
	cmd := exec.Command("sh", "-c", line)
	cmd.Dir, cmd.Stderr = dir, &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", line, err, &complaints)
	}
	return string(output)
}

// released begins a line in which hedgerow is the released program.
func (s *shell) released() string { return fmt.Sprintf("PATH=%q/old:$PATH; ", s.bin) }

// versionOf begins a line for a node, which is of the release if its name says so.
func (s *shell) versionOf(name string) string {
	if strings.HasPrefix(name, "old") {
		return s.released()
	}
	return ""
}

// startChain links each node to the next, which it dials.
func startChain(s *shell, root string, names ...string) {
	s.t.Helper()
	for _, name := range names {
		priority := map[bool]int{true: 1}[name == root]
		s.run(s.versionOf(name) + fmt.Sprintf("hedgerow init --dir %s --listen /ip4/127.0.0.1/tcp/0 --metrics '' --root-priority %d > %[1]s.id", name, priority))
	}
	for i, next := range names[1:] {
		s.run(s.versionOf(names[i]) + fmt.Sprintf(`hedgerow friend add --dir %s %s "$(cat %[2]s.id)"`, names[i], next))
		s.run(s.versionOf(next) + fmt.Sprintf(`hedgerow friend add --dir %s %s "$(sed 's,.*/,,' %[2]s.id)"`, next, names[i]))
	}
	for _, name := range names {
		s.start(s.versionOf(name) + "hedgerow run --dir " + name)
	}
	s.settle()
}

// relayAcrossVersions has each version dial, relay for and be root of the other.
func relayAcrossVersions(t *testing.T, s *shell) {
	names := []string{"old1", "new1", "old2", "new2"}
	for _, root := range names[1:3] {
		s := newShell(t, s.bin)
		startChain(s, root, names...)
		s.run("head -c 300000 /dev/urandom > long")
		for _, name := range names {
			s.run(s.versionOf(name) + fmt.Sprintf("hedgerow address --dir %s > %[1]s.obfuscated && hedgerow address --plain --dir %[1]s > %[1]s.plain", name))
		}
		for _, ends := range [][2]string{{"old1", "old2"}, {"new1", "new2"}, {"old1", "new2"}, {"new2", "old1"}} {
			from, to := ends[0], ends[1]
			for _, kind := range []string{"obfuscated", "plain"} {
				s.run(s.versionOf(from) + fmt.Sprintf(`hedgerow ping -c 1 --dir %s "$(cat %s)" && hedgerow send --dir %[1]s "$(cat %[2]s)" < long`, from, to+"."+kind))
				s.run(s.versionOf(to) + fmt.Sprintf(`hedgerow recv --dir %s 2> reply | cmp - long && hedgerow send --dir %[1]s "$(sed 's/.*: //' reply)" thanks`, to))
				if got := s.run(s.versionOf(from) + "hedgerow recv --dir " + from); got != "thanks" {
					t.Errorf("under %s, %s answered %s with %q", root, to, from, got)
				}
			}
		}
		// Either version's commands drive the other's daemon.
		s.run("hedgerow status --ready --dir old1")
		s.run(s.released() + "hedgerow status --ready --dir new1")
	}
}

func upgradeANode(t *testing.T, s *shell) {
	startChain(s, "old1", "old1", "old2")
	s.run(s.released() + `hedgerow address --dir old2 > address && for text in read one two; do hedgerow send --dir old1 "$(cat address)" $text; done && hedgerow recv --dir old2`)
	_ = s.signal("old2", syscall.SIGKILL)

	s.start("hedgerow run --dir old2")
	s.settle()
	s.run(`hedgerow id --dir old2 | cmp - old2.id`)
	s.run(s.released() + `hedgerow send --dir old1 "$(cat address)" three`)
	got := decodeOutput[struct{ Messages []daemon.Message }](s, "hedgerow recv --dir old2 --count 3 --json").Messages
	if texts := fmt.Sprintf("%s %s %s", got[0].Payload, got[1].Payload, got[2].Payload); texts != "one two three" {
		t.Errorf("the inbox held %q", texts)
	}
	s.run(fmt.Sprintf("hedgerow send --dir old2 %s 'to a stored reply address'", got[0].From))

	// Going back must fail aloud, not show an empty inbox.
	_ = s.signal("old2", syscall.SIGKILL)
	s.fails(s.released()+"hedgerow run --dir old2", "inbox.db")
}

// trustTooEarly gives a list to a node behind a released one, which cannot pass proofs on.
func trustTooEarly(t *testing.T, s *shell) {
	startChain(s, "root", "root", "old", "far")
	_ = s.signal("far", syscall.SIGTERM)
	s.run(`{ echo "trusted_roots = ['$(hedgerow id --root-key --dir root)']"; cat far/config.toml; } > edited && cat edited > far/config.toml`)
	s.start("hedgerow run --dir far")
	shows := func(parts ...string) func() bool {
		return func() bool {
			status, _, _ := s.try("hedgerow status --dir far")
			return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(status, part) })
		}
	}
	testenv.Wait(t, "the split and its cause are shown", shows("UNTRUSTED", "from old; version 1"))

	_ = s.signal("old", syscall.SIGTERM)
	s.start("hedgerow run --dir old")
	testenv.Wait(t, "the upgrade has mended it", shows("the root is trusted"))
}

// upgradeATestnet opens the release's testnet folder, and then its analyzer's database.
func upgradeATestnet(t *testing.T, s *shell) {
	const home = `export HEDGEROW_TESTNETS="$PWD/testnets" HEDGEROW_TESTNET=kept; `
	t.Cleanup(func() { _, _, _ = s.try(home + "hedgerow testnet down --purge") })
	s.run(s.released() + home + "hedgerow testnet up --runner local --nodes 8 --compromised 4")
	type score struct{ Compromised, Pseudonyms int }
	before := decodeOutput[score](s, s.released()+home+"hedgerow testnet score --json")
	s.run(home + "hedgerow testnet traffic --messages 5")
	if after := decodeOutput[score](s, home+"hedgerow testnet score --json"); after != before || after.Compromised == 0 {
		t.Errorf("the score was %+v, and is %+v", before, after)
	}
	s.run(home + "hedgerow testnet down && cp testnets/kept/results/*/analyzer.db* .")
	type known struct{ Nodes []struct{ Coordinate string } }
	const export = "hedgerow analyzer export json --db analyzer.db"
	was := decodeOutput[known](s, s.released()+export)
	if is := decodeOutput[known](s, export); len(was.Nodes) == 0 || !slices.Equal(is.Nodes, was.Nodes) {
		t.Errorf("the database held %v, and holds %v", was, is)
	}
}
