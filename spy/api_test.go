package spy

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

func TestAccess(t *testing.T) {
	tokens := AnalyzerConfig{Token: "write", ReadToken: "read"}
	bearer := func(token string) func(*http.Request) {
		return func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+token) }
	}
	nothing := func(*http.Request) {}
	elsewhere := func(r *http.Request) { r.RemoteAddr = "192.0.2.1:1" }
	for _, c := range []struct {
		name        string
		config      AnalyzerConfig
		prepare     func(*http.Request)
		read, write bool
	}{
		{"loopback needs no token", AnalyzerConfig{}, nothing, true, true},
		{"another machine does", AnalyzerConfig{}, elsewhere, false, false},
		{"a foreign name for loopback", AnalyzerConfig{}, func(r *http.Request) { r.Host = "rebound.example" }, false, false},
		{"a form on another site", AnalyzerConfig{}, func(r *http.Request) { r.Header.Set("Sec-Fetch-Site", "cross-site") }, true, false},
		{"no token", tokens, nothing, false, false},
		{"an empty token", tokens, bearer(""), false, false},
		{"a wrong token", tokens, bearer("writ"), false, false},
		{"the reading token", tokens, bearer("read"), true, false},
		{"the token", tokens, bearer("write"), true, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := WithTruth(openAnalyzer(t, c.config), func(context.Context) (*Truth, error) { return &Truth{}, nil })
			expect := func(allowed bool, method string, paths ...string) {
				for _, path := range paths {
					r := localRequest(method, path, nil)
					c.prepare(r)
					if code := serve(h, r).Code; (code != http.StatusUnauthorized && code != http.StatusForbidden) != allowed {
						t.Errorf("%s %s gives %d", method, path, code)
					}
				}
			}
			expect(true, http.MethodGet, "/", "/healthz")
			expect(c.read, http.MethodGet, "/metrics", api+"status", api+"knowledge", api+"explain", api+"export/dot", api+"picture", api+"memory", api+"rounds/1", truthPath)
			expect(c.write, http.MethodPost, api+"batches", api+"sync", api+"wait-probed", api+"discard-traffic", api+"end-round")
		})
	}
}

