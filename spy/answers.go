package spy

import (
	"encoding/json"
	"errors"
	"net/http"

	"github.com/hedgerow-net/hedgerow/spy/internal/store"
)

// statusError is an error with its HTTP status, on either side of the API.
type statusError struct {
	status int
	error
}

func statusOf(err error) int {
	if failure, ok := errors.AsType[statusError](err); ok {
		return failure.status
	}
	switch {
	case err == nil:
		return http.StatusOK
	case errors.Is(err, store.ErrFull):
		return http.StatusInsufficientStorage
	}
	return http.StatusInternalServerError
}

type errorBody struct {
	Error string `json:"error"`
}

func writeError(w http.ResponseWriter, err error) {
	status := statusOf(err)
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(errorBody{err.Error()})
}

// writeJSON has nobody to tell of a failure, and returns nil for handlers to pass on.
func writeJSON[T any](w http.ResponseWriter, value T) error {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value)
	return nil
}
