package control

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/httpapi"
)

// handover is a message that a client has been sent, but has not confirmed.
type handover struct {
	confirmed chan struct{}
	removed   chan error
}

// receive waits for a message. With confirm=true the response stays open, and
// the message stays in the inbox unless the client confirms before it hangs up.
func (s *server) receive(w http.ResponseWriter, r *http.Request) error {
	if err := drain(http.MaxBytesReader(w, r.Body, maxRequestLen)); err != nil {
		return fmt.Errorf("bad request: %w", err)
	}
	h := &handover{make(chan struct{}), make(chan error, 1)}
	receipt, answered := "", false
	if r.URL.Query().Get("confirm") == "true" {
		receipt = rand.Text()
		s.handed.Store(receipt, h)
		defer s.handed.Delete(receipt)
	}
	err := s.node.Receive(r.Context(), func(message daemon.Message) error {
		if err := r.Context().Err(); err != nil {
			return err
		}
		answered = true
		err := errors.Join(httpapi.WriteJSON(w, http.StatusOK, receiveReply{message, receipt}), http.NewResponseController(w).Flush())
		if err != nil || receipt == "" {
			return err
		}
		select {
		case <-h.confirmed:
			return nil
		case <-r.Context().Done():
			return r.Context().Err()
		}
	})
	h.removed <- err
	switch {
	case answered:
		return nil
	case r.Context().Err() != nil:
		return daemon.ErrClosed // or the client has gone, and hears nothing
	}
	return err
}

func (s *server) confirm(w http.ResponseWriter, r *http.Request) error {
	found, ok := s.handed.LoadAndDelete(r.URL.Query().Get("receipt"))
	if !ok {
		return errors.New("unknown receipt; confirm while the response that gave it is still open")
	}
	h := found.(*handover)
	close(h.confirmed)
	return noContent(w, <-h.removed)
}
