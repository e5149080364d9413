// Package directory is the root's table of records, and the schedule by which a
// card's owner keeps its record there. Both are pure machines: time and chance
// are passed in, and neither is safe for concurrent use.
package directory

import (
	"bytes"
	"container/list"
	"encoding/binary"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/embed"
)

// Outcome is what became of a question.
type Outcome int

// The last four change nothing.
const (
	Hit Outcome = iota
	Miss
	Kept
	Replayed // the record that is held, or an older one
	Untimely // under a number that this reign of the root has not issued, or issued too long ago
	Forged
	Oversize
)

// OutcomeNames are by Outcome.
var OutcomeNames = [...]string{"found", "unknown", "stored", "replayed", "untimely", "forged", "oversize"}

// Directory holds the records of one reign. Each is charged to the link that it
// came by, and the link with the most makes room. The zero value is empty.
type Directory struct {
	byLabel  map[card.Label]*list.Element
	branches map[embed.FriendID]*branch
	bytes    int
	lookUps  int
	// lapsed is the greatest number under which a record has expired. Owners have had newer ones since.
	lapsed uint64
}

type branch struct {
	entries list.List // the oldest first
	bytes   int
}

type entry struct {
	record card.Record
	keptAt time.Time
	branch *branch
}

func (e *entry) charge() int { return cap(e.record) + bookkeeping }

// LookUp answers for a label.
func (d *Directory) LookUp(label card.Label, now time.Time) (Message, Outcome) {
	d.lookUps++
	if held := d.find(label, now); held != nil {
		return Message{Found, held.record}, Hit
	}
	return Message{Kind: Unknown}, Miss
}

func (d *Directory) find(label card.Label, now time.Time) *entry {
	at := d.byLabel[label]
	if at == nil {
		return nil
	}
	if held := at.Value.(*entry); now.Sub(held.keptAt) < recordLifetime {
		return held
	}
	d.lapse(at)
	return nil
}

// Publish takes a record from a link, while the root's own number is this one.
// An empty directory has nothing to compare a replay with, so it goes by the reign.
func (d *Directory) Publish(r card.Record, link embed.FriendID, number uint64, now time.Time) (Message, Outcome) {
	edition, held := r.Edition(), d.find(r.Label(), now)
	old := edition.Number <= d.lapsed && edition.Number < number
	if old || edition.Number > number || embed.ReignOf(edition.Number) != embed.ReignOf(number) {
		return Message{Kind: Refused}, Untimely
	}
	if held != nil {
		switch last := held.record.Edition(); {
		case bytes.Equal(held.record, r):
			return Message{Kind: Stored}, Replayed // the first answer may have been lost
		case last.Number > edition.Number:
			return Message{Kind: Refused}, Replayed
		case last.Compare(edition) >= 0:
			return Message{Behind, binary.BigEndian.AppendUint32(nil, last.Serial)}, Replayed
		}
		d.remove(d.byLabel[r.Label()])
	}
	d.add(&entry{record: bytes.Clone(r), keptAt: now}, link)
	d.expire(d.branches[link], now)
	for d.bytes > byteLimit {
		d.remove(d.largest().entries.Front())
	}
	return Message{Kind: Stored}, Kept
}

// Census is what a directory can count.
type Census struct {
	Records, LookUps int
	ByLink           map[embed.FriendID]int
}

// Census leaves out the records that have expired.
func (d *Directory) Census(now time.Time) Census {
	byLink := map[embed.FriendID]int{}
	for link, b := range d.branches {
		d.expire(b, now)
		byLink[link] = b.entries.Len()
	}
	return Census{len(d.byLabel), d.lookUps, byLink}
}

func (d *Directory) add(e *entry, link embed.FriendID) {
	if d.byLabel == nil {
		d.byLabel, d.branches = map[card.Label]*list.Element{}, map[embed.FriendID]*branch{}
	}
	if d.branches[link] == nil {
		d.branches[link] = &branch{}
	}
	e.branch = d.branches[link]
	d.byLabel[e.record.Label()] = e.branch.entries.PushBack(e)
	d.bytes, e.branch.bytes = d.bytes+e.charge(), e.branch.bytes+e.charge()
}

func (d *Directory) remove(at *list.Element) {
	e := at.Value.(*entry)
	e.branch.entries.Remove(at)
	delete(d.byLabel, e.record.Label())
	d.bytes, e.branch.bytes = d.bytes-e.charge(), e.branch.bytes-e.charge()
}

func (d *Directory) expire(b *branch, now time.Time) {
	for at := b.entries.Front(); at != nil && now.Sub(at.Value.(*entry).keptAt) >= recordLifetime; at = b.entries.Front() {
		d.lapse(at)
	}
}

func (d *Directory) lapse(at *list.Element) {
	d.lapsed = max(d.lapsed, at.Value.(*entry).record.Edition().Number)
	d.remove(at)
}

func (d *Directory) largest() (largest *branch) {
	for _, b := range d.branches {
		if largest == nil || b.bytes > largest.bytes {
			largest = b
		}
	}
	return largest
}
