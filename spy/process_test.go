//go:build integration

package spy

import (
	"bufio"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// startProcess runs the real command, and returns where it listens and a way to kill -9 it.
func startProcess(t *testing.T, binary, db, listen string) (address string, kill func()) {
	cmd := exec.Command(binary, "analyzer", "--db", db, "--listen", listen, "--lease", "1h")
	log := must(cmd.StderrPipe())(t)
	check(t, cmd.Start())
	kill = func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
	t.Cleanup(kill)
	line, _ := bufio.NewReader(log).ReadString('\n')
	match := regexp.MustCompile(`http://(\S+)`).FindStringSubmatch(line)
	if match == nil {
		t.Fatalf("the analyzer says %q", line)
	}
	return match[1], kill
}

func TestIntegrationKilledAnalyzerEndsInTheSameKnowledge(t *testing.T) {
	binary := must(testenv.Install(t.TempDir()))(t)
	run := func(disturbed bool) *knowledge.Knowledge {
		db := filepath.Join(t.TempDir(), "run.db")
		address, kill := startProcess(t, binary, db, "127.0.0.1:0")
		client := must(NewClient("http://"+address, ""))(t)
		s := socialStage(1, 400, 20)
		exporters := s.exporters(client)
		s.settle(0, toy.Enumerated)
		check(t, flush(t, exporters))
		check(t, client.DiscardTraffic(t.Context()))
		for step := range 4 {
			s.carry(routing.Plain, append(s.Traffic(2000), s.Probes()...))
			flushed := make(chan error, len(exporters))
			for _, e := range exporters {
				go func() { flushed <- e.flush(t.Context()) }()
			}
			for i := range exporters {
				if err := <-flushed; !disturbed {
					check(t, err)
				} else if i == 3*step {
					kill() // with the other spies' batches on their way
				}
			}
			if disturbed {
				_, kill = startProcess(t, binary, db, address)
			}
		}
		testenv.Wait(t, "all is stored", func() bool { return flush(t, exporters) == nil })
		return must(client.Knowledge(t.Context()))(t)
	}
	want := run(false)
	if want.Counts.AbsencesProved == 0 {
		t.Fatalf("nothing is proved: %+v", want.Counts)
	}
	checkSame(t, run(true), want)
}