func TestBadBatchesAreRefused(t *testing.T) {
	a := openAnalyzer(t, AnalyzerConfig{})
	const head = `{"version": 1, "spy": "s", "run": 1, "number": 1`
	for body, want := range map[string]string{
		``:                             "malformed",
		`[]`:                           "malformed",
		`{}`:                           "no version",
		`{"version": 3, "spy": []}`:    "upgrade the analyzer",
		head:                           "malformed",
		head + `, "address": "hedge"}`: "not an address",
		head + `, "sightings": [{"seq": 1, "target": 3}]}`:                       "not listed",
		head + `, "targets": [{"bytes": "AAAA"}]}`:                               "malformed target",
		head + `, "views": [{"seq": 1, "tree": 200}]}`:                           "cannot exist",
		head + `, "views": [{"seq": 1, "position": {"coordinate": "1.x"}}]}`:     "neither an index",
		head + `, "views": [{"seq": 1, "friends": [{"id": "f"}, {"id": "f"}]}]}`: "twice",
	} {
		if w := postBody(a, []byte(body)); w.Code != http.StatusBadRequest || !strings.Contains(w.Body.String(), want) {
			t.Errorf("%s gives %d %s, want %q", body, w.Code, w.Body, want)
		}
	}
	if w := postBody(a, bytes.Repeat([]byte(" "), wire.MaxBatchBytes+1)); w.Code != http.StatusRequestEntityTooLarge {
		t.Errorf("an oversize batch gives %d", w.Code)
	}
	if k := must(a.Knowledge(t.Context()))(t); len(k.Spies) > 0 {
		t.Errorf("refused batches left %+v", k.Spies)
	}
	for _, want := range []string{`batches_total{outcome="malformed"} 11`, `batches_total{outcome="oversize"} 1`} {
		if !strings.Contains(get(a, "/metrics").Body.String(), want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
}

// provingAnalyzer knows nodes of each kind, a shortcut and some absences.
func provingAnalyzer(t *testing.T) (*stage, *Analyzer, *knowledge.Knowledge) {
	s, a := socialStage(3, 50, 5), openAnalyzer(t, AnalyzerConfig{})
	s.settle(0, toy.Enumerated)
	k := s.watch(t, a, routing.Plain, 60)
	if k.Counts.ShortcutsProved == 0 || len(k.Absent) == 0 {
		t.Fatalf("too little is proved: %+v", k.Counts)
	}
	return s, a, k
}

func TestEverythingKnownIsExplained(t *testing.T) {
	_, a, k := provingAnalyzer(t)
	queries := []string{"a=" + k.Absent[0].B.String() + "&b=" + k.Absent[0].A.String()}
	for _, n := range k.Nodes {
		queries = append(queries, "node="+n.Coordinate.String())
	}
	for _, l := range k.Links {
		queries = append(queries, "a="+l.A.String()+"&b="+l.B.String())
	}
	for _, query := range queries {
		var why knowledge.Explanation
		check(t, json.NewDecoder(get(a, api+"explain?"+query).Body).Decode(&why))
		if why.Claim == "" || why.Rule == "" || !strings.Contains(why.Observation, "spy") {
			t.Errorf("%s is explained as %+v", query, why)
		}
	}
	for query, want := range map[string]int{
		"": 400, "a=1": 400, "node=x": 400, "node=1&tree=x": 400, "node=999": 404, "node=1&tree=3": 404, "a=998&b=999": 404,
	} {
		if code := get(a, api+"explain?"+query).Code; code != want {
			t.Errorf("%q gives %d, want %d", query, code, want)
		}
	}
}

func TestExportsMatchTheLibrary(t *testing.T) {
	_, a, k := provingAnalyzer(t)
	for _, name := range Formats() {
		var want bytes.Buffer
		check(t, Export(&want, k, name, 0))
		if w := get(a, api+"export/"+name); w.Code != http.StatusOK || w.Body.String() != want.String() {
			t.Errorf("%s gives %d and %d bytes, want %d", name, w.Code, w.Body.Len(), want.Len())
		}
	}
	if w := get(a, api+"export/pdf"); w.Code != http.StatusNotFound || !strings.Contains(w.Body.String(), "graphml") {
		t.Errorf("an unknown format gives %d %s", w.Code, w.Body)
	}
	checkSame(t, must(knowledge.Read(get(a, api+"knowledge").Body))(t), k)
}

func TestMetricsPassTheLinterAndNameNobody(t *testing.T) {
	s, a, _ := provingAnalyzer(t)
	text := get(a, "/metrics").Body.String()
	if problems := must(promlint.New(strings.NewReader(text)).Lint())(t); len(problems) > 0 {
		t.Error(problems)
	}
	if !strings.Contains(text, `hedgerow_analyzer_nodes{kind="spy",tree="0"} 5`) {
		t.Errorf("the spies are not counted in\n%s", text)
	}
	if spy := s.Spies()[0]; strings.Contains(text, s.names[spy]) || strings.Contains(text, peerID(spy)) {
		t.Error("the metrics name a spy")
	}
}

// FuzzBatch takes whatever is accepted all the way to the page.
func FuzzBatch(f *testing.F) {
	s := socialStage(1, 8, 1)
	s.settle(0, toy.Enumerated)
	s.carry(routing.Plain, s.Traffic(12))
	seed := s.batches()[0]
	f.Add(must(json.Marshal(seed))(f))
	seed.Views[0].Time = 0
	f.Add(must(json.Marshal(seed))(f))
	f.Fuzz(func(t *testing.T, body []byte) {
		if _, err := wire.Decode(body); err != nil {
			return
		}
		a := openAnalyzer(t, AnalyzerConfig{})
		if w := postBody(a, body); w.Code != http.StatusOK {
			t.Fatalf("a well-formed batch gives %d %s", w.Code, w.Body)
		}
		for _, name := range Formats() {
			if w := get(a, api+"export/"+name); w.Code != http.StatusOK {
				t.Fatalf("%s gives %d %s", name, w.Code, w.Body)
			}
		}
	})
}
