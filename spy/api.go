package spy

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/httpapi"
	"github.com/hedgerow-net/hedgerow/spy/internal/page"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

const (
	api            = "/api/v1/"
	batchesPattern = "POST " + api + "batches"
	truthPath      = api + "truth"
)

// ServeHTTP implements http.Handler.
func (a *Analyzer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	a.handler.ServeHTTP(w, r)
}

func (a *Analyzer) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", a.guard(noRight, servePage))
	mux.Handle("GET /healthz", a.guard(noRight, a.serveHealth))
	mux.Handle("GET /metrics", a.guard(mayRead, a.metrics.serve))
	mux.Handle("GET "+api+"status", a.guard(mayRead, a.serveStatus))
	mux.Handle("GET "+api+"knowledge", a.guard(mayRead, a.serveKnowledge))
	mux.Handle("GET "+api+"memory", a.guard(mayRead, a.serveMemory))
	mux.Handle("GET "+api+"rounds/{round}", a.guard(mayRead, a.serveKnowledge))
	mux.Handle("GET "+api+"explain", a.guard(mayRead, a.serveExplanation))
	mux.Handle("GET "+api+"export/{format}", a.guard(mayRead, a.serveExport))
	mux.Handle("GET "+api+"picture", a.guard(mayRead, a.servePicture))
	mux.Handle("GET "+truthPath, a.guard(mayRead, action(func(context.Context) error { return nil })))
	mux.Handle(batchesPattern, a.guard(mayWrite, a.serveBatch))
	mux.Handle("GET "+api+"addresses", a.guard(mayWrite, a.serveAddresses))
	mux.Handle("GET "+api+"traps/{spy}", a.guard(mayWrite, a.serveTraps))
	mux.Handle("POST "+api+"sync", a.guard(mayWrite, action(a.Sync)))
	mux.Handle("POST "+api+"wait-probed", a.guard(mayWrite, action(a.WaitProbed)))
	mux.Handle("POST "+api+"discard-traffic", a.guard(mayWrite, action(a.DiscardTraffic)))
	mux.Handle("POST "+api+"end-round", a.guard(mayWrite, a.serveEndRound))
	mux.Handle("GET "+api+"lure/turn", a.guard(mayRead, a.serveTurn(0)))
	mux.Handle("POST "+api+"lure/turn", a.guard(mayWrite, a.serveTurn(1)))
	mux.Handle("POST "+api+"lure/check-in", a.guard(mayWrite, a.serveCheckIn))
	return http.NewCrossOriginProtection().Handler(mux)
}

func action(do func(context.Context) error) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, r *http.Request) error {
		err := do(r.Context())
		if err == nil {
			w.WriteHeader(http.StatusNoContent)
		}
		return err
	}
}

func (a *Analyzer) serveBatch(w http.ResponseWriter, r *http.Request) error {
	body := bytes.NewBuffer(make([]byte, 0, bytes.MinRead+min(max(r.ContentLength, 0), wire.MaxBatchBytes)))
	_, err := body.ReadFrom(http.MaxBytesReader(w, r.Body, wire.MaxBatchBytes))
	if _, oversize := errors.AsType[*http.MaxBytesError](err); oversize {
		return httpapi.Fail(http.StatusRequestEntityTooLarge, fmt.Errorf("a batch may hold at most %d MiB", wire.MaxBatchBytes>>20))
	}
	if err != nil {
		return httpapi.Fail(http.StatusRequestTimeout, fmt.Errorf("the batch did not arrive whole: %w", err))
	}
	batch, err := wire.Decode(body.Bytes())
	if err != nil {
		return httpapi.Fail(http.StatusBadRequest, err)
	}
	receipt, err := a.ingest(r.Context(), batch)
	if err != nil {
		return err
	}
	return writeJSON(w, receipt)
}

func (a *Analyzer) serveAddresses(w http.ResponseWriter, _ *http.Request) error {
	listings := []wire.Listing{}
	for id, p := range a.roster.live() {
		if p.address != "" {
			listings = append(listings, wire.Listing{Spy: id, Address: p.address})
		}
	}
	slices.SortFunc(listings, func(a, b wire.Listing) int { return strings.Compare(a.Spy, b.Spy) })
	return writeJSON(w, listings)
}

// serveHealth is open to all, so it does not name the database.
func (a *Analyzer) serveHealth(w http.ResponseWriter, _ *http.Request) error {
	switch err := a.health.failure(); {
	case errors.Is(err, store.ErrFull):
		return httpapi.Fail(http.StatusServiceUnavailable, store.ErrFull)
	case err != nil:
		return httpapi.Fail(http.StatusServiceUnavailable, errors.New("reports cannot be stored; see the analyzer's log"))
	}
	_, _ = io.WriteString(w, "ok\n")
	return nil
}

