// Package control is a node's HTTP and JSON API, and its client.
package control

import (
	"errors"
	"net/http"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/httpapi"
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
	// NeedsRestart lists the keys of the config that have changed since the start, to no effect yet.
	NeedsRestart []string `json:"needs_restart,omitempty"`
}

type addressReply struct {
	Address routing.Address `json:"address"`
}

type pingRequest struct {
	To daemon.Recipient `json:"to"`
}

type pingReply struct {
	Seconds float64 `json:"seconds"`
}

type receiveReply struct {
	daemon.Message
	// Receipt is given to the confirm route, if that was asked for.
	Receipt string `json:"receipt,omitempty"`
}

// knownFailures keep their identity across the API.
var knownFailures = []struct {
	err    error
	code   string
	status int
}{
	{daemon.ErrNoAnswer, "no_answer", http.StatusGatewayTimeout},
	{daemon.ErrInboxFull, "inbox_full", http.StatusInsufficientStorage},
	{daemon.ErrOutboxFull, "outbox_full", http.StatusInsufficientStorage},
	{daemon.ErrRevoked, "revoked", http.StatusGone},
	{daemon.ErrNoDirectory, "no_directory", http.StatusBadGateway},
	{daemon.ErrUnknownName, "unknown_name", http.StatusBadRequest},
	{daemon.ErrClosed, "stopped", http.StatusServiceUnavailable},
}

func failureOf(err error) httpapi.Failure {
	for _, known := range knownFailures {
		if errors.Is(err, known.err) {
			return httpapi.Failure{Status: known.status, Message: err.Error(), Code: known.code}
		}
	}
	return httpapi.Failure{Status: http.StatusBadRequest, Message: err.Error()}
}

// knownError is one of knownFailures, in the words that the node chose.
type knownError struct {
	httpapi.Failure
	kind error
}

func (e knownError) Unwrap() error { return e.kind }

func errorOf(failure httpapi.Failure) error {
	for _, known := range knownFailures {
		switch {
		case failure.Code != known.code:
		case failure.Message == known.err.Error():
			return known.err
		default:
			return knownError{failure, known.err}
		}
	}
	return failure
}
