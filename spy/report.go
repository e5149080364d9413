package spy

import (
	"context"
	"io"
	"net/http"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/httpapi"
	"github.com/hedgerow-net/hedgerow/spy/internal/page"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// Truth is where the members really are. The page lays it under the knowledge
// to show what stays hidden.
type Truth struct {
	Nodes []TruthNode `json:"nodes"`
}

// TruthNode is a member and its places in the first tree.
type TruthNode struct {
	Name        string             `json:"name"`
	Coordinates []embed.Coordinate `json:"coordinates"`
}

func (t *Truth) members() (members []page.Member) {
	if t == nil {
		return nil
	}
	for _, n := range t.Nodes {
		members = append(members, page.Member(n))
	}
	return members
}

// Panel is one run in a report. Title and Truth are optional.
type Panel struct {
	Title     string
	Knowledge *knowledge.Knowledge
	Truth     *Truth
}

// WriteReport writes the analyzer's page as one self-contained file, with the panels side by side.
func WriteReport(w io.Writer, panels ...Panel) error {
	var drawn []page.Panel
	for _, p := range panels {
		drawn = append(drawn, page.Panel{Title: p.Title, Picture: page.Draw(p.Knowledge), Truth: p.Truth.members()})
	}
	return page.WriteReport(w, drawn)
}

// WithTruth adds a truth layer to the page that an analyzer, or a proxy for
// one, serves. The truth goes to those whom the analyzer lets read, and never to the analyzer.
func WithTruth(analyzer http.Handler, truth func(context.Context) (*Truth, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != truthPath {
			analyzer.ServeHTTP(w, r)
			return
		}
		verdict := &statusProbe{header: http.Header{}, status: http.StatusOK}
		if analyzer.ServeHTTP(verdict, r); verdict.status != http.StatusNoContent {
			w.WriteHeader(verdict.status)
			return
		}
		t, err := truth(r.Context())
		if err != nil {
			httpapi.WriteError(w, err)
			return
		}
		w.Header().Set("Cache-Control", "no-store")
		_ = writeJSON(w, t.members())
	})
}

// statusProbe is a ResponseWriter that keeps only the status.
type statusProbe struct {
	header http.Header
	status int
}

func (p *statusProbe) Header() http.Header         { return p.header }
func (p *statusProbe) WriteHeader(status int)      { p.status = status }
func (p *statusProbe) Write(b []byte) (int, error) { return len(b), nil }
