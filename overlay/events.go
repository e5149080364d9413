package overlay

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"maps"
	"os"
	"sync"

	"golang.org/x/time/rate"

	"github.com/hedgerow-net/hedgerow/internal/redact"
	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// Reason says why a connection was refused or a link ended.
type Reason string

// Reasons for refusing an inbound connection. Timeout also ends a silent link.
const (
	Stranger  Reason = "stranger"
	Timeout   Reason = "timeout"
	Overload  Reason = "overload"
	Handshake Reason = "handshake"
	Version   Reason = "version"
	Duplicate Reason = "duplicate"
)

// Reasons for the end of a link.
const (
	Lost     Reason = "lost"
	Stalled  Reason = "stalled"
	Protocol Reason = "protocol"
	Replaced Reason = "replaced"
	Removed  Reason = "removed"
	Shutdown Reason = "shutdown"
)

// Counts has an entry for every reason, even before it first occurs.
type Counts struct {
	Refusals map[Reason]uint64
	Closes   map[Reason]uint64
	// Punches and FailedPunches count hole punches, whichever end began them.
	Punches, FailedPunches uint64
	// RelayedBytes is what the host has carried between friends.
	RelayedBytes uint64
}

// ending is why a link ended.
type ending struct {
	reason Reason
	err    error
}

func (e *ending) Error() string {
	switch {
	case e.reason == Timeout, e.reason == Stalled:
		return e.err.Error()
	case e.reason == Protocol:
		return "the friend broke the protocol: " + e.err.Error()
	case errors.Is(e.err, io.EOF):
		return "the friend closed the link"
	case e.err != nil:
		return "the link was lost: " + e.err.Error()
	}
	return "the link was closed here: " + string(e.reason)
}

// events counts what happens to connections, and logs it at a bounded rate.
type events struct {
	logger   *slog.Logger
	proxyLog rate.Sometimes

	mu       sync.Mutex
	totals   Counts
	limiters map[string]*rate.Limiter
}

func newEvents(logger *slog.Logger) *events {
	if logger == nil {
		logger = slog.New(slog.DiscardHandler)
	}
	return &events{logger: logger, proxyLog: rate.Sometimes{Interval: proxyLogInterval}, limiters: map[string]*rate.Limiter{}, totals: Counts{
		Refusals: map[Reason]uint64{Stranger: 0, Timeout: 0, Overload: 0, Handshake: 0, Version: 0, Duplicate: 0},
		Closes:   map[Reason]uint64{Lost: 0, Timeout: 0, Stalled: 0, Protocol: 0, Replaced: 0, Removed: 0},
	}}
}

func (e *events) counts() Counts {
	e.mu.Lock()
	defer e.mu.Unlock()
	counts := e.totals
	counts.Refusals, counts.Closes = maps.Clone(counts.Refusals), maps.Clone(counts.Closes)
	return counts
}

func (e *events) refusedFor(err error) {
	reason := Handshake
	switch {
	case errors.Is(err, carrier.ErrEvicted):
		reason = Overload
	case os.IsTimeout(err):
		reason = Timeout
	case errors.Is(err, gate.ErrStranger):
		reason = Stranger
	case errors.Is(err, errDuplicate):
		reason = Duplicate
	case errors.Is(err, errVersion):
		reason = Version
	}
	e.refused(reason, redact.Addresses(err))
}

func (e *events) refused(reason Reason, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.totals.Refusals[reason]++
	level := slog.LevelWarn
	if reason == Duplicate {
		level = slog.LevelDebug // the ordinary end of a simultaneous dial
	}
	e.log(level, "connection refused", reason, "reason", reason, "error", err, "total", e.totals.Refusals[reason])
}

func (e *events) linked(name string, link *Link) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.log(slog.LevelInfo, "link up", "", "friend", name, "transport", link.Transport(), "relayed", link.Relayed())
}

func (e *events) moved(name, transport string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.log(slog.LevelInfo, "link left its relay", "", "friend", name, "transport", transport)
}

func (e *events) punched(name string, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if err == nil {
		e.totals.Punches++
		return
	}
	e.totals.FailedPunches++
	e.log(slog.LevelInfo, "hole punch failed, so the link stays relayed", "", "friend", name, "error", err)
}

func (e *events) proxyDown(err error) {
	e.proxyLog.Do(func() {
		e.logger.Warn("no friend can be dialed; start the proxy, or correct its address", "error", err)
	})
}

func (e *events) runsTwice(name string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.log(slog.LevelWarn, "a friend's key seems to run twice: its links keep replacing each other; ask whether two daemons have the same key", "", "friend", name)
}

func (e *events) closed(name string, cause *ending) {
	if cause.reason == Shutdown {
		return
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.totals.Closes[cause.reason]++
	e.log(slog.LevelInfo, "link down", cause.reason, "friend", name, "reason", cause.reason, "error", cause)
}

func (e *events) log(level slog.Level, message string, reason Reason, attributes ...any) {
	if !e.logger.Enabled(context.Background(), level) {
		return
	}
	key := message + string(reason)
	if e.limiters[key] == nil {
		e.limiters[key] = rate.NewLimiter(rate.Every(logInterval), logBurst)
	}
	if e.limiters[key].Allow() {
		e.logger.Log(context.Background(), level, message, attributes...)
	}
}
