package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"
)

func runGraphCommand(ctx context.Context, input io.Reader, args ...string) (output, notes string, err error) {
	var stdout, stderr bytes.Buffer
	cmd := newRootCommand()
	cmd.SetArgs(append([]string{"graph"}, args...))
	cmd.SetIn(input)
	cmd.SetOut(&stdout)
	cmd.SetErr(&stderr)
	err = cmd.ExecuteContext(ctx)
	return stdout.String(), stderr.String(), err
}

func TestGraphInfoReadsStandardInputAndShowsNotes(t *testing.T) {
	input := strings.NewReader("Our club\nsource,target\na,b\nb,a\nb,c\n")
	output, notes, err := runGraphCommand(t.Context(), input, "info", "-", "--mutual")
	output = strings.Join(strings.Fields(output), " ")
	if err != nil || !strings.Contains(output, "Nodes 3 Links 1") || !strings.Contains(output, "One-way links dropped 1") || !strings.Contains(notes, "title") {
		t.Errorf("got %q, notes %q and error %v", output, notes, err)
	}
}

func TestGraphIsGeneratedSampledAndReadBack(t *testing.T) {
	whole, part := filepath.Join(t.TempDir(), "star.txt.gz"), filepath.Join(t.TempDir(), "part.csv")
	type counts struct {
		Nodes, Links   int
		ComponentNodes int `json:"component_nodes"`
		ComponentLinks int `json:"component_links"`
		MaxDegree      int `json:"max_degree"`
	}
	experimentJSON[counts](t, "graph", "generate", "--model", "star", "--nodes", "50", "--out", whole)
	experimentJSON[counts](t, "graph", "sample", whole, "--nodes", "10", "--out", part)
	if got := experimentJSON[counts](t, "graph", "info", part); got != (counts{10, 9, 10, 9, 9}) {
		t.Errorf("the sample has %+v", got)
	}

	if _, err := runExperiment(t.Context(), "graph", "generate", "--out", whole); err == nil || !strings.Contains(err.Error(), "--force") {
		t.Errorf("writing over a file gave %v", err)
	}
	if got := experimentJSON[counts](t, "graph", "info", whole); got.Nodes != 50 {
		t.Errorf("after the refusal the file has %+v", got)
	}
	experimentJSON[counts](t, "graph", "generate", "--nodes", "20", "--out", whole, "--force")
	if got := experimentJSON[counts](t, "graph", "info", whole); got.Nodes != 20 {
		t.Errorf("after --force the file has %+v", got)
	}
}

func TestGraphCommandsNameTheRemedy(t *testing.T) {
	for args, want := range map[string]string{
		"info":                     "give one graph file",
		"info - --header maybe":    "yes or no",
		"info - --delimiter comma": "--delimiter",
		"sample -":                 "give --nodes",
		"sample - --nodes 9":       "change --nodes",
		"generate --json":          "give --out",
		"generate --out g.graphml": ".csv",
		"generate --model ring":    "barabasi-albert",
	} {
		if _, _, err := runGraphCommand(t.Context(), strings.NewReader("1 2\n"), strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("graph %s: got %v, want %q", args, err, want)
		}
	}
}

func TestGraphReadingCanBeInterrupted(t *testing.T) {
	input, silent := io.Pipe()
	defer silent.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := runGraphCommand(ctx, input, "info", "-"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
