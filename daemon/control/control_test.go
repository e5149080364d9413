package control

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/routing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// serveLoneNode uses a folder whose path is too long for a socket address.
func serveLoneNode(t *testing.T) (*Service, *Client) {
	dir := filepath.Join(t.TempDir(), strings.Repeat("deep", 30))
	must(0, folder.Create(dir, daemon.NewKey(), folder.Settings{Node: daemon.Config{InboxLimit: 1 << 20}, MetricsListen: "127.0.0.1:0"}))
	home := must(folder.Open(dir))
	settings := must(home.Settings())
	node := must(daemon.Start(settings.Node))
	service := must(Serve(node, home, settings))
	t.Cleanup(func() {
		service.Close()
		node.Close()
		home.Close()
	})
	return service, NewLocalClient(dir)
}

func request(t *testing.T, method, url, body string) (int, string) {
	t.Helper()
	response, err := http.DefaultClient.Do(must(http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func TestAMessageStaysUntilItsReaderConfirms(t *testing.T) {
	_, client := serveLoneNode(t)
	ctx := t.Context()
	self := must(client.Address(ctx, routing.Obfuscated))
	must(0, client.Send(ctx, self, []byte{0, 0xff}))
	if err := client.Send(ctx, self, make([]byte, 1<<20)); !errors.Is(err, daemon.ErrInboxFull) {
		t.Errorf("too large a message: %v", err)
	}
	for _, outcome := range []error{io.ErrShortWrite, nil} {
		err := client.Receive(ctx, func(m daemon.Message) error {
			if string(m.Payload) != "\x00\xff" {
				t.Errorf("got %q", m.Payload)
			}
			return outcome
		})
		if !errors.Is(err, outcome) {
			t.Fatal(err)
		}
	}
	if status := must(client.Status(ctx)); status.Inbox != 0 {
		t.Errorf("%d messages are left", status.Inbox)
	}
	ended, cancel := context.WithCancel(ctx)
	cancel()
	if err := client.Receive(ended, nil); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestFriendsChangeInTheNodeAndInItsConfig(t *testing.T) {
	service, client := serveLoneNode(t)
	const name = "a/b?c=d&e #f"
	counts := func() [2]int {
		return [2]int{len(must(client.Status(t.Context())).Friends), len(must(service.api.folder.Settings()).Node.Friends)}
	}
	if added := must(client.AddFriend(t.Context(), daemon.Friend{Name: name, ID: daemon.NewKey().ID()})); added.Name != name || counts() != [2]int{1, 1} {
		t.Errorf("added %+v; counts %v", added, counts())
	}
	base := strings.TrimSuffix(must(client.Status(t.Context())).Metrics, "/metrics")
	for route, want := range map[string]int{"/healthz": http.StatusOK, "/readyz": http.StatusServiceUnavailable, "/metrics": http.StatusOK, statusRoute: http.StatusNotFound} {
		if got, _ := request(t, http.MethodGet, base+route, ""); got != want {
			t.Errorf("%s answers %d, want %d", route, got, want)
		}
	}
	if must(0, client.RemoveFriend(t.Context(), name)); counts() != [2]int{} {
		t.Errorf("counts %v", counts())
	}
}

func TestTCPNeedsTheTokenAndTheSocketIsPrivate(t *testing.T) {
	service, client := serveLoneNode(t)
	server := httptest.NewServer(requireToken("sesame", service.api.routes()))
	defer server.Close()
	for token, allowed := range map[string]bool{"sesame": true, "sesam": false, "": false} {
		if _, err := NewClient(server.URL, token, server.Client()).Status(t.Context()); (err == nil) != allowed {
			t.Errorf("token %q: %v", token, err)
		}
	}
	socket := folder.SocketPath(service.api.folder.Dir())
	for _, path := range []string{socket, filepath.Dir(socket)} {
		if mode := must(os.Stat(path)).Mode(); mode.Perm()&0o077 != 0 {
			t.Errorf("%s is %v", path, mode)
		}
	}
	service.Close()
	if _, err := client.Status(t.Context()); !errors.Is(err, ErrNotRunning) {
		t.Errorf("after Close: %v", err)
	}
}

func TestBadRequestsAreExplained(t *testing.T) {
	service, _ := serveLoneNode(t)
	server := httptest.NewServer(service.api.routes())
	defer server.Close()
	for _, c := range []struct{ route, body, cause string }{
		{sendRoute, `{`, "bad request"},
		{sendRoute, `{}`, "address is empty"},
		{sendRoute, `{"too": "x"}`, "unknown field"},
		{pingRoute, `{"to": "hedge1abc"}`, "checksum"},
		{addressRoute + "?kind=odd", "", "obfuscated or plain"},
		{confirmRoute + "?receipt=x", "", "unknown receipt"},
	} {
		if status, body := request(t, http.MethodPost, server.URL+c.route, c.body); status != http.StatusBadRequest || !strings.Contains(body, c.cause) {
			t.Errorf("%s %s: %d %s", c.route, c.body, status, body)
		}
	}
}
