package routing

const (
	// The window is wide because fair queues let small packets pass large ones.
	windowWords = 128
	windowSize  = (windowWords - 1) * 64
)

// replayWindow remembers recent counters in a ring of bits, as in RFC 6479.
type replayWindow struct {
	floor   uint64 // this and all below are spent
	highest uint64
	seen    [windowWords]uint64
}

func (w *replayWindow) fresh(counter uint64) bool {
	if counter > w.highest {
		return true
	}
	return counter > w.floor && w.highest-counter < windowSize &&
		w.seen[counter/64%windowWords]&(1<<(counter%64)) == 0
}

func (w *replayWindow) mark(counter uint64) {
	if counter > w.highest {
		for word := range min(counter/64-w.highest/64, windowWords) {
			w.seen[(counter/64-word)%windowWords] = 0
		}
		w.highest = counter
	}
	w.seen[counter/64%windowWords] |= 1 << (counter % 64)
}
