package graph

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

func read(t testing.TB, text string, options ReadOptions) (*Graph, Report) {
	t.Helper()
	g, report, err := Read(strings.NewReader(text), "test", options)
	if err != nil {
		t.Fatalf("%v, in:\n%.300s", err, text)
	}
	return g, report
}

// namedLinks describes a graph without regard to the order of its nodes.
func namedLinks(g *Graph) []string {
	var links []string
	for a, b := range g.AllLinks() {
		links = append(links, min(g.Name(a), g.Name(b))+"~"+max(g.Name(a), g.Name(b)))
	}
	slices.Sort(links)
	return links
}

// The index beside the public graphs has each one's counts by networkx.
func TestPublicGraphsGiveTheirCounts(t *testing.T) {
	index, err := os.Open(testenv.Graph(t, "INDEX.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	defer index.Close()
	table := csv.NewReader(index)
	table.Comma = '\t'
	rows, err := table.ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("the index has %d rows: %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		t.Run(row[0], func(t *testing.T) {
			data, err := os.ReadFile(testenv.Graph(t, row[0]))
			if err != nil {
				t.Fatal(err)
			}
			g, report := read(t, string(data), ReadOptions{}) // by content alone
			component := g.LargestComponent()
			got := fmt.Sprint([]int{g.Nodes(), g.Links(), component.Nodes(), component.Links(), g.MaxDegree()})
			if want := fmt.Sprint(row[1:6]); got != want || report.Notes != nil {
				t.Errorf("got %s and notes %q, want %s", got, report.Notes, want)
			}
		})
	}
}

func TestEveryRecordIsAccountedFor(t *testing.T) {
	const text = "1 2\n2 1\n1 2\n2 3\n4 4\n"
	for _, c := range []struct {
		mutual  bool
		links   []string
		dropped Dropped
	}{
		{false, []string{"1~2", "2~3"}, Dropped{Loops: 1, Repeats: 2}},
		{true, []string{"1~2"}, Dropped{Loops: 1, Repeats: 2, OneWay: 1}},
	} {
		g, report := read(t, text, ReadOptions{Mutual: c.mutual})
		if !slices.Equal(namedLinks(g), c.links) || g.Nodes() != 4 || report.Dropped != c.dropped || report.Records != 5 {
			t.Errorf("mutual %t: got %d nodes, %v and %+v", c.mutual, g.Nodes(), namedLinks(g), report)
		}
	}
}

func TestMutualKeepsUndirectedLinks(t *testing.T) {
	g, _ := read(t, "*Vertices 3\n*Edges\n1 2\n*Arcs\n2 3\n", ReadOptions{Mutual: true})
	if got := namedLinks(g); !slices.Equal(got, []string{"1~2"}) {
		t.Errorf("got %v", got)
	}
}

func TestAGuessedCodePageIsNoted(t *testing.T) {
	g, report := read(t, "ann bob\nbob Zo\xeb\n", ReadOptions{})
	if _, found := g.Lookup("Zoë"); !found || len(report.Notes) != 1 || !strings.Contains(report.Notes[0], "--encoding") {
		t.Errorf("got %v and notes %q", namedLinks(g), report.Notes)
	}
}

func TestErrorsNameTheFileAndTheCause(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct {
		name, text string
		options    ReadOptions
		want       string
	}{
		{name: "missing", want: "give the path"},
		{name: ".", want: "is a folder"},
		{name: "blank", text: "\n", want: "empty"},
		{name: "broken", text: "1 2\r\n3\r\n4 5\r\n", want: "line 2"},
		{name: "loops", text: "1 1\n", want: "itself"},
		{name: "one-way", text: "1 2\n", options: ReadOptions{Mutual: true}, want: "leave out --mutual"},
	} {
		path := filepath.Join(dir, c.name)
		if c.text != "" {
			if err := os.WriteFile(path, []byte(c.text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if _, _, err := ReadFile(path, c.options); err == nil || !strings.HasPrefix(err.Error(), path) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got error %v, want %q", c.name, err, c.want)
		}
	}
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	pools := [][]string{
		{"0", "1", "2", "3", "4", "5", "6", "7"},
		{"1", "2", "3", "4", "5", "6", "007", "x"},
		{"source", "to", "Total", "user1", "user2", "#tag", "%", "#N/A"},
		{"=1+1", "'=1+1", "+49", "-5", "@bob", "NA", "NULL", "---", "ann", "bob", "ann,bob", "(2 rows)", "a;=1"},
		{`a "b"`, `"`, "a,b", "a;b", "a\tb", "two\nlines", `back\`, "'q'", "{}", "(1", "李", "graph {", "*Vertices"},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 4000 {
		names := slices.Clone(pools[i%len(pools)])
		random.Shuffle(len(names), func(a, b int) { names[a], names[b] = names[b], names[a] })
		links := []Link{{0, 1}}
		for range random.IntN(10) {
			links = append(links, Link{random.Int32N(int32(len(names))), random.Int32N(int32(len(names)))})
		}
		g := New(names, links)
		var text bytes.Buffer
		if err := g.Write(&text); err != nil {
			t.Fatal(err)
		}
		if back, _ := read(t, text.String(), ReadOptions{}); !slices.Equal(namedLinks(back), namedLinks(g)) {
			t.Fatalf("wrote %q as\n%s\nand read %q", namedLinks(g), &text, namedLinks(back))
		}
	}
}
