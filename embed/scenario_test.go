package embed

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the transcripts in testdata")

// A scenario is commands, each followed by its indented transcript: the
// messages as they arrive, and then where each node stands. Lower-numbered
// nodes are the better roots.
func TestScenarios(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("no scenarios")
	}
	for _, path := range paths {
		want, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		s := &scenario{t: t}
		for line := range strings.Lines(string(want)) {
			if !strings.HasPrefix(line, " ") {
				s.transcript.WriteString(line)
				s.do(strings.Fields(line))
			}
		}
		if got := s.transcript.String(); *update {
			if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
				t.Fatal(err)
			}
		} else if got != string(want) {
			t.Errorf("%s now goes:\n%s", path, got)
		}
	}
}

type scenario struct {
	t          *testing.T
	world      *world
	transcript strings.Builder
}

func (s *scenario) do(words []string) {
	if len(words) == 0 || words[0] == "#" {
		return
	}
	var numbers []int
	for field := range strings.FieldsFuncSeq(strings.Join(words[1:], " "), func(r rune) bool { return r == ' ' || r == '-' }) {
		number, err := strconv.Atoi(field)
		if err != nil {
			s.t.Fatal(err)
		}
		numbers = append(numbers, number)
	}
	switch words[0] {
	case "links":
		s.build(numbers)
	case "kill":
		s.world.kill(numbers[0])
	case "start":
		s.world.start(numbers[0])
	case "cut", "heal":
		s.world.setCut(numbers[0], numbers[1], words[0] == "cut")
	default:
		s.t.Fatalf("unknown command %q", words[0])
	}
	s.world.run(lastRetry)
	s.world.check(strings.Join(words, " "))
	s.writePlaces()
}

func (s *scenario) build(ends []int) {
	var links [][2]int
	nodes := 0
	for ; len(ends) > 0; ends = ends[2:] {
		links, nodes = append(links, [2]int(ends)), max(nodes, ends[0]+1, ends[1]+1)
	}
	s.world = newWorld(s.t, 1, Enumerated, nodes, links)
	for n, node := range s.world.nodes {
		node.config.Signer = cheapSigner{byte(n), 1}
	}
	s.world.startAll().run(lastRetry)
	s.world.trace = func(from, to int, m Message) { fmt.Fprintf(&s.transcript, "  %d>%d %s\n", from, to, describe(m)) }
}

func describe(m Message) string {
	text := fmt.Sprintf("root %d #%d.%d", m.claim.root.Key[0], ReignOf(m.claim.sequence), m.claim.sequence%(1<<reignShift))
	switch {
	case m.kind == retraction:
		return "retract"
	case m.kind == request:
		return "request above " + text
	case m.placed:
		text += fmt.Sprintf(", at (%s)", m.coordinate)
	default:
		text += fmt.Sprintf(", depth %d", m.depth)
	}
	if m.youAreParent {
		text += ", you are my parent"
	}
	if m.hasIndex {
		text += fmt.Sprintf(", your index is %d", m.index)
	}
	return text
}

func (s *scenario) writePlaces() {
	s.transcript.WriteString("  =")
	for n, node := range s.world.nodes {
		if node.machine != nil {
			fmt.Fprintf(&s.transcript, " %d(%s)", n, s.world.position(n).Coordinate)
		}
	}
	s.transcript.WriteString("\n")
}
