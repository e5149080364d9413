// Package control is a node's HTTP and JSON API, and its client.
package control

import (
	"errors"
	"net/http"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/routing"
)

const (
	statusRoute   = "/v1/status"
	addressRoute  = "/v1/address"
	sendRoute     = "/v1/send"
	receiveRoute  = "/v1/receive"
	confirmRoute  = "/v1/confirm"
	pingRoute     = "/v1/ping"
	friendsRoute  = "/v1/friends"
	maxRequestLen = daemon.MaxMessage/3*4 + 1<<20 // base64, and an address
)

// Status is the node's, and what only its process knows.
type Status struct {
	daemon.Status
	Version       string  `json:"version"`
	UptimeSeconds float64 `json:"uptime_seconds"`
	// Metrics is the URL of the Prometheus metrics, if they are served.
	Metrics string `json:"metrics,omitempty"`
}

type addressReply struct {
	Address routing.Address `json:"address"`
}

type sendRequest struct {
	To      routing.Address `json:"to"`
	Payload []byte          `json:"payload"`
}

type pingRequest struct {
	To routing.Address `json:"to"`
}

type pingReply struct {
	Seconds float64 `json:"seconds"`
}

type receiveReply struct {
	daemon.Message
	// Receipt is given to the confirm route, if that was asked for.
	Receipt string `json:"receipt,omitempty"`
}

// failure is the body of every answer but 200 and 204.
type failure struct {
	Message string `json:"error"`
	Code    string `json:"code,omitempty"`
}

// knownFailures keep their identity across the API.
var knownFailures = []struct {
	err    error
	code   string
	status int
}{
	{daemon.ErrNoAnswer, "no_answer", http.StatusGatewayTimeout},
	{daemon.ErrInboxFull, "inbox_full", http.StatusInsufficientStorage},
	{daemon.ErrClosed, "stopped", http.StatusServiceUnavailable},
}

func failureOf(err error) (int, failure) {
	for _, known := range knownFailures {
		if errors.Is(err, known.err) {
			return known.status, failure{err.Error(), known.code}
		}
	}
	return http.StatusBadRequest, failure{Message: err.Error()}
}

func (f failure) err() error {
	for _, known := range knownFailures {
		if f.Code == known.code {
			return known.err
		}
	}
	return errors.New(f.Message)
}
