package control

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/internal/httpapi"
	"github.com/hedgerow-net/hedgerow/internal/version"
)

// server answers the API for one node.
type server struct {
	node       *daemon.Node
	folder     *folder.Folder
	metricsURL string
	began      time.Time

	changingFriends sync.Mutex
	handed          sync.Map // receipt to *handover
}

type handler func(http.ResponseWriter, *http.Request) error

func (s *server) routes() http.Handler {
	routes := map[string]handler{
		"GET " + statusRoute:     s.status,
		"POST " + addressRoute:   s.address,
		"POST " + sendRoute:      s.send,
		"POST " + receiveRoute:   s.receive,
		"POST " + confirmRoute:   s.confirm,
		"POST " + pingRoute:      s.ping,
		"POST " + friendsRoute:   s.addFriend,
		"DELETE " + friendsRoute: s.removeFriend,
	}
	maps.Copy(routes, s.mailRoutes())
	return s.serving(routes)
}

func (s *server) serving(routes map[string]handler) http.Handler {
	mux := http.NewServeMux()
	for pattern, handle := range routes {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if err := handle(w, r); err != nil {
				httpapi.WriteError(w, failureOf(s.explain(err)))
			}
		})
	}
	return mux
}

func requireToken(token string, next http.Handler) http.Handler {
	refusal := httpapi.Failure{Status: http.StatusUnauthorized, Message: "wrong or missing token; use control.token of the node's config"}
	return admitting(func(r *http.Request) bool { return httpapi.HasToken(r, token) }, refusal, next)
}

func requireLocal(next http.Handler) http.Handler {
	return admitting(httpapi.IsLocal, httpapi.Failure{Status: http.StatusForbidden, Message: "call this port as localhost, or by its loopback address"}, next)
}

func admitting(admit func(*http.Request) bool, refusal error, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if admit(r) {
			next.ServeHTTP(w, r)
		} else {
			httpapi.WriteError(w, refusal)
		}
	})
}

func noContent(w http.ResponseWriter, err error) error {
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func readRequest[T any](w http.ResponseWriter, r *http.Request) (T, error) {
	var request T
	body := http.MaxBytesReader(w, r.Body, maxRequestLen)
	decoder := json.NewDecoder(body)
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&request)
	if err == nil {
		err = drain(body)
	}
	if err != nil {
		return request, fmt.Errorf("bad request: %w", err)
	}
	return request, nil
}

// drain comes before every wait, since net/http notices that a client has gone
// only once its request has been read to the end.
func drain(body io.Reader) error {
	_, err := io.Copy(io.Discard, body)
	return err
}

func (s *server) status(w http.ResponseWriter, _ *http.Request) error {
	return httpapi.WriteJSON(w, http.StatusOK, Status{
		Status: s.node.Status(), Version: version.Release, UptimeSeconds: time.Since(s.began).Seconds(),
		Metrics: s.metricsURL, NeedsRestart: s.folder.NeedsRestart(),
	})
}

func (s *server) address(w http.ResponseWriter, r *http.Request) error {
	kind := s.node.Status().Addresses
	if given := r.URL.Query().Get("kind"); given != "" {
		if err := kind.UnmarshalText([]byte(given)); err != nil {
			return err
		}
	}
	address, err := s.node.Address(kind)
	if err != nil {
		return err
	}
	return httpapi.WriteJSON(w, http.StatusOK, addressReply{address})
}

func (s *server) send(w http.ResponseWriter, r *http.Request) error {
	request, err := readRequest[daemon.Letter](w, r)
	if err != nil {
		return err
	}
	return noContent(w, s.node.SendLetter(r.Context(), request))
}

func (s *server) ping(w http.ResponseWriter, r *http.Request) error {
	request, err := readRequest[pingRequest](w, r)
	if err != nil {
		return err
	}
	roundTrip, err := s.node.PingTo(r.Context(), request.To)
	if err != nil {
		return err
	}
	return httpapi.WriteJSON(w, http.StatusOK, pingReply{roundTrip.Seconds()})
}

func (s *server) addFriend(w http.ResponseWriter, r *http.Request) error {
	friend, err := readRequest[daemon.Friend](w, r)
	if err != nil {
		return err
	}
	if friend, err = s.folder.AddFriend(friend); err != nil {
		return err
	}
	if err := s.reloadFriends(); err != nil {
		return err
	}
	return httpapi.WriteJSON(w, http.StatusOK, friend)
}

func (s *server) removeFriend(w http.ResponseWriter, r *http.Request) error {
	if err := s.folder.RemoveFriend(r.URL.Query().Get("name")); err != nil {
		return err
	}
	return noContent(w, s.reloadFriends())
}

// reloadFriends makes the config the one source of the node's friends.
func (s *server) reloadFriends() error {
	s.changingFriends.Lock()
	defer s.changingFriends.Unlock()
	settings, err := s.folder.Settings()
	if err != nil {
		return err
	}
	return s.node.SetFriends(settings.Node.Friends)
}
