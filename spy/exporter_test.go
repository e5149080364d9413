package spy

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/outbox"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// line connects clients to an analyzer that can be taken away, without a socket.
type line struct {
	analyzer    atomic.Pointer[Analyzer]
	loseAnswers atomic.Bool
}

func lineTo(a *Analyzer) *line {
	var l line
	l.analyzer.Store(a)
	return &l
}

func (l *line) RoundTrip(r *http.Request) (*http.Response, error) {
	a := l.analyzer.Load()
	if a == nil {
		return nil, errors.New("connection refused")
	}
	r = r.Clone(r.Context())
	r.RemoteAddr = "127.0.0.1:1"
	answer := serve(a, r).Result()
	if l.loseAnswers.Load() {
		return nil, errors.Join(errors.New("connection reset"), answer.Body.Close())
	}
	return answer, nil
}

func (l *line) client(t *testing.T, token string) *Client {
	client := must(NewClient("http://127.0.0.1", token))(t)
	client.HTTP = &http.Client{Transport: l}
	return client
}

// exporters gives each of the stage's spies one.
func (s *stage) exporters(client *Client) (all []*exporter) {
	for _, spy := range s.Spies() {
		all = append(all, newExporter(client, s.boxes[spy], orDiscard(nil), func(b *wire.Batch) {
			b.Spy, b.Name = peerID(spy), s.names[spy]
		}))
	}
	return all
}

func flush(t *testing.T, exporters []*exporter) (err error) {
	for _, e := range exporters {
		err = errors.Join(err, e.flush(t.Context()))
	}
	return err
}

func TestOutageLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		undisturbed, disturbed := openAnalyzer(t, AnalyzerConfig{}), openAnalyzer(t, AnalyzerConfig{})
		for _, a := range []*Analyzer{undisturbed, disturbed} {
			s, l := socialStage(1, 100, 8), lineTo(a)
			exporters := s.exporters(l.client(t, ""))
			s.settle(0, toy.Enumerated)
			for step := range 6 {
				time.Sleep(2 * time.Second)
				s.carry(routing.Plain, append(s.Traffic(50), s.Probes()...))
				down, deaf := a == disturbed && step%3 == 0, a == disturbed && step%3 == 1
				l.loseAnswers.Store(deaf)
				if l.analyzer.Store(a); down {
					l.analyzer.Store(nil)
				}
				if err := flush(t, exporters); (err != nil) != (down || deaf) {
					t.Fatalf("step %d: %v", step, err)
				}
			}
		}
		want := must(undisturbed.Knowledge(t.Context()))(t)
		checkSame(t, must(disturbed.Knowledge(t.Context()))(t), want)
		if want.Counts.Traces == 0 {
			t.Error("no traffic was analyzed")
		}
	})
}

func TestNewAnalyzerGetsTheCurrentViews(t *testing.T) {
	first, second := openAnalyzer(t, AnalyzerConfig{}), openAnalyzer(t, AnalyzerConfig{})
	s, l := socialStage(2, 100, 8), lineTo(first)
	exporters := s.exporters(l.client(t, ""))
	s.settle(0, toy.Enumerated)
	check(t, flush(t, exporters))
	l.analyzer.Store(second)
	check(t, flush(t, exporters))
	k := must(second.Knowledge(t.Context()))(t)
	checkSame(t, k, must(first.Knowledge(t.Context()))(t))
	if k.Counts.Spies != 8 {
		t.Errorf("%d spies have a place", k.Counts.Spies)
	}
}

func TestOverflowIsCounted(t *testing.T) {
	s, a := socialStage(3, 20, 1), openAnalyzer(t, AnalyzerConfig{})
	spy := s.Spies()[0]
	s.boxes[spy] = outbox.New(1 << 20)
	exporters := s.exporters(lineTo(a).client(t, ""))
	s.settle(0, toy.Enumerated)
	const packets = 20_000
	for range packets {
		s.carry(routing.Plain, [][]int{{spy}})
	}
	kept, lost := s.boxes[spy].Backlog()
	if kept <= wire.MaxSightings || lost == 0 || kept+int(lost) != packets {
		t.Fatalf("%d are kept and %d lost", kept, lost)
	}
	check(t, flush(t, exporters))
	s.carry(routing.Plain, [][]int{{spy}})
	if waiting, _ := s.boxes[spy].Backlog(); waiting != 1 {
		t.Errorf("%d wait after a flush and one more packet", waiting)
	}
	if got := must(a.Knowledge(t.Context()))(t).Spies[0].Lost; got != lost {
		t.Errorf("the analyzer knows of %d lost, want %d", got, lost)
	}
}

func TestWrongTokenIsExplained(t *testing.T) {
	s := socialStage(4, 20, 1)
	err := flush(t, s.exporters(lineTo(openAnalyzer(t, AnalyzerConfig{Token: "right"})).client(t, "wrong")))
	if err == nil || !strings.Contains(err.Error(), "token") {
		t.Errorf("got %v", err)
	}
}

func TestASpysLogNamesNoAddress(t *testing.T) {
	guarded := httptest.NewServer(openAnalyzer(t, AnalyzerConfig{Token: "right"}))
	defer guarded.Close()
	gone := httptest.NewServer(nil)
	gone.Close()
	misnamed := httptest.NewTLSServer(nil)
	defer misnamed.Close()
	misnamed.Client().Transport.(*http.Transport).TLSClientConfig.ServerName = "127.0.0.2"

	for cause, server := range map[string]*httptest.Server{"token": guarded, "refused": gone, "certificate": misnamed} {
		client := must(NewClient(server.URL, "wrong"))(t)
		client.HTTP = server.Client()
		var log strings.Builder
		e := socialStage(4, 20, 1).exporters(client)[0]
		e.log = slog.New(slog.NewTextHandler(&log, nil))
		if e.flush(t.Context()) == nil || !strings.Contains(log.String(), cause) || strings.Contains(log.String(), "127.0.0.") {
			t.Errorf("want %q and no address, got %s", cause, &log)
		}
	}
}

// A spy whose clock is ahead must not pass off old packets as new.
func TestSkewedClockIsCorrected(t *testing.T) {
	for _, skew := range []time.Duration{time.Hour, -time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			s, a := socialStage(5, 20, 1), openAnalyzer(t, AnalyzerConfig{})
			e := s.exporters(lineTo(a).client(t, ""))[0]
			e.contact.Store(&contact{offset: wire.Time(0).Add(skew)})
			check(t, e.flush(t.Context()))
			if offset := e.contact.Load().offset; offset != 0 {
				t.Errorf("a skew of %v leaves %d µs", skew, offset)
			}
		})
	}
}

func TestSyncWaitsForLiveSpiesOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, a := socialStage(6, 60, 4), openAnalyzer(t, AnalyzerConfig{Lease: DefaultLease})
		exporters := s.exporters(lineTo(a).client(t, ""))
		check(t, flush(t, exporters))
		for _, e := range exporters[1:] {
			go e.keepReporting(t.Context())
		}
		time.Sleep(reportInterval / 2)
		s.settle(0, toy.Random)
		check(t, a.Sync(t.Context()))
		k, live := must(a.Knowledge(t.Context()))(t), 0
		for _, spy := range k.Spies {
			if spy.Live {
				live++
			}
		}
		if live != 3 || k.Counts.Spies < 3 {
			t.Errorf("after a sync the spies are %+v, and %d have a place", k.Spies, k.Counts.Spies)
		}
	})
}
