package spy

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// stand lets the tree stand for some seconds, with a report in each and traffic near the end.
func (s *stage) stand(t testing.TB, a *Analyzer, seconds int) {
	t.Helper()
	for left := seconds; left > 0; left-- {
		if left == 2 {
			s.carry(routing.Obfuscated, s.Probes())
		}
		post(t, a, s.batches()...)
		time.Sleep(time.Second)
	}
	post(t, a, s.batches()...)
}

// released makes a spy's reports those of version 1, which sent only the latest view.
type released struct{ http.RoundTripper }

func (l released) RoundTrip(r *http.Request) (*http.Response, error) {
	var b wire.Batch
	if err := json.NewDecoder(r.Body).Decode(&b); err != nil {
		return nil, err
	}
	if b.Version = 1; len(b.Views) > 0 {
		b.Views = b.Views[len(b.Views)-1:]
		b.Views[0].Since = 0
	}
	body, err := json.Marshal(b)
	if err != nil {
		return nil, err
	}
	r = r.Clone(r.Context())
	r.Body = io.NopCloser(bytes.NewReader(body))
	return l.RoundTripper.RoundTrip(r)
}

// era is the truth from some time on.
type era struct {
	since time.Time
	*stage
}

type eras []era

// during returns the truths that held at some time from since to until.
func (all eras) during(since, until time.Time) (held []*stage) {
	for i, e := range all {
		if !e.since.After(until) && (i == len(all)-1 || all[i+1].since.After(since)) {
			held = append(held, e.stage)
		}
	}
	return held
}

// upheaval is a network whose whole graph is replaced again and again under one
// root, so that a claim which mixes two trees is all but sure to be false.
type upheaval struct {
	*stage
	t         *testing.T
	config    AnalyzerConfig
	analyzer  *Analyzer
	lines     []*line
	exporters []*exporter
	eras      eras
}

func newUpheaval(t *testing.T, seed uint64) *upheaval {
	u := &upheaval{stage: socialStage(seed, 40, 5), t: t, config: AnalyzerConfig{Path: filepath.Join(t.TempDir(), "run.db")}}
	u.analyzer = must(OpenAnalyzer(u.config))(t)
	t.Cleanup(func() { check(t, u.analyzer.Close()) })
	for i := range u.Spies() {
		l := lineTo(u.analyzer)
		client := l.client(t, "")
		if seed%3 == 0 && i%2 == 0 {
			client.HTTP.Transport = released{l}
		}
		u.lines, u.exporters = append(u.lines, l), append(u.exporters, u.stage.exporters(client)[i])
	}
	return u
}

// change reaches the spies one by one, while packets already cross the new tree.
func (u *upheaval) change(scheme toy.Scheme) {
	next := toy.Social(u.Rand, len(u.Spy), 0)
	next.Spy = u.Spy
	next.Embed(0, scheme)
	u.World, u.targets = next, map[int]routing.Target{}
	u.eras = append(u.eras, era{time.Now(), &stage{World: next, names: u.names}})
	u.carry(routing.Plain, u.Probes())
	for _, spy := range u.Spies() {
		time.Sleep(time.Duration(1+u.Rand.IntN(150)) * time.Millisecond)
		u.boxes[spy].SetView(u.view(spy))
		u.reportSome()
	}
}

func (u *upheaval) reportSome() {
	for _, e := range u.exporters {
		if u.Rand.IntN(3) > 0 {
			_ = e.flush(u.t.Context()) // its line may be cut
		}
	}
}

// disturb cuts or mends a spy's line or all of them, or restarts the analyzer.
func (u *upheaval) disturb() {
	switch u.Rand.IntN(6) {
	case 0, 1:
		u.lines[u.Rand.IntN(len(u.lines))].analyzer.Store(nil)
	case 2:
		check(u.t, u.analyzer.Close())
		u.analyzer = must(OpenAnalyzer(u.config))(u.t)
		for _, l := range u.lines {
			l.analyzer.Store(nil)
		}
	default:
		for _, l := range u.lines {
			l.analyzer.Store(u.analyzer)
		}
	}
}

