package study

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func smallDesign() Design {
	design := PaperDesign()
	design.Sets, design.Runs, design.Compromised = 3, 2, []int{20, 40}
	return design
}

func run(t *testing.T, design Design, subjects ...Subject) *Results {
	t.Helper()
	results, err := Run(t.Context(), subjects, design, nil)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestResultsDependOnTheSeedAlone(t *testing.T) {
	subject, design := generated(t, graph.Recipe{Nodes: 300}), smallDesign()
	design.Trees, design.Decoys, design.Fail = []int{1, 2}, []int{0, 2}, 0.1
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := run(t, design, subject)
	runtime.GOMAXPROCS(5)
	if together := run(t, design, subject); !reflect.DeepEqual(alone.Rows, together.Rows) {
		t.Error("five workers got other results than one")
	}
	design.Seed++
	if other := run(t, design, subject); reflect.DeepEqual(alone.Rows, other.Rows) {
		t.Error("another seed changed nothing")
	}
}

func TestEnginesAgree(t *testing.T) {
	subject, design := generated(t, graph.Recipe{Nodes: 300}), smallDesign()
	design.Compromised, design.Sets, design.Runs, design.Fail = []int{40}, 1, 30, 0.1
	modelled := run(t, design, subject)
	design.Engine = Protocol
	for i, simulated := range run(t, design, subject).Rows {
		switch want := modelled.Rows[i]; {
		case want.Scheme == embed.Random && !reflect.DeepEqual(simulated, want):
			t.Errorf("%+v: the protocol gives %+v, and the model %+v", want.Setting, simulated, want)
		case math.Abs(simulated.PseudonymsMean-want.PseudonymsMean) > want.PseudonymsCI99:
			t.Errorf("%+v: the protocol gives %.1f, and the model %.1f ± %.1f", want.Setting, simulated.PseudonymsMean, want.PseudonymsMean, want.PseudonymsCI99)
		}
	}
}

func TestMoreTreesDeliverMoreAndLeakMore(t *testing.T) {
	design := smallDesign()
	design.Schemes, design.Behaviors, design.Compromised = []embed.Scheme{embed.Random}, []testnet.Behavior{testnet.Honest}, []int{60}
	design.Trees, design.Fail = []int{1, 3}, 0.1
	rows := run(t, design, generated(t, graph.Recipe{Nodes: 1000})).Rows
	one, three := rows[0], rows[1]
	if one.PeopleAtLeastMean != one.PeopleMean || one.PeopleMean != one.PeopleAtMostMean {
		t.Errorf("one tree leaves no doubt, but gave %+v", one.PeopleMeasures)
	}
	if three.PeopleAtLeastMean >= three.PeopleMean || three.PeopleMean >= three.PeopleAtMostMean {
		t.Errorf("three trees gave %+v", three.PeopleMeasures)
	}
	if one.DeliveredDropMean >= three.DeliveredDropMean || one.DeliveredCrashMean >= three.DeliveredCrashMean ||
		max(three.DeliveredDropMean, three.DeliveredCrashMean) > three.ConnectedMean {
		t.Errorf("one tree delivers %+v, and three %+v", one.DeliveryMeasures, three.DeliveryMeasures)
	}
}

func TestDecoysAreInferredButAreNotPeople(t *testing.T) {
	design := smallDesign()
	design.Schemes, design.Decoys, design.Compromised = []embed.Scheme{embed.Enumerated}, []int{0, 4}, []int{40}
	for _, row := range run(t, design, generated(t, graph.Recipe{Nodes: 500})).Rows {
		if (row.Decoys == 0) != (row.Precision == 1) {
			t.Errorf("%+v: %+v", row.Setting, row.DecoyMeasures)
		}
	}
}

func TestNoiseMakesNamingHarder(t *testing.T) {
	design := smallDesign()
	design.Schemes, design.Behaviors, design.Compromised = []embed.Scheme{embed.Random}, []testnet.Behavior{testnet.Honest}, []int{60}
	design.Runs, design.Noise = 1, []float64{0, 0.5}
	rows := run(t, design, generated(t, graph.Recipe{Nodes: 600})).Rows
	if rows[0].NamedShare <= rows[1].NamedShare || rows[0].NamingPrecision < 0.9 {
		t.Errorf("an exact graph gives %+v, and half of it %+v", rows[0].NamingMeasures, rows[1].NamingMeasures)
	}
}

func TestBadDesignsAreRefused(t *testing.T) {
	subject := generated(t, graph.Recipe{Nodes: 100})
	for remedy, spoil := range map[string]func(*Design){
		"--sets and --runs":    func(d *Design) { d.Runs = 0 },
		"fewer --sets":         func(d *Design) { d.Sets = math.MaxInt },
		"grid is empty":        func(d *Design) { d.Schemes = nil },
		"--compromised 1":      func(d *Design) { d.Compromised = []int{0} },
		"or fewer":             func(d *Design) { d.Compromised = []int{100} },
		"--trees":              func(d *Design) { d.Trees = []int{1, 99} },
		"--scheme enumerated":  func(d *Design) { d.Schemes, d.Decoys = []embed.Scheme{embed.Random}, []int{1} },
		"--auxiliary-noise":    func(d *Design) { d.Noise = []float64{math.NaN()} },
		"--fail":               func(d *Design) { d.Fail = 1 },
		"give --root a name":   func(d *Design) { d.Root = "nobody" },
		"model or protocol":    func(d *Design) { d.Engine = "steam" },
		"people by the same n": func(d *Design) { d.Auxiliary = graph.New([]string{"x", "y"}, []graph.Link{{0, 1}}) },
	} {
		design := smallDesign()
		spoil(&design)
		if _, err := Run(t.Context(), []Subject{subject}, design, nil); err == nil || !strings.Contains(err.Error(), remedy) {
			t.Errorf("got %v, want an error with %q", err, remedy)
		}
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := Run(ctx, []Subject{generated(t, graph.Recipe{Nodes: 100})}, smallDesign(), func(string, int, int) { cancel() })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestIntervalIsOverSets(t *testing.T) {
	// The sets' means are 1, 2 and 3, and Student's 99.5% point for two degrees of freedom is 9.925.
	if got, want := interval99([]float64{0, 2, 1, 3, 2, 4}, 2), 9.925/math.Sqrt(3); math.Abs(got-want) > 0.001 {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := interval99([]float64{7}, 1); got != 0 {
		t.Errorf("one run has the interval %v", got)
	}
}

func TestFilesKeepNamesAsText(t *testing.T) {
	subject, design := generated(t, graph.Recipe{Nodes: 100}), smallDesign()
	subject.Name = `=<b>&"x", y;=z`
	design.Sets, design.Runs, design.Compromised = 1, 1, []int{20}
	design.Trees, design.Decoys, design.Noise, design.Fail = []int{1, 2}, []int{0, 1}, []float64{0, 0.2}, 0.1
	results, dir := run(t, design, subject), t.TempDir()
	names, err := results.Write(dir)
	if err != nil || len(names) != 11 {
		t.Fatalf("wrote %v: %v", names, err)
	}
	for _, name := range names {
		data, _ := os.ReadFile(filepath.Join(dir, name))
		switch filepath.Ext(name) {
		case ".svg":
			var chart struct {
				Texts []string `xml:"text"`
			}
			err = xml.Unmarshal(data, &chart)
			if !strings.Contains(strings.Join(chart.Texts, "\n"), subject.Name) || bytes.Contains(data, []byte("NaN")) {
				t.Errorf("%s is %s", name, data)
			}
		case ".json":
			var read Results
			if err = json.Unmarshal(data, &read); !reflect.DeepEqual(read.Rows, results.Rows) {
				t.Errorf("%s does not read back", name)
			}
		case ".csv":
			var records [][]string
			records, err = csv.NewReader(bytes.NewReader(data)).ReadAll()
			if len(records) != 1+len(results.Rows) || !slices.Contains(records[0], "pseudonyms_ci99") || records[1][0] != `'=<b>&"x", y;'=z` {
				t.Errorf("%s is %s", name, data)
			}
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
