package analysis

import (
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

func TestOnlyTheNewestSightingsAreHeld(t *testing.T) {
	defer func(usual int) { maxSightings = usual }(maxSightings)
	maxSightings = 100
	db, err := store.Open("")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	var reporters []reporter
	for run := int64(1); run <= 2; run++ {
		b := &wire.Batch{Run: run, Targets: []wire.Target{{Bytes: routing.PlainTarget(embed.Coordinate{}).Append(nil)}}}
		for seq := int64(1); seq <= 1000; seq++ {
			b.Sightings = append(b.Sightings, wire.Sighting{Seq: seq, Time: wire.Time(seq), Packet: wire.Digest{byte(seq)}, Previous: wire.NoPeer, Next: wire.NoPeer})
		}
		if _, err := db.Add(t.Context(), b, nil); err != nil {
			t.Fatal(err)
		}
		reporters = append(reporters, reporter{Spy: Spy{Run: store.Run{ID: run}}})
	}
	var held *traffic
	if err := db.Read(t.Context(), func(db store.Snapshot) (err error) {
		held, err = readTraffic(db, reporters, 0, wire.Forever)
		return err
	}); err != nil {
		t.Fatal(err)
	}
	if len(held.sightings) != 100 || cap(held.sightings) > 300 || held.oldest != 951 || !held.capped {
		t.Errorf("%d sightings are held in room for %d, from time %d", len(held.sightings), cap(held.sightings), held.oldest)
	}
}
