package deploy

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestStartsAreBatchedWithProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		reported, began := map[int]bool{}, time.Now()
		progress := func(_ string, done, _ int) {
			mu.Lock()
			defer mu.Unlock()
			reported[done] = true
		}
		err := inBatches(t.Context(), make([]int, 100), 4, "", progress, func(context.Context, int) error {
			time.Sleep(time.Second)
			return nil
		})
		if took := time.Since(began); err != nil || took != 25*time.Second || len(reported) != 101 {
			t.Errorf("100 starts of a second, 4 at a time, took %s with %d reports: %v", took, len(reported), err)
		}
	})
}

func TestAFailedStartEndsTheBatches(t *testing.T) {
	var calls atomic.Int32
	failure := errors.New("no room")
	err := inBatches(t.Context(), make([]int, 100), 1, "", nil, func(context.Context, int) error {
		calls.Add(1)
		return failure
	})
	if !errors.Is(err, failure) || calls.Load() != 1 {
		t.Errorf("got %v after %d starts", err, calls.Load())
	}
}

func TestABlockOfPortsAvoidsThoseInUse(t *testing.T) {
	isFree := func(port int) bool { return port != 10002 && port != 10005 }
	for _, c := range []struct{ from, count, want int }{
		{10000, 2, 10000}, {10000, 3, 10006}, {highestPort - 2, 3, highestPort - 2}, {highestPort - 1, 3, 0},
	} {
		if got := findBlock(c.from, c.count, isFree); got != c.want {
			t.Errorf("%d ports from %d: got %d, want %d", c.count, c.from, got, c.want)
		}
	}
}

func FuzzParseRecord(f *testing.F) {
	f.Add([]byte(`{"version": 1, "runner": "local", "state": "up", "secret": "s", "faults": {"down": [1], "cut": [[0, 1]]}}`))
	f.Add([]byte(`{"version": 2, "runner": 7}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		r, err := parseRecord(text)
		if err == nil && (r.Version != folderVersion || r.Runner != Local && r.Runner != Docker && r.Runner != Swarm) {
			t.Errorf("accepted %+v", r)
		}
	})
}