func TestNothingFalseIsClaimedWhileTheTreeChanges(t *testing.T) {
	var rounds, links, absences int
	for seed := range uint64(historySeeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				u := newUpheaval(t, seed)
				for range 7 {
					u.playRound([]toy.Scheme{toy.Enumerated, toy.Random}[seed%2])
				}
				time.Sleep(2 * DefaultLease)
				m := must(u.analyzer.Knowledge(t.Context()))(t).Memory
				for _, round := range m.Rounds {
					if round.Open {
						continue
					}
					k := must(u.analyzer.Round(t.Context(), round.Number))(t)
					for _, truth := range u.eras.during(round.Since, round.Until) {
						truth.checkTrue(t, k.Tree)
					}
					rounds, absences = rounds+1, absences+len(k.Absent)
				}
				u.eras.checkLinks(t, m)
				links += m.Totals.CompromisedLinks
			})
		})
	}
	if rounds < 2*historySeeds || links == 0 || absences == 0 {
		t.Errorf("too little was claimed: %d rounds, %d links, %d absences", rounds, links, absences)
	}
}

func (u *upheaval) playRound(scheme toy.Scheme) {
	u.change(scheme)
	for second := range u.Rand.IntN(9) {
		if time.Sleep(time.Second); second%3 == 1 {
			u.carry(routing.Obfuscated, u.Probes())
		}
		u.reportSome()
	}
	u.disturb()
}

func (all eras) checkLinks(t *testing.T, m *knowledge.Memory) {
	t.Helper()
	for _, link := range m.Links {
		a, b := slices.Index(all[0].names, m.Members[link.A].Name), slices.Index(all[0].names, m.Members[link.B].Name)
		for _, span := range link.Held {
			for _, round := range m.Rounds[span.First-1 : span.Last] {
				for _, truth := range all.during(round.Since, round.Until) {
					if !slices.Contains(truth.Friends[a], b) {
						t.Fatalf("false link %+v in round %d", link, round.Number)
					}
				}
			}
		}
	}
}

func TestRoundsAddUpAndOutlastARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config := AnalyzerConfig{Path: filepath.Join(t.TempDir(), "run.db")}
		s, a := socialStage(1, 120, 8), must(OpenAnalyzer(config))(t)
		var most int
		for _, root := range []int{0, 30, 60} {
			s.settle(root, toy.Random)
			s.stand(t, a, 5)
			most = max(most, s.report(t, a).Counts.Pseudonyms)
			s.settle(root+1, toy.Random)
			s.stand(t, a, 1) // too short for a round
		}
		s.settle(0, toy.Random)
		s.stand(t, a, 5)
		m := s.report(t, a).Memory
		if len(m.Rounds) != 4 || m.Rounds[2].Open || !m.Rounds[3].Open || m.Totals.Pseudonyms != most {
			t.Fatalf("the most pseudonyms were %d, and the rounds are %+v", most, m.Rounds)
		}
		if first := m.Rounds[0]; first.Counts.AbsencesProved == 0 || first.Totals.CompromisedLinks >= m.Totals.CompromisedLinks {
			t.Errorf("the first round is %+v, and the totals are %+v", first, m.Totals)
		}
		second := must(a.Round(t.Context(), 2))(t)
		check(t, a.Close())

		time.Sleep(time.Hour)
		for how, got := range map[string]*knowledge.Knowledge{
			"reopened": must(openAnalyzer(t, config).Knowledge(t.Context()))(t),
			"replayed": must(Replay(t.Context(), ReplayConfig{Path: config.Path}))(t),
		} {
			if !reflect.DeepEqual(got.Memory, m) {
				t.Errorf("%s, the rounds are %+v", how, got.Memory.Rounds)
			}
		}
		checkSame(t, must(Replay(t.Context(), ReplayConfig{Path: config.Path, Round: 2}))(t), second)
	})
}

func TestEndRoundMakesExactlyOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, a := socialStage(2, 80, 6), openAnalyzer(t, AnalyzerConfig{Lease: DefaultLease})
		client := lineTo(a).client(t, "")
		exporters := s.exporters(client)
		check(t, flush(t, exporters))
		for _, e := range exporters {
			go e.keepReporting(t.Context())
		}
		for i, root := range []int{0, 9, 20} {
			s.settle(root, toy.Enumerated)
			check(t, a.DiscardTraffic(t.Context()))
			s.carry(routing.Obfuscated, s.Probes())
			k := must(client.EndRound(t.Context()))(t)
			s.checkTrue(t, k.Tree)
			if k.Round.Number != i+1 || k.Root != s.root || len(k.Absent) == 0 {
				t.Errorf("under root %d the round is %+v", root, k.Round)
			}
			checkSame(t, must(client.Round(t.Context(), i+1))(t), k)
			time.Sleep(time.Duration(i) * 10 * time.Second) // which is the same tree still
		}
		if m := must(a.Knowledge(t.Context()))(t).Memory; len(m.Rounds) != 3 {
			t.Errorf("the rounds are %+v", m.Rounds)
		}
		for path, want := range map[string]int{
			"rounds/4": 404, "rounds/0": 404, "rounds/x": 400, "picture?round=2": 200, "explain?round=1&node=": 200,
			"export/dot?round=3": 200, "export/memory-csv?round=3": 400, "memory": 200,
		} {
			if w := get(a, api+path); w.Code != want {
				t.Errorf("%s gives %d %s", path, w.Code, w.Body)
			}
		}
		if metrics := get(a, "/metrics").Body.String(); !strings.Contains(metrics, "hedgerow_analyzer_rounds 3\n") {
			t.Errorf("the rounds are not counted in\n%s", metrics)
		}
	})
}

