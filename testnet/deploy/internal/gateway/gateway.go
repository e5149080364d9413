// Package gateway is the one way from the host into a testnet. It serves the
// analyzer's page with the truth underneath, and passes calls on to the nodes.
//
// It can do no more than read the analyzer: whoever steers a node or the
// analyzer through it brings their token.
package gateway

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/http/httputil"
	"os"
	"path/filepath"
	"time"

	"github.com/hedgerow-net/hedgerow/internal/httpapi"
	"github.com/hedgerow-net/hedgerow/spy"
)

// The files in a gateway's folder.
const (
	RoutesFile = "routes.json"
	// TruthFile is missing until the network has settled, and changes with each fault.
	TruthFile = "truth.json"
)

// dialTimeout is generous, as hundreds of daemons may be starting on a few cores.
const dialTimeout = 10 * time.Second

// Routes says where things are, as HOST:PORT.
type Routes struct {
	Analyzer string `json:"analyzer"`
	// ReadToken is lent to browsers, so that the page needs no login.
	ReadToken string `json:"read_token"`
	// Nodes holds the control API of each service.
	Nodes map[string]string `json:"nodes"`
}

// NodePath is where the gateway serves a node's control API.
func NodePath(service string) string { return "/nodes/" + service }

// Open returns the gateway that a folder describes.
func Open(dir string) (http.Handler, error) {
	var routes Routes
	if err := readJSON(filepath.Join(dir, RoutesFile), &routes); err != nil {
		return nil, err
	}
	transport := &http.Transport{
		DialContext:         (&net.Dialer{Timeout: dialTimeout}).DialContext,
		MaxIdleConnsPerHost: 4,
		IdleConnTimeout:     30 * time.Second,
	}
	mux := http.NewServeMux()
	for service, address := range routes.Nodes {
		mux.Handle(NodePath(service)+"/", http.StripPrefix(NodePath(service), proxy(transport, address)))
	}
	page := spy.WithTruth(proxy(transport, routes.Analyzer), func(context.Context) (*spy.Truth, error) {
		var truth spy.Truth
		if err := readJSON(filepath.Join(dir, TruthFile), &truth); err != nil && !os.IsNotExist(err) {
			return nil, err
		}
		return &truth, nil
	})
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		// A web page can point its own name at loopback, but it calls by that name.
		if r.Header.Get("Authorization") == "" && httpapi.IsLoopback(r.Host) {
			httpapi.SetToken(r, routes.ReadToken)
		}
		page.ServeHTTP(w, r)
	})
	return mux, nil
}

func proxy(transport http.RoundTripper, address string) http.Handler {
	return &httputil.ReverseProxy{
		Transport: transport,
		// The Host header stays the caller's, for the service to judge.
		Rewrite: func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", address },
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, err error) {
			httpapi.WriteError(w, httpapi.Fail(http.StatusBadGateway, fmt.Errorf("the gateway cannot reach %s: %w", address, err)))
		},
	}
}

func readJSON[T any](path string, value *T) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, value); err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}
