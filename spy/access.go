package spy

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

type right int

const (
	noRight right = iota
	mayRead
	mayWrite
)

func (a *Analyzer) rightOf(r *http.Request) right {
	token, _ := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	switch {
	case isToken(token, a.config.Token):
		return mayWrite
	case isToken(token, a.config.ReadToken):
		return mayRead
	case a.config.Token == "" && a.config.ReadToken == "" && isLocal(r):
		return mayWrite
	}
	return noRight
}

func isToken(given, token string) bool {
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(token))
	return token != "" && subtle.ConstantTimeCompare(a[:], b[:]) == 1
}

// isLocal checks the name as well as the caller, because any web page can point
// its own name at loopback.
func isLocal(r *http.Request) bool { return isLoopbackName(r.RemoteAddr) && isLoopbackName(r.Host) }

func isLoopbackName(hostPort string) bool {
	host := (&url.URL{Host: hostPort}).Hostname()
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

var errUnauthorized = statusError{http.StatusUnauthorized, errors.New("the token is missing or wrong; pass the one in the analyzer's token file")}

// guard admits requests that have a right, and turns errors into answers.
func (a *Analyzer) guard(need right, serve func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var err error = errUnauthorized
		if a.rightOf(r) >= need {
			err = serve(w, r)
		}
		if r.Pattern == batchesPattern {
			a.metrics.countBatch(statusOf(err))
		}
		if err != nil {
			writeError(w, err)
		}
	}
}