func TestPruningKeepsTheConclusions(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config := AnalyzerConfig{Path: filepath.Join(t.TempDir(), "run.db"), TrafficWindow: time.Minute, Retention: time.Minute}
		s, a := socialStage(3, 50, 5), openAnalyzer(t, config)
		s.settle(0, toy.Enumerated)
		s.stand(t, a, 5)
		early, then := s.report(t, a), time.Now()
		// The tree never changes, so only its length ends the round.
		for range 6 {
			time.Sleep(30 * time.Second)
			s.report(t, a)
		}
		if kept := must(a.Round(t.Context(), 1))(t); len(early.Absent) == 0 || !reflect.DeepEqual(kept.Tree, early.Tree) {
			t.Errorf("the round kept %+v of %+v", kept.Counts, early.Counts)
		}
		again := must(Replay(t.Context(), ReplayConfig{Path: config.Path, At: then}))(t)
		if again.Counts.Traces > 0 || len(again.Nodes) != len(early.Nodes) {
			t.Errorf("after pruning, the observations give %+v", again.Counts)
		}
	})
	if _, err := OpenAnalyzer(AnalyzerConfig{Retention: time.Minute}); err == nil || !strings.Contains(err.Error(), "traffic window") {
		t.Errorf("a retention shorter than the window gives %v", err)
	}
}

func TestStoredRoundsAreNamedOnExport(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, path := socialStage(9, 300, 12), filepath.Join(t.TempDir(), "run.db")
		blind, naming := openAnalyzer(t, AnalyzerConfig{Path: path}), openAnalyzer(t, AnalyzerConfig{Auxiliary: publicGraph{s}})
		for _, root := range []int{0, 77, 150} {
			s.settle(root, toy.Random)
			for range 2 {
				batches := s.batches()
				post(t, blind, batches...)
				post(t, naming, batches...)
				time.Sleep(4 * time.Second)
			}
		}
		want := must(naming.Knowledge(t.Context()))(t).Memory
		got := must(Replay(t.Context(), ReplayConfig{Path: path, Auxiliary: publicGraph{s}}))(t).Memory
		if want.Totals.Named <= want.Rounds[0].Totals.Named || !reflect.DeepEqual(got, want) {
			t.Errorf("the export has %+v, and the analyzer %+v after %+v", got.Totals, want.Totals, want.Rounds[0].Totals)
		}
	})
}

// BenchmarkNewRound times a round, from its reports to the disk, after some
// number of others. Each has a new root, and a thousand packets to plain addresses.
func BenchmarkNewRound(b *testing.B) {
	s := socialStage(1, 1000, 10)
	a := openAnalyzer(b, AnalyzerConfig{Path: filepath.Join(b.TempDir(), "run.db"), MinRound: time.Hour})
	a.analyzing <- struct{}{} // the analyses that nobody asks for would be timed by chance
	defer func() { <-a.analyzing }()
	roots := rand.New(rand.NewPCG(1, 1))
	round := func(b *testing.B) {
		b.StopTimer()
		s.settle(roots.IntN(len(s.Spy)), toy.Random)
		views := s.batches()
		check(b, a.DiscardTraffic(b.Context()))
		s.carry(routing.Plain, s.Traffic(1000))
		now := wire.TimeOf(time.Now())
		batches := slices.Concat(views, s.batches())
		b.StartTimer()
		post(b, a, batches...)
		must(a.ledger.Declare(b.Context(), a.roster.reported(), now))(b)
		must(a.refresh(b.Context()))(b)
	}
	for _, before := range []int{10, 100, 1000} {
		b.Run(fmt.Sprint("after ", before), func(b *testing.B) {
			for a.ledger.Totals().Rounds < before {
				round(b)
			}
			b.ResetTimer()
			for range b.N {
				round(b)
			}
		})
	}
}
