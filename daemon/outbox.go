package daemon

import (
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/outbox"
)

// ErrOutboxFull refuses a letter for which the outbox has no room.
var ErrOutboxFull = outbox.ErrFull

// QueueState is how things stand with a letter in the outbox.
type QueueState string

// A letter that was given up on stays in the outbox until it is cancelled.
const (
	Queued  QueueState = "waiting"
	Sending QueueState = "sending"
	GivenUp QueueState = "given_up"
)

// QueuedLetter is a letter in the outbox.
type QueuedLetter struct {
	ID      string     `json:"id"`
	To      Recipient  `json:"to"`
	From    string     `json:"from,omitempty"`
	Bytes   int        `json:"bytes"`
	State   QueueState `json:"state"`
	Queued  time.Time  `json:"queued"`
	Expires time.Time  `json:"expires"`
	// These count from the node's start.
	Attempts  int       `json:"attempts"`
	LastError string    `json:"last_error,omitempty"`
	NextTry   time.Time `json:"next_try,omitzero"`
}

// SendLater returns once the letter is in the outbox. The node delivers it when it
// can: once, and after the earlier ones to the same recipient, whatever restarts.
func (n *Node) SendLater(letter Letter) (QueuedLetter, error) {
	to, err := n.resolve(letter.To, letter.From)
	if err != nil {
		return QueuedLetter{}, err
	}
	entry, err := n.outbox.Add(outbox.Envelope{To: to, Contact: letter.To.Contact, From: letter.From}, letter.Payload)
	return queuedLetter(entry), err
}

// Outbox lists the letters that have not been delivered, oldest first.
func (n *Node) Outbox() []QueuedLetter {
	letters := []QueuedLetter{}
	for _, entry := range n.outbox.Entries() {
		letters = append(letters, queuedLetter(entry))
	}
	return letters
}

// CancelLetter takes one out of the outbox. If it has been tried, it may have arrived all the same.
func (n *Node) CancelLetter(id string) error {
	var parsed conversation.ID
	if err := parsed.UnmarshalText([]byte(id)); err != nil {
		return err
	}
	return n.outbox.Cancel(parsed)
}

func queuedLetter(e outbox.Entry) QueuedLetter {
	letter := QueuedLetter{
		ID: e.ID.String(), To: Recipient{e.Contact, e.To.Card, e.To.Address}, From: e.From, Bytes: e.Size,
		State: Queued, Queued: e.Queued, Expires: e.Expires, Attempts: e.Attempts, NextTry: e.NextTry,
	}
	if e.GivenUp {
		letter.State = GivenUp
	} else if e.Sending {
		letter.State = Sending
	}
	if e.LastError != nil {
		letter.LastError = e.LastError.Error()
	}
	return letter
}
