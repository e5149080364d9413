package control

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/routing"
)

func TestAnAbandonedReceiveSwallowsNothing(t *testing.T) {
	service, client := serveLoneNode(t)
	begun, ended := make(chan struct{}), make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		begun <- struct{}{}
		service.api.routes().ServeHTTP(w, r)
		ended <- struct{}{}
	}))
	defer server.Close()
	for _, rest := range []string{"Content-Length: 2\r\n\r\n{}", "Content-Length: 9\r\n\r\n{", "Transfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\n\r\n", "\r\n"} {
		conn := must(net.Dial("tcp", server.Listener.Addr().String()))
		must(fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: node\r\n%s", receiveRoute, rest))
		<-begun
		conn.Close()
		<-ended
	}
	must(0, client.Send(t.Context(), must(client.Address(t.Context(), routing.Plain)), []byte("kept")))
	if unread := must(client.Status(t.Context())).Inbox; unread != 1 {
		t.Errorf("%d messages are unread", unread)
	}
}

func TestMetricsOnLoopbackRefuseForeignNames(t *testing.T) {
	_, client := serveLoneNode(t)
	url := must(client.Status(t.Context())).Metrics
	for host, want := range map[string]int{
		"localhost:1": http.StatusOK, "127.0.0.1": http.StatusOK, "[::1]:1": http.StatusOK,
		"example.org": http.StatusForbidden, "localhost.example.org:1": http.StatusForbidden,
	} {
		request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil))
		request.Host = host
		response, err := http.DefaultClient.Do(request)
		must(0, err)
		if response.Body.Close(); response.StatusCode != want {
			t.Errorf("as %s: %s", host, response.Status)
		}
	}
}

func TestANodeWithoutALinkDoesNotBlameTheRecipient(t *testing.T) {
	service, client := serveLoneNode(t)
	for range 2 {
		err := errorOf(failureOf(service.api.explain(daemon.ErrNoAnswer)))
		if !errors.Is(err, daemon.ErrNoAnswer) || !strings.Contains(err.Error(), "no link") || strings.Contains(err.Error(), "address") {
			t.Error(err)
		}
		must(client.AddFriend(t.Context(), daemon.Friend{ID: daemon.NewKey().ID()}))
	}
}

// sleepyDaemon answers status until it freezes, and any other call after an hour.
type sleepyDaemon struct{ freezesAt time.Time }

func (d sleepyDaemon) RoundTrip(r *http.Request) (*http.Response, error) {
	wait := time.Hour
	if r.URL.Path == statusRoute && time.Now().Before(d.freezesAt) {
		wait = 0
	}
	select {
	case <-time.After(wait):
		return httptest.NewRecorder().Result(), nil
	case <-r.Context().Done():
		return nil, context.Cause(r.Context())
	}
}

func TestACallOutlastsASlowDaemonButNotAFrozenOne(t *testing.T) {
	for awake, want := range map[time.Duration]error{0: ErrFrozen, 30 * time.Minute: ErrFrozen, 2 * time.Hour: nil} {
		synctest.Test(t, func(t *testing.T) {
			freezesAt := time.Now().Add(awake)
			client := NewLocalClient(t.TempDir())
			client.http.Transport = sleepyDaemon{freezesAt}
			if err := client.Send(t.Context(), routing.Address{}, nil); !errors.Is(err, want) || time.Since(freezesAt) > probeInterval+localPatience {
				t.Errorf("awake for %s: %v, %s after the freeze", awake, err, time.Since(freezesAt))
			}
		})
	}
}
