package spy

import (
	"context"
	"encoding/json"
	"log/slog"
	"math"
	"math/rand/v2"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/hedgerow-net/hedgerow/internal/httpapi"
	"github.com/hedgerow-net/hedgerow/spy/internal/outbox"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

const (
	// reportInterval holds during an outage too, since a restarted analyzer
	// waits only one lease for its spies.
	reportInterval = time.Second
	requestTimeout = 30 * time.Second
)

// exporter carries an outbox's content to the analyzer.
type exporter struct {
	client *Client
	outbox *outbox.Outbox
	log    *slog.Logger
	// introduce adds to each batch who the spy is and what it is doing.
	introduce func(*wire.Batch)

	contact        atomic.Pointer[contact] // nil until the analyzer has answered
	stored, failed atomic.Int64

	sending chan struct{} // a lock that can be given up on; it guards what follows
	run     int64
	started wire.Time
	number  int64
	trouble string // the last failure logged
}

// contact is the analyzer's last answer.
type contact struct {
	wire.Receipt
	// offset turns the outbox's times into the analyzer's.
	offset wire.Time
}

func newExporter(client *Client, box *outbox.Outbox, log *slog.Logger, introduce func(*wire.Batch)) *exporter {
	return &exporter{
		client: client, outbox: box, log: log, introduce: introduce,
		sending: make(chan struct{}, 1), run: 1 + rand.Int64N(math.MaxInt64), started: box.Now(),
	}
}

func (e *exporter) keepReporting(ctx context.Context) {
	for {
		_ = e.flush(ctx) // it logs, and the outbox keeps what was not stored
		if !pause(ctx, reportInterval) {
			return
		}
	}
}

// flush sends batches until all that was seen before the call is stored, or one fails.
func (e *exporter) flush(ctx context.Context) error {
	goal := e.outbox.Now()
	select {
	case e.sending <- struct{}{}:
		defer func() { <-e.sending }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	for {
		done, err := e.sendNext(ctx, goal)
		if ctx.Err() == nil {
			e.noteOutcome(err)
		}
		if done || err != nil {
			return err
		}
	}
}

func (e *exporter) sendNext(ctx context.Context, goal wire.Time) (done bool, err error) {
	before := e.contact.Load()
	if before == nil {
		// Observations wait until the clocks have been compared.
		_, err := e.post(ctx, &wire.Batch{}, 0)
		return false, err
	}
	var batch wire.Batch
	load := e.outbox.Next()
	load.Fill(&batch, before.offset)
	receipt, err := e.post(ctx, &batch, before.offset)
	if err != nil {
		return false, err
	}
	e.outbox.Done(load)
	if receipt.Instance != before.Instance {
		e.outbox.ResendViews()
		return false, nil
	}
	return load.Complete >= goal && !receipt.Hurry, nil
}

func (e *exporter) post(ctx context.Context, b *wire.Batch, offset wire.Time) (receipt wire.Receipt, err error) {
	e.number++
	b.Version, b.Run, b.Started, b.Number = wire.Version, e.run, e.started+offset, e.number
	e.introduce(b)
	body, err := json.Marshal(b)
	if err != nil {
		return receipt, err
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	sent := e.outbox.Now()
	if err := e.client.call(ctx, http.MethodPost, "batches", body, into(&receipt)); err != nil {
		return receipt, err
	}
	// The analyzer read its clock between the request and the answer. Moving the
	// offset no further than that demands leaves clocks that agree exactly alone.
	offset = min(max(offset, receipt.Now-e.outbox.Now()), receipt.Now-sent)
	e.contact.Store(&contact{receipt, offset})
	return receipt, nil
}

// noteOutcome logs each new kind of failure once, and the recovery.
func (e *exporter) noteOutcome(err error) {
	if err == nil {
		if e.stored.Add(1) == 1 || e.trouble != "" {
			e.log.Info("reporting to the analyzer")
		}
		e.trouble = ""
		return
	}
	e.failed.Add(1)
	e.outbox.ResendViews()
	if kind := http.StatusText(httpapi.StatusOf(err)); kind != e.trouble {
		e.trouble = kind
		e.log.Warn("cannot report; keeping observations and retrying", "error", err)
	}
}

// pause reports whether the time passed before the context ended.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
