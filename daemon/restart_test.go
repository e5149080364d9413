package daemon

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

func TestWhatIsAcknowledgedAmidRestartsIsKeptOnce(t *testing.T) {
	const names, sends = "abcdefg", 25
	inCluster(t, "ab bc cd de ef fa bg gd ca eg", func(t *testing.T, c *cluster) {
		random := rand.New(rand.NewPCG(1, 0))
		anyNode := func() string { return string(names[random.IntN(len(names))]) }
		for _, config := range c.configs {
			config.Trees, config.Scheme = 2, []embed.Scheme{embed.Random, embed.Enumerated}[random.IntN(2)]
		}
		c.keepFiles()
		c.start(names)
		var sending sync.WaitGroup
		acknowledged, kept, arrived := make([]bool, sends), map[string]int{}, 0
		for i := range sends {
			from, text := c.nodes[anyNode()], fmt.Sprintf("%04d%*s", i, random.IntN(100_000), "")
			if to, err := c.nodes[anyNode()].Address(routing.Obfuscated); err == nil {
				sending.Go(func() { acknowledged[i] = from.Send(t.Context(), to, []byte(text)) == nil })
			}
			victim := anyNode()
			c.nodes[victim].Close()
			time.Sleep(time.Duration(random.IntN(1500)) * time.Millisecond)
			c.restart(victim)
			time.Sleep(time.Duration(random.IntN(3000)) * time.Millisecond)
		}
		sending.Wait()
		pass(3 * time.Minute)
		for name, node := range c.nodes {
			for _, text := range c.texts(name) {
				kept[text[:4]]++
			}
			for tree, view := range node.Status().Views {
				if view.Position == nil || view.Position.Root != c.nodes["a"].Status().Views[tree].Position.Root {
					t.Errorf("%s is astray in tree %d", name, tree)
				}
			}
		}
		for i, acked := range acknowledged {
			copies := kept[fmt.Sprintf("%04d", i)]
			if arrived += copies; copies > 1 || acked && copies == 0 {
				t.Errorf("message %d was kept %d times", i, copies)
			}
		}
		if arrived < sends/3 {
			t.Errorf("only %d arrived", arrived)
		}
	})
}
