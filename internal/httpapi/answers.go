package httpapi

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"

	"github.com/hedgerow-net/hedgerow/internal/terminal"
)

// maxFailureBytes bounds what is read of a refusal, which need not be ours.
const maxFailureBytes = 64 << 10

// Failure is an error as it crosses an API, on either side.
type Failure struct {
	Status  int    `json:"-"`
	Message string `json:"error"`
	// Code, if set, lets a program tell this failure from others.
	Code string `json:"code,omitempty"`
}

func (f Failure) Error() string { return f.Message }

// Fail gives an error its HTTP status.
func Fail(status int, err error) error { return Failure{Status: status, Message: err.Error()} }

// StatusOf returns the status that answers err: 200 for nil, and 500 unless it has its own.
func StatusOf(err error) int {
	if failure, ok := errors.AsType[Failure](err); ok {
		return failure.Status
	} else if err != nil {
		return http.StatusInternalServerError
	}
	return http.StatusOK
}

// WriteJSON answers with a value. It fails only if the client has gone.
func WriteJSON[T any](w http.ResponseWriter, status int, value T) error {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	return terminal.NewEncoder(w).Encode(value)
}

// WriteError answers with a failure.
func WriteError(w http.ResponseWriter, err error) {
	failure, _ := errors.AsType[Failure](err)
	failure.Status, failure.Message = StatusOf(err), err.Error()
	if failure.Status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	_ = WriteJSON(w, failure.Status, failure) // nobody is left to tell
}

// ReadFailure reads what WriteError wrote. Any other answer, such as a proxy's,
// gives its status line and false.
func ReadFailure(response *http.Response) (failure Failure, ours bool) {
	if json.NewDecoder(io.LimitReader(response.Body, maxFailureBytes)).Decode(&failure) != nil || failure.Message == "" {
		return Failure{Status: response.StatusCode, Message: response.Status}, false
	}
	failure.Status = response.StatusCode
	return failure, true
}
