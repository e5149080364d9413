package daemon

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

// later puts a letter in the outbox of b.
func (c *cluster) later(to Recipient, text string) QueuedLetter {
	return must(c.nodes["b"].SendLater(Letter{To: to, Payload: []byte(text)}))
}

func TestTheOutboxDeliversOnceAndInOrderThroughRestarts(t *testing.T) {
	for seed := range uint64(3) {
		in := inCluster
		if seed == 2 {
			in = inBlindedCluster
		}
		in(t, "ba ca", func(t *testing.T, c *cluster) {
			t.Cleanup(func() { pass(time.Second) })
			c.keepFiles()
			for _, config := range c.configs {
				config.LinkDelay = 20 * time.Millisecond // so that restarts fall within deliveries
			}
			c.start("abc")
			to, random := c.newCard("c", "mine"), rand.New(rand.NewPCG(seed, 0))
			var want, got []string
			for i := range 20 {
				want = append(want, fmt.Sprintf("%02d%*s", i, random.IntN(2)*40_000, ""))
				c.later(to, want[i])
				pass(time.Duration(random.IntN(400)) * time.Millisecond)
				got = append(got, c.texts("c")...)
				if random.IntN(2) == 0 {
					c.restart(string("abc"[random.IntN(3)]))
				}
			}
			pass(3 * time.Minute)
			if got = append(got, c.texts("c")...); !slices.Equal(got, want) || len(c.nodes["b"].Outbox()) > 0 {
				t.Errorf("seed %d: got %.2q, and %d wait", seed, got, len(c.nodes["b"].Outbox()))
			}
		})
	}
}

// A sender that is killed after the acknowledgement still has the message on its disk.
func TestALetterThatArrivedBeforeACrashIsNotDoubled(t *testing.T) {
	inCluster(t, "ba ca", func(t *testing.T, c *cluster) {
		c.keepFiles()
		c.start("abc")
		to, crashed := c.newCard("c", "mine"), t.TempDir()
		c.nodes["c"].Close()
		c.later(to, "once")
		must(0, os.CopyFS(crashed, os.DirFS(c.config("b").StateDir)))
		c.start("c")
		first := c.texts("c")
		c.config("b").StateDir = crashed
		c.restart("c")
		c.restart("b")
		if pass(time.Minute); len(first) != 1 || len(c.texts("c")) != 0 || c.metric("b", "outbox_outcomes_total", "delivered") != 1 {
			t.Errorf("first %q; outbox %+v", first, c.nodes["b"].Outbox())
		}
	})
}

func TestTheOutboxBacksOffAndGivesUpVisibly(t *testing.T) {
	inCluster(t, "ba ca da", func(t *testing.T, c *cluster) {
		c.keepFiles()
		c.config("b").OutboxPatience = time.Hour
		c.start("abcd")
		absent, present := c.newCard("c", "mine"), c.newCard("d", "mine")
		c.nodes["c"].Close()
		stale := c.later(absent, "stale")
		c.later(present, "prompt")
		if pass(time.Second); len(c.texts("d")) != 1 {
			t.Error("an absent recipient holds another back")
		}
		pass(50 * time.Minute)
		c.later(absent, "fresh")
		pass(11 * time.Minute)
		if first := c.nodes["b"].Outbox()[0]; first.State != GivenUp || first.Attempts > 60 || c.nodes["b"].Status().Outbox != (OutboxCounts{1, 1, 10}) {
			t.Errorf("%+v", c.nodes["b"].Outbox())
		}
		c.restart("b")
		c.start("c")
		if pass(time.Minute); !slices.Equal(c.texts("c"), []string{"fresh"}) || c.nodes["b"].Outbox()[0].State != GivenUp {
			t.Errorf("%+v", c.nodes["b"].Outbox())
		}
		if err := c.nodes["b"].CancelLetter(stale.ID); err != nil || len(c.nodes["b"].Outbox()) > 0 || c.nodes["b"].CancelLetter(stale.ID) == nil {
			t.Error(err)
		}
	})
}

func TestTheOutboxIsBoundedAndWaitsForRoomButNotForARevokedCard(t *testing.T) {
	inCluster(t, "ba", func(t *testing.T, c *cluster) {
		c.config("a").InboxLimit, c.config("b").OutboxLimit = 100<<10, 150<<10
		c.start("ab")
		to, text := c.newCard("a", "mine"), strings.Repeat("x", 60<<10)
		c.later(to, text)
		c.later(to, text)
		if _, err := c.nodes["b"].SendLater(Letter{To: to, Payload: []byte(text)}); !errors.Is(err, ErrOutboxFull) {
			t.Errorf("the third: %v", err)
		}
		for range 2 {
			if pass(time.Minute); len(c.texts("a")) != 1 {
				t.Fatalf("%+v", c.nodes["b"].Outbox())
			}
		}
		must(0, c.nodes["a"].RevokeCard("mine"))
		c.later(to, "")
		if pass(5 * time.Second); c.nodes["b"].Outbox()[0].State != GivenUp || !strings.Contains(c.nodes["b"].Outbox()[0].LastError, "revoked") {
			t.Errorf("%+v", c.nodes["b"].Outbox())
		}
	})
}
