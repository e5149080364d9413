package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func runExperiment(ctx context.Context, args ...string) (string, error) {
	var output bytes.Buffer
	cmd := newRootCommand()
	cmd.SetArgs(args)
	cmd.SetOut(&output)
	cmd.SetErr(io.Discard)
	err := cmd.ExecuteContext(ctx)
	return output.String(), err
}

func experimentJSON[T any](t *testing.T, args ...string) (value T) {
	t.Helper()
	output, err := runExperiment(t.Context(), append(args, "--json")...)
	if err == nil {
		err = json.Unmarshal([]byte(output), &value)
	}
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func wantFields(t *testing.T, object map[string]json.RawMessage, fields string) {
	t.Helper()
	for field := range strings.FieldsSeq(fields) {
		if object[field] == nil {
			t.Errorf("there is no field %q", field)
		}
	}
}

func resultFile[T any](t *testing.T, path ...string) (value T) {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err == nil {
		err = json.Unmarshal(data, &value)
	}
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func TestTestnetRunWritesKnowledgeThatTheTruthBearsOut(t *testing.T) {
	dir := t.TempDir()
	runs := experimentJSON[map[string][]map[string]json.RawMessage](t,
		"testnet", "run", "--nodes", "40", "--messages", "50", "--behavior", "leaf", "--auxiliary-noise", "0", "--out", dir)["runs"]
	if len(runs) != 2 {
		t.Fatalf("%d runs", len(runs))
	}
	for i, scheme := range []string{"enumerated", "random"} {
		wantFields(t, runs[i], `scheme nodes links spies compromised stranded pseudonyms pseudonyms_all shortcuts_proved absences_proved
			false_nodes false_links false_absences sent delivered stretch settle_seconds named named_correctly decoys_inferred`)
		truth := resultFile[struct {
			Nodes []struct {
				Name        string
				Coordinates []string
			}
			Links [][2]string
		}](t, dir, scheme, "truth.json")
		holders := map[string]string{}
		for _, node := range truth.Nodes {
			for _, c := range node.Coordinates {
				holders[c] = node.Name
			}
		}
		links := resultFile[struct{ Links []struct{ A, B string } }](t, dir, scheme, "knowledge.json").Links
		for _, link := range links {
			a, b := holders[link.A], holders[link.B]
			if !slices.Contains(truth.Links, [2]string{a, b}) && !slices.Contains(truth.Links, [2]string{b, a}) {
				t.Errorf("%s: the link %+v joins %q and %q", scheme, link, a, b)
			}
		}
		if len(links) == 0 || len(truth.Nodes) != 40 {
			t.Errorf("%s: %d links are known among %d nodes", scheme, len(links), len(truth.Nodes))
		}
	}
	if report, err := os.ReadFile(filepath.Join(dir, "report.html")); !bytes.Contains(report, []byte("random coordinates")) {
		t.Errorf("the report lacks a scheme: %v", err)
	}
}

func TestTestnetRunExplainsItsResult(t *testing.T) {
	output, err := runExperiment(t.Context(), "testnet", "run", "--nodes", "20", "--messages", "7", "--trees", "2", "--decoys", "1")
	for _, part := range []string{"enumerated", "random", "7 of 7", "A pseudonym is", "decoys", "all 2 trees"} {
		if !strings.Contains(strings.Join(strings.Fields(output), " "), part) {
			t.Errorf("%q is missing (%v) from:\n%s", part, err, output)
		}
	}
}

func TestStudyPrintsARowForEachSetting(t *testing.T) {
	args := []string{"study", "--nodes", "200", "--compromised", "10,20", "--sets", "2", "--runs", "2"}
	rows := experimentJSON[struct{ Rows []map[string]json.RawMessage }](t, args...).Rows
	if len(rows) != 8 {
		t.Fatalf("%d rows", len(rows))
	}
	wantFields(t, rows[0], "graph scheme behavior compromised runs pseudonyms_mean pseudonyms_ci99 pseudonyms_all_mean stranded_mean")
	if table, err := runExperiment(t.Context(), args...); strings.Count(table, "±") != len(rows) {
		t.Errorf("%v:\n%s", err, table)
	}
}

func TestRoundsReachTheScoreAndTheRow(t *testing.T) {
	flags := strings.Fields("--nodes 20 --compromised 5 --scheme random --rounds 2 --churn 0.1 --behavior lure --trusted-root")
	score := experimentJSON[struct{ Runs []map[string]json.RawMessage }](t, append([]string{"testnet", "run", "--messages", "5"}, flags...)...).Runs[0]
	row := experimentJSON[struct{ Rows []map[string]json.RawMessage }](t, append([]string{"study", "--sets", "1", "--runs", "1"}, flags...)...).Rows[0]
	wantFields(t, score, "rounds people_ever compromised_links compromised_links_proved")
	wantFields(t, row, "rounds people_ever_mean compromised_links_proved_share")
	if string(score["rounds"]) != "2" || string(score["people_ever"]) != string(row["people_ever_mean"]) {
		t.Errorf("the score is %s, and the row %s", score, row)
	}
}

func TestExperimentsRefuseBadInputWithARemedy(t *testing.T) {
	for args, remedy := range map[string]string{
		"testnet run a b":                         "one GRAPH",
		"testnet run --nodes 1":                   "--nodes 2 or more",
		"testnet run --nodes 10 --compromised 10": "or fewer",
		"testnet run --spy 1 --compromised 3":     "give one of them",
		"testnet run --root nobody":               "use a name from",
		"testnet run --scheme plain":              "enumerated",
		"testnet run --scheme random --decoys 1":  "--scheme enumerated",
		"testnet run --failure crash":             "with --fail",
		"testnet run --auxiliary-noise 1":         "less than 1",
		"testnet run --out main.go/x":             "another --out",
		"testnet run --rounds 0":                  "use 1 to",
		"testnet run --churn 1":                   "less than 1",
		"testnet run --rounds 2 --fail 0.1":       "drop it",
		"study --rounds 1,0":                      "use 1 to",
		"study --churn NaN":                       "less than 1",
		"study --nodes 50":                        "or fewer",
		"study --engine steam":                    "model or protocol",
	} {
		if _, err := runExperiment(t.Context(), strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), remedy) {
			t.Errorf("%s: got %v, want an error with %q", args, err, remedy)
		}
	}
}

func TestInterruptedExperimentWritesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, command := range []string{"testnet run", "study"} {
		dir := t.TempDir()
		_, err := runExperiment(ctx, append(strings.Fields(command), "--out", filepath.Join(dir, "results"))...)
		if left, _ := os.ReadDir(dir); len(left) > 0 || err == nil || !strings.Contains(err.Error(), "interrupted") {
			t.Errorf("%s: got %v, and left %v", command, err, left)
		}
	}
}

// Containers run this, and only the slow tests start any.
func TestBootTakesTheFlagsOfANode(t *testing.T) {
	_, err := runExperiment(t.Context(), "testnet", "boot", "--from", t.TempDir(), "--dir", t.TempDir(), "--spy-name", "eve")
	if !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v, want the missing key", err)
	}
}
