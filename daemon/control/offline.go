package control

import (
	"errors"
	"net/http"
	"net/http/httptest"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
)

// WithoutDaemon calls use with a client for the cards, contacts and outbox of a
// folder in which no daemon runs. It has no other routes, and nothing is sent.
func WithoutDaemon(home *folder.Folder, use func(*Client) error) error {
	settings, err := home.Settings()
	if err != nil {
		return err
	}
	stored := settings.Node
	node, err := daemon.Start(daemon.Config{
		Key: stored.Key, StateDir: stored.StateDir, OutboxLimit: stored.OutboxLimit, OutboxPatience: stored.OutboxPatience, Offline: true,
	})
	if err != nil {
		return err
	}
	s := &server{node: node}
	err = use(NewClient("http://node", "", &http.Client{Transport: direct{s.serving(s.mailRoutes())}}))
	return errors.Join(err, node.Close())
}

// direct calls a handler in the place of a server.
type direct struct{ http.Handler }

func (d direct) RoundTrip(request *http.Request) (*http.Response, error) {
	response := httptest.NewRecorder()
	d.ServeHTTP(response, request)
	return response.Result(), nil
}
