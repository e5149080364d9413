package routing

import (
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
)

func TestOnlyItsMakerReadsANoteAndItSurvivesAsText(t *testing.T) {
	mine, theirs, id := NewKeyring([32]byte{1}), NewKeyring([32]byte{2}), KeyID{7}
	for _, trees := range [][]int{{0}, {0, 3}, {0, noteTree}, {noteTree}} {
		from := Address{Key: theirs.Key(KeyID{1}).Public()}
		for _, tree := range trees {
			from.Targets = append(from.Targets, TreeTarget{tree, theirs.Target(KeyID{1}, embed.Coordinate{})})
		}
		noted := must(ParseAddress(mine.NoteReceipt(from, id).String()))
		if got, ok := mine.Receipt(noted); !ok || got != id {
			t.Errorf("trees %v: the note reads %x, %t", trees, got, ok)
		}
		if trees[len(trees)-1] != noteTree && !noted.Equal(from) {
			t.Errorf("trees %v: the note changed the address", trees)
		}
		moved := Address{Key: PublicKey{1}, Targets: noted.Targets}
		for name, a := range map[string]Address{"the original": from, "a forged note": theirs.NoteReceipt(from, KeyID{}), "a note under another key": moved} {
			if _, ok := mine.Receipt(a); ok {
				t.Errorf("trees %v: %s passes for noted", trees, name)
			}
		}
	}
}
