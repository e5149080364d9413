package spy

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/outbox"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

func TestThePastDoesNotChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "run.db")
		s, a := socialStage(1, 120, 6), openAnalyzer(t, AnalyzerConfig{Path: path})
		s.boxes[s.Spies()[0]] = outbox.New(64 << 10) // it overflows in each round
		past := map[time.Time]*knowledge.Knowledge{}
		for root := range 3 {
			s.settle(root, toy.Enumerated)
			s.watch(t, a, routing.Plain, 300)
			s.carry(routing.Plain, slices.Repeat([][]int{s.Spies()[:1]}, 2000))
			s.stand(t, a, 4)
			time.Sleep(time.Millisecond)
			s.report(t, a)
			at := time.Now().Add(-time.Microsecond)
			past[at] = must(Replay(t.Context(), ReplayConfig{Path: path, At: at}))(t)
		}
		for at, want := range past {
			if got := must(Replay(t.Context(), ReplayConfig{Path: path, At: at}))(t); !reflect.DeepEqual(got, want) {
				t.Errorf("one time, two answers:\n%+v %v\n%+v %v", want.Counts, want.Spies, got.Counts, got.Spies)
			}
		}
	})
}

// The tree changes and changes back while the analyzer is away.
func TestOutageKeepsSightingsWithTheirViews(t *testing.T) {
	swapped := func(n int) embed.Element { return toy.Enumerated(n ^ 1) }
	for _, version := range []int{1, wire.Version} {
		synctest.Test(t, func(t *testing.T) {
			config := AnalyzerConfig{Path: filepath.Join(t.TempDir(), "run.db"), Lease: DefaultLease}
			s, a := socialStage(1, 120, 8), must(OpenAnalyzer(config))(t)
			s.settle(0, toy.Enumerated)
			post(t, a, s.batches()...)
			check(t, a.Close())
			time.Sleep(time.Minute)
			s.settle(0, swapped)
			time.Sleep(time.Minute)
			s.carry(routing.Obfuscated, s.Probes())
			at := time.Now()
			time.Sleep(time.Minute)
			s.settle(0, toy.Enumerated)
			batches := s.batches()
			for _, b := range batches {
				if b.Version = version; version == 1 {
					b.Views = b.Views[len(b.Views)-1:]
				}
			}
			post(t, openAnalyzer(t, config), batches...)

			k := must(Replay(t.Context(), ReplayConfig{Path: config.Path, At: at}))(t)
			if proved := len(k.Absent) > 0; proved != (version > 1) {
				t.Errorf("version %d gives %+v", version, k.Counts)
			}
			if version > 1 {
				s.Embed(0, swapped)
				for _, p := range k.Absent {
					if s.Linked(p.A, p.B) {
						t.Fatalf("false absence %+v", p)
					}
				}
			}
		})
	}
}

func TestViewsOfAnySizeArrive(t *testing.T) {
	s, a := socialStage(1, 20, 1), openAnalyzer(t, AnalyzerConfig{})
	s.settle(0, toy.Random)
	var deep embed.Position
	check(t, deep.Coordinate.UnmarshalBinary(bytes.Repeat([]byte{0xaa}, embed.MaxDepth*embed.ElementSize)))
	spy := s.Spies()[0]
	for tree, liars := range []int{150, 520} {
		view := s.view(spy)
		view.Tree = uint8(tree)
		for liar := range liars {
			view.Friends = append(view.Friends, wire.Friend{ID: peerID(100 + liar), Position: &deep})
		}
		s.boxes[spy].SetView(view)
	}
	check(t, flush(t, s.exporters(lineTo(a).client(t, ""))))
	if trees := must(a.Knowledge(t.Context()))(t).Trees(); len(trees) != 2 || len(trees[0].Unplaced) < len(s.Friends[spy]) || len(trees[1].Unplaced) < len(s.Friends[spy]) {
		t.Errorf("%d trees arrived", len(trees))
	}
}

// The samples were made by the release that had version 1 of each format: the
// batches of three trees that stood 15 s each, their database, and its export.
func sample(t *testing.T, name string) []byte {
	packed := must(os.ReadFile(filepath.Join("testdata", name+".gz")))(t)
	return must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed)))(t)))(t)
}

func checkSample(t *testing.T, k *knowledge.Knowledge) {
	t.Helper()
	want := must(knowledge.Read(bytes.NewReader(sample(t, "v1-knowledge.json"))))(t)
	checkSame(t, k, want)
	if rounds := k.Memory.Rounds; len(rounds) != 3 || rounds[0].Counts.Pseudonyms == 0 {
		t.Errorf("the rounds are %+v", rounds)
	}
}

func TestReleasedDatabaseIsReadAndMigrated(t *testing.T) {
	path, original := filepath.Join(t.TempDir(), "run.db"), sample(t, "v1.db")
	check(t, os.WriteFile(path, original, 0o600))
	checkSample(t, must(Replay(t.Context(), ReplayConfig{Path: path}))(t))
	if !bytes.Equal(must(os.ReadFile(path))(t), original) {
		t.Error("reading changed the file")
	}
	k := must(openAnalyzer(t, AnalyzerConfig{Path: path}).Knowledge(t.Context()))(t)
	if checkSample(t, k); len(k.History) == 0 {
		t.Error("the history is lost")
	}
	checkSample(t, must(Replay(t.Context(), ReplayConfig{Path: path}))(t))
}

func TestReleasedSpiesStillReport(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a := openAnalyzer(t, AnalyzerConfig{})
		for body := range bytes.Lines(sample(t, "v1-batches.jsonl")) {
			var b wire.Batch
			check(t, json.Unmarshal(body, &b))
			time.Sleep(time.Until(b.Complete.UTC()))
			if w := postBody(a, body); w.Code != http.StatusOK {
				t.Fatal(w.Body)
			}
		}
		checkSample(t, must(a.Knowledge(t.Context()))(t))
	})
}
