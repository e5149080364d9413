package spy

import (
	"errors"
	"net/http"

	"github.com/hedgerow-net/hedgerow/internal/httpapi"
)

type right int

const (
	noRight right = iota
	mayRead
	mayWrite
)

func (a *Analyzer) rightOf(r *http.Request) right {
	switch {
	case httpapi.HasToken(r, a.config.Token):
		return mayWrite
	case httpapi.HasToken(r, a.config.ReadToken):
		return mayRead
	case a.config.Token == "" && a.config.ReadToken == "" && httpapi.IsLocal(r):
		return mayWrite
	}
	return noRight
}

var errUnauthorized = httpapi.Fail(http.StatusUnauthorized, errors.New("the token is missing or wrong; pass the one in the analyzer's token file"))

// guard admits requests that have a right, and turns errors into answers.
func (a *Analyzer) guard(need right, serve func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		err := errUnauthorized
		if a.rightOf(r) >= need {
			err = withStatus(serve(w, r))
		}
		if r.Pattern == batchesPattern {
			a.metrics.countBatch(httpapi.StatusOf(err))
		}
		if err != nil {
			httpapi.WriteError(w, err)
		}
	}
}
