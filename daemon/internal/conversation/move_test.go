package conversation

import (
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

func TestACorrespondentThatMissesMoveAfterMoveIsForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, bob := newParty(t, 'a'), newParty(t, 'b')
		bob.out = func(p routing.Packet) { alice.after(time.Millisecond, p) }
		must(0, alice.SendDatagram(t.Context(), bob.address(), nil))

		moves := 0
		move := func(bobAnswers bool) (told bool) {
			packets := make(chan routing.Packet, 100)
			alice.out = func(p routing.Packet) {
				if packets <- p; bobAnswers {
					bob.after(time.Millisecond, p)
				}
			}
			moves++
			var place embed.Position
			must(0, place.Coordinate.UnmarshalText([]byte(strconv.Itoa(moves))))
			alice.SetPlaces(Places{&place})
			time.Sleep(2 * patience)
			synctest.Wait()
			return len(packets) > 0
		}

		// An answer in the middle begins the count anew.
		for i := range 2 * maxUnanswered {
			if !move(i == maxUnanswered-1) {
				t.Fatalf("Bob was not told of move %d", i)
			}
		}
		if move(false) || len(alice.conversations.entries) != 0 || len(alice.conversations.byLocal) != 0 {
			t.Error("Bob is still remembered")
		}
	})
}
