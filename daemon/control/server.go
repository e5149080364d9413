package control

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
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

func (s *server) routes() http.Handler {
	mux := http.NewServeMux()
	for pattern, handle := range map[string]func(http.ResponseWriter, *http.Request) error{
		"GET " + statusRoute:     s.status,
		"POST " + addressRoute:   s.address,
		"POST " + sendRoute:      s.send,
		"POST " + receiveRoute:   s.receive,
		"POST " + confirmRoute:   s.confirm,
		"POST " + pingRoute:      s.ping,
		"POST " + friendsRoute:   s.addFriend,
		"DELETE " + friendsRoute: s.removeFriend,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if err := handle(w, r); err != nil {
				status, body := failureOf(err)
				_ = reply(w, status, body) // the client has gone
			}
		})
	}
	return mux
}

func requireToken(token string, next http.Handler) http.Handler {
	want := sha256.Sum256([]byte("Bearer " + token))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if got := sha256.Sum256([]byte(r.Header.Get("Authorization"))); subtle.ConstantTimeCompare(got[:], want[:]) == 1 {
			next.ServeHTTP(w, r)
			return
		}
		w.Header().Set("WWW-Authenticate", "Bearer")
		_ = reply(w, http.StatusUnauthorized, failure{Message: "wrong or missing token; use control.token of the node's config"})
	})
}

func reply[T any](w http.ResponseWriter, status int, body T) error {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	return json.NewEncoder(w).Encode(body)
}

func noContent(w http.ResponseWriter, err error) error {
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func readRequest[T any](w http.ResponseWriter, r *http.Request) (T, error) {
	var request T
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequestLen))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil {
		return request, fmt.Errorf("bad request: %w", err)
	}
	return request, nil
}

func (s *server) status(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, http.StatusOK, Status{s.node.Status(), version.Release, time.Since(s.began).Seconds(), s.metricsURL})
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
	return reply(w, http.StatusOK, addressReply{address})
}

func (s *server) send(w http.ResponseWriter, r *http.Request) error {
	request, err := readRequest[sendRequest](w, r)
	if err != nil {
		return err
	}
	return noContent(w, s.node.Send(r.Context(), request.To, request.Payload))
}

func (s *server) ping(w http.ResponseWriter, r *http.Request) error {
	request, err := readRequest[pingRequest](w, r)
	if err != nil {
		return err
	}
	roundTrip, err := s.node.Ping(r.Context(), request.To)
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, pingReply{roundTrip.Seconds()})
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
	return reply(w, http.StatusOK, friend)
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
