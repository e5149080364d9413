package outbox

import (
	"errors"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/post"
	"github.com/hedgerow-net/hedgerow/daemon/internal/spool"
)

const (
	// The pause after a failure is a quarter of the time that the recipient has been
	// failing, between these two. So a long absence costs little, and adds little.
	firstPause = time.Second
	lastPause  = 2 * time.Minute
	// maxSending bounds the messages in memory, each of up to 32 MiB.
	maxSending = 16
)

// Envelope is what is stored with a message.
type Envelope struct {
	// ID is the same in every attempt, which is how the recipient keeps one copy.
	ID conversation.ID `json:"id"`
	To post.To         `json:"to"`
	// Contact and From are the names that the user gave, if any.
	Contact string    `json:"contact,omitempty"`
	From    string    `json:"from,omitempty"`
	Queued  time.Time `json:"queued"`
	Expires time.Time `json:"expires"`
}

// Entry is how things stand with a message.
type Entry struct {
	Envelope
	Size    int
	Sending bool
	// GivenUp messages stay until they are cancelled, and hold back no others.
	GivenUp bool
	// These count from the node's start.
	Attempts  int
	LastError error
	NextTry   time.Time

	number       spool.Number
	failingSince time.Time
}

// recipient is a card, or an address's key.
func (e *Entry) recipient() [2][32]byte { return [2][32]byte{e.To.Card, e.To.Address.Key} }

// expire gives up on the message if its time is over.
func (e *Entry) expire(now time.Time) bool {
	if e.GivenUp = !now.Before(e.Expires); e.GivenUp {
		e.NextTry, e.LastError = time.Time{}, errExpired
	}
	return e.GivenUp
}

var errExpired = errors.New("the recipient was not reached before its time ran out")

// queue decides what to send when. It is a pure machine. Only the oldest waiting
// message of each recipient is ever sent, which keeps their order.
type queue struct {
	entries []*Entry // oldest first
}

// step gives up on what has expired, marks what is due as being sent, and says
// when to step again. That time is zero if only an event can change anything.
func (q *queue) step(now time.Time) (expired, due []*Entry, next time.Time) {
	wakeBy := func(at time.Time) {
		if next.IsZero() || at.Before(next) {
			next = at
		}
	}
	sending, taken := 0, map[[2][32]byte]bool{}
	for _, e := range q.entries {
		switch {
		case e.GivenUp:
			continue
		case e.Sending:
			sending++
		case e.expire(now):
			expired = append(expired, e)
			continue
		case taken[e.recipient()]:
			wakeBy(e.Expires)
		case e.NextTry.After(now):
			wakeBy(e.NextTry)
			wakeBy(e.Expires)
		default:
			due = append(due, e)
		}
		taken[e.recipient()] = true
	}
	// New messages have no time yet, so they go before those for absent recipients.
	slices.SortStableFunc(due, func(a, b *Entry) int { return a.NextTry.Compare(b.NextTry) })
	due = due[:min(len(due), maxSending-sending)]
	for _, e := range due {
		e.Sending, e.Attempts, e.NextTry = true, e.Attempts+1, time.Time{}
	}
	return expired, due, next
}

// failed ends an attempt. The draw is from [0, 1).
func (q *queue) failed(e *Entry, err error, final bool, now time.Time, draw float64) {
	if e.failingSince.IsZero() {
		e.failingSince = now
	}
	if e.Sending, e.LastError, e.GivenUp = false, err, final; !final {
		pause := min(max(now.Sub(e.failingSince)/4, firstPause), lastPause)
		e.NextTry = now.Add(time.Duration((0.5 + draw/2) * float64(pause)))
	}
}

// hurry brings every next try forward, because the node has come under another root.
func (q *queue) hurry(now time.Time) {
	for _, e := range q.entries {
		if soon := now.Add(firstPause); e.NextTry.After(soon) {
			e.NextTry = soon
		}
	}
}

func (q *queue) add(e *Entry) { q.entries = append(q.entries, e) }

func (q *queue) remove(e *Entry) {
	q.entries = slices.DeleteFunc(q.entries, func(other *Entry) bool { return other == e })
}
