package conversation

import "time"

// window is a congestion window, in bytes. It grows as TCP's does, and shrinks
// on loss, but before that on delay, as in Vegas and LEDBAT: the queues below it
// are deep, and on a slow line a full one would hold everybody up for minutes.
// It is a pure machine; the zero value is a new window.
type window struct {
	grown     int // beyond one chunk
	threshold int // of slow start, or zero before the first cut
	// A larger packet takes longer on an empty line, so each size has its own base.
	bases       [chunkSize/largeChunk + 1]base
	queuedSince time.Time // when the first of an unbroken run of delayed packets left
	cutAt       time.Time
}

// base is the round trip without a queue.
type base struct {
	roundTrip time.Duration
	at        time.Time
}

// sample is one packet's round trip.
type sample struct {
	size         int // of its data
	sent, answer time.Time
}

func (s sample) roundTrip() time.Duration { return max(s.answer.Sub(s.sent), time.Microsecond) }

func (w *window) size() int { return fullCost + w.grown }

func (w *window) knows(size int) bool { return w.bases[size/largeChunk].roundTrip > 0 }

// answered takes a packet that was one of inFlight bytes, and a number drawn from [0, 1).
func (w *window) answered(s sample, inFlight int, draw float64) {
	roundTrip, b := s.roundTrip(), &w.bases[s.size/largeChunk]
	// If the least window does not bring the delay down, the path has changed.
	if b.roundTrip == 0 || roundTrip <= b.roundTrip || w.size() < 2*fullCost && s.answer.Sub(b.at) > baseLifetime {
		*b = base{roundTrip, s.answer}
	}
	delay := roundTrip - b.roundTrip
	queued := int(float64(w.size()) * delay.Seconds() / roundTrip.Seconds())
	switch {
	case delay <= maxQueueDelay && queued <= maxQueued:
		w.queuedSince = time.Time{}
		if 2*inFlight > w.size()-fullCost && draw < w.boldness(roundTrip) {
			w.grow(cost(s.size))
		}
	case w.queuedSince.IsZero():
		w.queuedSince = s.sent
	case s.sent.Sub(w.queuedSince) >= roundTrip/4:
		w.cut(s, max(fullCost, queued/2))
	}
}

// boldness is the chance to grow. Where one chunk more could add seconds of
// delay, senders try it seldom, and so hardly ever at the same time.
func (w *window) boldness(roundTrip time.Duration) float64 {
	ratio := boldChunkTime.Seconds() * float64(w.size()/fullCost) / roundTrip.Seconds()
	return ratio * ratio
}

func (w *window) grow(bytes int) {
	if w.threshold > 0 && w.size() >= w.threshold {
		bytes = max(bytes*fullCost/w.size(), bytes/16)
	}
	w.grown = min(w.grown+bytes, maxWindow-fullCost)
}

// lost takes a packet that was found to be lost at s.answer.
func (w *window) lost(s sample) { w.cut(s, w.size()*3/10) }

// cut acts once a round trip: packets that left before the last cut do not show its effect.
func (w *window) cut(s sample, bytes int) {
	if !s.sent.Before(w.cutAt) {
		w.grown = max(w.grown-bytes, 0)
		w.threshold, w.cutAt, w.queuedSince = w.size(), s.answer, time.Time{}
	}
}
