package daemon

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

// The hub b is the parent of c and d, who could also hang from f, and all its
// links downwards are slow and overfull.
func TestASaturatedHubChangesNoParentAndPingStaysPrompt(t *testing.T) {
	const lineRate = 256 << 10
	inCluster(t, "ab bc bd ae ef fc fd", func(t *testing.T, c *cluster) {
		c.config("b").Transport = slowLine{c.network, lineRate}
		c.start("abcdef")
		changes := func() (total float64) {
			for name := range c.nodes {
				total += c.metric(name, "tree_parent_changes_total", "0") + c.metric(name, "link_closes_total", "timeout")
			}
			return total
		}
		before, to := changes(), c.address("c", routing.Obfuscated)

		ctx, stop := context.WithCancel(t.Context())
		var flooding sync.WaitGroup
		for _, address := range []routing.Address{to, c.address("d", routing.Obfuscated)} {
			flooding.Go(func() {
				for ctx.Err() == nil && c.nodes["a"].SendDatagram(ctx, address, make([]byte, 16<<10)) == nil {
					time.Sleep(20 * time.Millisecond) // three times what the line carries
				}
			})
		}
		slowest := time.Duration(0)
		for range 20 {
			pass(time.Second)
			began := time.Now()
			if _, err := c.nodes["a"].Ping(ctx, to); err != nil {
				t.Error(err)
			}
			slowest = max(slowest, time.Since(began))
		}
		stop()
		flooding.Wait()

		// The queue holds two seconds of this line, and one write a fifth of one.
		if slowest > 450*time.Millisecond || changes() != before || c.metric("b", "packet_drops_total", "queue_full") == 0 {
			t.Errorf("the slowest ping took %s; %.0f changes; %.0f drops", slowest, changes()-before, c.metric("b", "packet_drops_total", "queue_full"))
		}
	})
}
