package spy

import (
	"errors"
	"net/http"

	"github.com/hedgerow-net/hedgerow/internal/httpapi"
	"github.com/hedgerow-net/hedgerow/spy/internal/rounds"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
)

// withStatus gives the store's errors their HTTP status.
func withStatus(err error) error {
	if errors.Is(err, store.ErrFull) {
		return httpapi.Fail(http.StatusInsufficientStorage, err)
	}
	if errors.Is(err, rounds.ErrNoRound) {
		return httpapi.Fail(http.StatusNotFound, err)
	}
	return err
}

// writeJSON has nobody to tell of a failure, and returns nil for handlers to pass on.
func writeJSON[T any](w http.ResponseWriter, value T) error {
	_ = httpapi.WriteJSON(w, http.StatusOK, value)
	return nil
}
