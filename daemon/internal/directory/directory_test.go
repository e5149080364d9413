package directory

import (
	"bytes"
	"encoding/binary"
	"runtime"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/embed"
)

const (
	reign      = 5 << 20
	usualSize  = 478 // of a record up to depth 32
	rootNumber = reign + 9
)

var start = time.Unix(1e9, 0)

// recordOf has the layout of a record. The directory checks no signature.
func recordOf(n int, number uint64, serial uint32) card.Record {
	r := make(card.Record, usualSize)
	binary.BigEndian.PutUint64(r[1:], uint64(n))
	binary.BigEndian.PutUint64(r[33:], number)
	binary.BigEndian.PutUint32(r[41:], serial)
	return r
}

func TestWhichRecordsReplaceTheOneHeld(t *testing.T) {
	held := recordOf(1, reign+5, 3)
	twin := recordOf(1, reign+5, 3)
	twin[usualSize-1] = 1
	for why, tc := range map[string]struct {
		record  card.Record
		answer  Kind
		outcome Outcome
	}{
		"the owner has moved":                      {recordOf(1, reign+5, 4), Stored, Kept},
		"a newer number outranks any serial":       {recordOf(1, reign+6, 1), Stored, Kept},
		"the first answer was lost":                {held, Stored, Replayed},
		"a restarted owner is told where to go on": {recordOf(1, reign+5, 1), Behind, Replayed},
		"also from the very same serial":           {twin, Behind, Replayed},
		"an older number is a replay":              {recordOf(1, reign+4, 9), Refused, Replayed},
		"so is one from before the root's start":   {recordOf(1, reign-1, 9), Refused, Untimely},
		"a number to come would bar later records": {recordOf(1, rootNumber+1, 1), Refused, Untimely},
	} {
		var d Directory
		d.Publish(held, 1, rootNumber, start)
		answer, outcome := d.Publish(tc.record, 2, rootNumber, start)
		want := held
		if tc.outcome == Kept {
			want = tc.record
		}
		if found, _ := d.LookUp(held.Label(), start); answer.Kind != tc.answer || outcome != tc.outcome || !bytes.Equal(found.Body, want) {
			t.Errorf("%s: answer %d, outcome %s", why, answer.Kind, OutcomeNames[outcome])
		}
	}
}

func TestARecordExpiresAndAReplayDoesNotRenewIt(t *testing.T) {
	var d Directory
	r := recordOf(1, rootNumber, 1)
	d.Publish(r, 1, rootNumber, start)
	d.Publish(r, 1, rootNumber, start.Add(recordLifetime/2))
	if n := d.Census(start.Add(recordLifetime - 1)).Records; n != 1 {
		t.Errorf("%d records before its time", n)
	}
	if _, outcome := d.LookUp(r.Label(), start.Add(recordLifetime)); outcome != Miss || d.bytes != 0 {
		t.Errorf("%s, with %d bytes held", OutcomeNames[outcome], d.bytes)
	}
}

func TestAFloodDisplacesOnlyItsOwnBranch(t *testing.T) {
	const honest, flooder = 1000, embed.FriendID(99)
	var d Directory
	for n := range honest {
		d.Publish(recordOf(n, rootNumber, 1), embed.FriendID(n%10), rootNumber, start)
		d.Publish(recordOf(n, rootNumber, 1), flooder, rootNumber, start) // to have it charged there
	}
	for n := range 2 * byteLimit / card.MaxRecord {
		d.Publish(append(recordOf(honest+n, rootNumber, 1), make([]byte, card.MaxRecord-usualSize)...), flooder, rootNumber, start)
	}
	for n := range honest {
		if _, outcome := d.LookUp(recordOf(n, 0, 0).Label(), start); outcome != Hit {
			t.Fatalf("record %d is gone", n)
		}
	}
	if d.bytes > byteLimit || d.bytes < byteLimit/2 {
		t.Errorf("%d bytes are held", d.bytes)
	}
}

func BenchmarkHundredThousandRecords(b *testing.B) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / (1 << 20)
	}
	before := heap()
	var d Directory
	for b.Loop() {
		d = Directory{}
		for n := range 100_000 {
			d.Publish(recordOf(n, rootNumber, 1), embed.FriendID(n%100), rootNumber, start)
		}
	}
	b.ReportMetric(heap()-before, "MiB")
	b.ReportMetric(float64(d.Census(start).Records), "records")
}

func FuzzParseMessage(f *testing.F) {
	f.Add(Message{Publish, recordOf(1, 1, 1)}.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		if m, err := ParseMessage(data); err == nil && !bytes.HasPrefix(m.Bytes(), data[:headerSize+len(m.Body)]) {
			t.Error("it is written back otherwise")
		}
	})
}
