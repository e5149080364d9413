package routing

import (
	"bytes"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// A reply must leave under the key that was written to, and a first message
// under another. The sender's address cannot tell the two apart, since its owner
// may also publish it. So the copy that the user is given bears a note.
//
// The note is written as a plain target in the last tree, which version 1 of
// the address text allows and readers that know no notes pass over.
const (
	noteTree  = MaxTrees - 1
	noteLabel = "hedgerow reply 1"
	noteSize  = len(noteLabel) + seedSize + ownerSealSize
)

var noteHeader = append(appendTargetHeader(nil, Plain, noteSize/embed.ElementSize), noteLabel...)

// foldNote takes a note out of the targets that were read, unless it is the only one.
func foldNote(targets []TreeTarget) []TreeTarget {
	last := targets[len(targets)-1]
	if last.Tree != noteTree || !bytes.HasPrefix(last.Target.wire, noteHeader) {
		return targets
	}
	targets[0].Target.note = last.Target.wire
	return targets[:max(1, len(targets)-1)]
}

func (a Address) note() []byte {
	if len(a.Targets) == 0 {
		return nil
	}
	return a.Targets[0].Target.note
}

// NoteReceipt returns a sender's address, which must have a target, with a note that it wrote to the key
// id. Only this keyring can read or make such a note.
func (k *Keyring) NoteReceipt(from Address, id KeyID) Address {
	nonce := derive.Key(k.secret[:], "reply note", append(from.Key[:], id[:]...))
	note := append(bytes.Clone(noteHeader), nonce[:seedSize]...)
	from.Targets = slices.Clone(from.Targets)
	from.Targets[0].Target.note = k.owner.Seal(note, nonce[:seedSize], id[:], from.Key[:])
	return from
}

// Receipt returns the key that NoteReceipt noted in the address, if any.
func (k *Keyring) Receipt(a Address) (KeyID, bool) {
	note := a.note()
	if note == nil {
		return KeyID{}, false
	}
	var id KeyID
	sealed := note[len(noteHeader):]
	_, err := k.owner.Open(id[:0], sealed[:seedSize], sealed[seedSize:], a.Key[:])
	return id, err == nil
}
