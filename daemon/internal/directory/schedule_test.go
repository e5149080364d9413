package directory

import (
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/embed"
)

func standAt(root, place byte, number uint64) Stand {
	return Stand{true, embed.Position{Root: embed.RootKey{root}, Coordinate: embed.Coordinate{}.Child(embed.Element{place})}, number}
}

// publish returns when the record left, and its edition.
func publish(s *Schedule, stand Stand, now time.Time, answer Message) (time.Time, card.Edition) {
	due, _ := s.Due(stand, now, 1, 0)
	edition := s.Begin(stand, due)
	s.End(answer)
	return due, edition
}

func TestWhenARecordIsDueAgain(t *testing.T) {
	const never = -1
	for why, tc := range map[string]struct {
		stand       Stand
		age, within time.Duration
		serial      uint32
	}{
		"nothing has changed":                    {standAt(1, 1, reign), time.Hour, never, 0},
		"a move":                                 {standAt(1, 2, reign), 0, time.Second, 2},
		"a new root, who learns no count":        {standAt(2, 1, reign), 0, time.Second, 1},
		"the root has restarted, and forgotten":  {standAt(1, 1, reign+1<<20), 0, time.Second, 1},
		"any orphan can ask for a new number":    {standAt(1, 1, reign+1), time.Minute, never, 0},
		"the heartbeat keeps the record alive":   {standAt(1, 1, reign+2), 10 * time.Minute, refreshSpread, 1},
		"a root of version 1 keeps no directory": {standAt(2, 1, 7), 0, never, 0},
		"no place":                               {Stand{}, 0, never, 0},
	} {
		var s Schedule
		now, _ := publish(&s, standAt(1, 1, reign), start, Message{Kind: Stored})
		now = now.Add(tc.age)
		due, wanted := s.Due(tc.stand, now, 1, 0.99)
		if wanted != (tc.within != never) || wanted && (due.Sub(now) > tc.within || s.Begin(tc.stand, due).Serial != tc.serial) {
			t.Errorf("%s: %t, in %s", why, wanted, due.Sub(now))
		}
	}
}

func TestAnUnansweredRecordMayHaveReplacedTheLast(t *testing.T) {
	var s Schedule
	publish(&s, standAt(1, 1, reign), start, Message{Kind: Stored})
	publish(&s, standAt(1, 2, reign), start, Message{})
	if _, wanted := s.Due(standAt(1, 1, reign), start, 1, 0); !wanted {
		t.Error("back at the first place, nothing is due")
	}
}

func TestAMoveThatOvertookARecordDelaysTheNextALittle(t *testing.T) {
	var s Schedule
	now := start
	for place := range byte(5) {
		before := now
		if now, _ = publish(&s, standAt(1, place, reign), now, Message{}); place > 0 && now.Sub(before) != firstPause {
			t.Errorf("record %d waited %s", place, now.Sub(before))
		}
	}
}

func TestARestoredOwnerGoesOnFromTheDirectorysSerial(t *testing.T) {
	var s Schedule
	publish(&s, standAt(1, 1, reign), start, Message{Behind, []byte{0, 0, 0, 41}})
	if _, edition := publish(&s, standAt(1, 1, reign), start, Message{Kind: Stored}); edition.Serial != 42 {
		t.Errorf("serial %d", edition.Serial)
	}
}

func TestNeitherEndlessMovesNorRefusalsMakeAFlood(t *testing.T) {
	for name, answer := range map[string]Kind{"moves": Stored, "refusals": Refused} {
		var s Schedule
		sent, place := 0, byte(0)
		for now := start; now.Before(start.Add(time.Hour)); sent++ {
			if answer == Stored {
				place++
			}
			now, _ = publish(&s, standAt(1, place, reign), now, Message{Kind: answer})
		}
		if sent > publishBurst+1+int(time.Hour/publishInterval) || answer == Refused && sent > 80 {
			t.Errorf("%s: %d records in an hour", name, sent)
		}
	}
}
