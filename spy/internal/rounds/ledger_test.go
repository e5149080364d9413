package rounds

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/memory"
)

const second = wire.Time(1e6)

func TestSplit(t *testing.T) {
	type pairs = [][2]wire.Time // in seconds
	for _, c := range []struct {
		name          string
		changes       pairs
		stops         []wire.Time
		horizon, rest wire.Time
		want          pairs
	}{
		{"a round ends before the change is seen", pairs{{10, 10}}, nil, 12, 10, pairs{{0, 9}}},
		{"a burst makes none", pairs{{10, 10}, {12, 12}, {14, 14}}, nil, 15, 14, pairs{{0, 9}}},
		{"nor do dropped views", pairs{{10, 30}, {15, 15}, {25, 25}, {40, 40}}, nil, 41, 40, pairs{{0, 9}, {30, 39}}},
		{"a late spy holds it open", pairs{{10, 10}}, nil, 9, 0, nil},
		{"a lapse reaches past the horizon", pairs{{10, 30}}, nil, 20, 20, pairs{{0, 9}}},
		{"a spy stops", nil, []wire.Time{10 * second}, 20, 10, pairs{{0, 9}}},
		{"a long stillness is cut", nil, nil, 130, 122, pairs{{0, 60}, {61, 121}}},
	} {
		var changes []store.Change
		for _, change := range c.changes {
			changes = append(changes, store.Change{Since: change[0] * second, Time: change[1] * second})
		}
		cuts, rest := split(stillness{}, changes, Progress{horizon: c.horizon * second, stops: c.stops}, 3*time.Second, time.Minute)
		var got pairs
		for _, cut := range cuts {
			got = append(got, [2]wire.Time{cut.since / second, cut.until / second})
		}
		if !slices.Equal(got, c.want) || rest.since != c.rest*second {
			t.Errorf("%s: got %v, and a rest from %d", c.name, got, rest.since/second)
		}
	}
}

func TestEachRoundIsAnalyzedOnce(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	db, err := store.Open("")
	must(err)
	defer db.Close()
	analyses := 0
	config := Config{MinRound: 3 * time.Second, TrafficWindow: time.Hour, Name: func(context.Context, *knowledge.Knowledge, *memory.Memory) error {
		analyses++
		return nil
	}}
	for n := int64(1); n <= 5; n++ {
		now := wire.Time(10*n) * second
		b := &wire.Batch{Spy: "s", Run: 1, Number: n, Complete: now, Views: []wire.View{{Seq: n, Time: now, Position: &embed.Position{}}}}
		_, err := db.Add(t.Context(), b, &store.Span{Since: 10 * second})
		must(err)
		l, err := Open(t.Context(), db, config, wire.Forever)
		must(err)
		for range 3 {
			must(l.Advance(t.Context(), ProgressOf([]store.Run{{ID: 1, Spy: "s", Complete: now, Span: store.Span{Expires: wire.Forever}}}, now)))
		}
		if want := int(n - 1); analyses != want || l.Totals().Rounds != want {
			t.Fatalf("%d trees took %d analyses for %d rounds", n, analyses, l.Totals().Rounds)
		}
	}
}
