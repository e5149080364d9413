package gateway

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/spy"
)

func TestWhoMayDoWhatThroughTheGateway(t *testing.T) {
	analyzer, err := spy.OpenAnalyzer(spy.AnalyzerConfig{Token: "write", ReadToken: "read"})
	if err != nil {
		t.Fatal(err)
	}
	defer analyzer.Close()
	analyzerServer := httptest.NewServer(analyzer)
	defer analyzerServer.Close()
	node := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, "%s with [%s]", r.URL.Path, r.Header.Get("Authorization"))
	}))
	defer node.Close()
	hangsUp := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer hangsUp.Close()

	dir := t.TempDir()
	routes, _ := json.Marshal(Routes{analyzerServer.Listener.Addr().String(), "read", map[string]string{
		"n1": node.Listener.Addr().String(), "n2": hangsUp.Listener.Addr().String(),
	}})
	for name, text := range map[string][]byte{RoutesFile: routes, TruthFile: []byte(`{"nodes": [{"name": "Ada", "coordinates": [""]}]}`)} {
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	gateway, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}

	for _, c := range []struct {
		why, method, url, token string
		status                  int
		body                    string
	}{
		{"a browser reads", "GET", "http://127.0.0.1:1/api/v1/status", "", 200, "spies"},
		{"and gets the truth", "GET", "http://localhost:1/api/v1/truth", "", 200, "Ada"},
		{"but does not write", "POST", "http://127.0.0.1:1/api/v1/discard-traffic", "", 401, ""},
		{"a page that rebinds its name reads nothing", "GET", "http://example.test:1/api/v1/truth", "", 401, ""},
		{"the token writes", "POST", "http://127.0.0.1:1/api/v1/discard-traffic", "write", 204, ""},
		{"a node gets the caller's token", "GET", "http://127.0.0.1:1/nodes/n1/status", "own", 200, "/status with [Bearer own]"},
		{"and none is lent", "GET", "http://127.0.0.1:1/nodes/n1/status", "", 200, "/status with []"},
		{"a node that fails is named", "GET", "http://127.0.0.1:1/nodes/n2/status", "", 502, "cannot reach " + hangsUp.Listener.Addr().String()},
		{"only listed nodes are reached", "GET", "http://127.0.0.1:1/nodes/n3/status", "", 404, ""},
	} {
		request, answer := httptest.NewRequest(c.method, c.url, nil), httptest.NewRecorder()
		if c.token != "" {
			request.Header.Set("Authorization", "Bearer "+c.token)
		}
		gateway.ServeHTTP(answer, request)
		if answer.Code != c.status || !strings.Contains(answer.Body.String(), c.body) {
			t.Errorf("%s: got %d %s", c.why, answer.Code, answer.Body)
		}
	}
}
