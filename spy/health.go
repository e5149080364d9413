package spy

import (
	"log/slog"
	"sync"
	"time"
)

// recoveryTime lets each spy whose batch failed try again. Until then a success
// proves nothing, since a small batch can fit where a large one does not.
const recoveryTime = 3 * reportInterval

// health is whether the analyzer can store reports.
type health struct {
	mu       sync.Mutex
	err      error
	failedAt time.Time
}

// noteWrite logs when storing starts to fail and when it recovers.
func (h *health) noteWrite(err error, log *slog.Logger) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case err != nil:
		if h.err == nil {
			log.Error("cannot store reports; spies hold theirs and retry", "error", err)
		}
		h.err, h.failedAt = err, time.Now()
	case h.err != nil && time.Since(h.failedAt) >= recoveryTime:
		h.err = nil
		log.Info("storing reports again")
	}
}

func (h *health) failure() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.err
}
