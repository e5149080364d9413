package carrier

import (
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestAllCircuitsShareTheRelaysRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const bitsPerSecond = 8e6
		r, began := newRelay(t.Context(), nil, bitsPerSecond), time.Now()
		var circuits sync.WaitGroup
		for range 3 {
			circuits.Go(func() {
				for range 1000 {
					r.BytesTransferred(pieceSize)
				}
			})
		}
		circuits.Wait()
		if share := 8 * float64(r.carried.Load()) / time.Since(began).Seconds() / bitsPerSecond; share < 0.99 || share > 1.01 {
			t.Errorf("%.2f times the rate was relayed", share)
		}
	})
}