// summary is an analyzer's knowledge in brief.
type summary struct {
	// Recorded says that no spy has reported since the database was reopened.
	Recorded bool `json:"recorded"`
	// Failure is why reports cannot be stored, if they cannot.
	Failure string             `json:"failure,omitempty"`
	Spies   []knowledge.Spy    `json:"spies"`
	Trees   []knowledge.Counts `json:"trees"`
	People  knowledge.People   `json:"people"`
	// Totals is what the finished rounds add up to.
	Totals knowledge.Totals `json:"totals"`
}

func (a *Analyzer) serveStatus(w http.ResponseWriter, _ *http.Request) error {
	f := a.latest.Load()
	status := summary{Recorded: f.frozen, Spies: f.Summary.Spies, People: f.Summary.People, Totals: f.totals}
	for _, tree := range f.Summary.Trees() {
		status.Trees = append(status.Trees, tree.Counts)
	}
	if err := a.health.failure(); err != nil {
		status.Failure = err.Error()
	}
	return writeJSON(w, status)
}

func (a *Analyzer) serveKnowledge(w http.ResponseWriter, r *http.Request) error {
	k, err := a.requestedKnowledge(r)
	if err != nil {
		return err
	}
	return writeJSON(w, k)
}

func (a *Analyzer) serveMemory(w http.ResponseWriter, r *http.Request) error {
	_, memory, err := a.recall(r.Context())
	if err != nil {
		return err
	}
	return writeJSON(w, memory)
}

func (a *Analyzer) serveEndRound(w http.ResponseWriter, r *http.Request) error {
	k, err := a.EndRound(r.Context())
	if err != nil {
		return err
	}
	return writeJSON(w, k)
}

func (a *Analyzer) serveExport(w http.ResponseWriter, r *http.Request) error {
	format, err := findFormat(r.PathValue("format"))
	if err != nil {
		return httpapi.Fail(http.StatusNotFound, err)
	}
	k, tree, err := a.requestedTree(r)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", format.mediaType)
	w.Header().Set("Content-Disposition", "attachment; filename="+format.file)
	// Any other error is that the reader has gone.
	if err := format.write(w, k, tree); errors.Is(err, errNoMemory) {
		w.Header().Del("Content-Disposition")
		return httpapi.Fail(http.StatusBadRequest, err)
	}
	return nil
}

func (a *Analyzer) serveExplanation(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	asked := slices.Concat(query["a"], query["b"])
	if query.Has("node") == (len(asked) == 2) {
		return httpapi.Fail(http.StatusBadRequest, errors.New("ask about node=COORDINATE, or about a=COORDINATE&b=COORDINATE"))
	}
	if query.Has("node") {
		asked = query["node"][:1]
	}
	var at [2]embed.Coordinate
	for i, text := range asked {
		if err := at[i].UnmarshalText([]byte(text)); err != nil {
			return httpapi.Fail(http.StatusBadRequest, err)
		}
	}
	_, tree, err := a.requestedTree(r)
	if err != nil {
		return err
	}
	explainer := tree.Explainer()
	why, known := explainer.Node(at[0])
	if len(asked) == 2 {
		why, known = explainer.Pair(at[0], at[1])
	}
	if !known {
		return httpapi.Fail(http.StatusNotFound, errors.New("the spies know nothing about that"))
	}
	return writeJSON(w, why)
}

func parseNumber(name, text string) (int, error) {
	number, err := strconv.Atoi(text)
	if err != nil {
		return 0, httpapi.Fail(http.StatusBadRequest, fmt.Errorf("%s %.20q is not a number", name, text))
	}
	return number, nil
}

// requestedKnowledge is that of the round in the path or the query, or else of the present.
func (a *Analyzer) requestedKnowledge(r *http.Request) (*knowledge.Knowledge, error) {
	text := cmp.Or(r.PathValue("round"), r.URL.Query().Get("round"))
	if text == "" {
		return a.Knowledge(r.Context())
	}
	number, err := parseNumber("round", text)
	if err != nil {
		return nil, err
	}
	return a.Round(r.Context(), number)
}

func (a *Analyzer) requestedTree(r *http.Request) (*knowledge.Knowledge, *knowledge.Tree, error) {
	number, err := parseNumber("tree", cmp.Or(r.URL.Query().Get("tree"), "0"))
	if err != nil {
		return nil, nil, err
	}
	k, err := a.requestedKnowledge(r)
	if err != nil {
		return nil, nil, err
	}
	tree, err := findTree(k, number)
	if err != nil {
		return nil, nil, httpapi.Fail(http.StatusNotFound, err)
	}
	return k, tree, nil
}

func servePage(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_ = page.WriteLive(w) // the reader has gone
	return nil
}

func (a *Analyzer) servePicture(w http.ResponseWriter, r *http.Request) error {
	if r.URL.Query().Get("round") != "" {
		k, err := a.requestedKnowledge(r)
		if err != nil {
			return err
		}
		return writeJSON(w, page.Draw(k))
	}
	f := a.latest.Load()
	w.Header().Set("ETag", f.tag)
	if r.Header.Get("If-None-Match") == f.tag {
		w.WriteHeader(http.StatusNotModified)
		return nil
	}
	picture, err := f.picture()
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(picture)
	return nil
}
