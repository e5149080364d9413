package daemon

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

func TestEveryNodeCanWriteToEveryOtherAndBeAnswered(t *testing.T) {
	for _, kind := range []routing.Kind{routing.Obfuscated, routing.Plain} {
		inCluster(t, "ab bc cd ae ed", func(t *testing.T, c *cluster) {
			for _, config := range c.configs {
				config.Addresses, config.Scheme = kind, embed.Scheme(kind)
			}
			c.config("d").Leaf = true
			c.start("abcde")
			for from := range c.nodes {
				for to := range c.nodes {
					c.send(from, c.address(to, kind), "question")
					got := c.unread(to)
					if len(got) != 1 || string(got[0].Payload) != "question" || got[0].From.Targets[0].Target.Kind() != kind {
						t.Fatalf("%s to %s: %v", from, to, got)
					}
					if c.send(to, got[0].From, ""); len(c.unread(from)) != 1 {
						t.Fatalf("%s got no answer from %s", from, to)
					}
				}
			}
		})
	}
}

func TestTheLargestMessageArrivesWhole(t *testing.T) {
	inCluster(t, "ab bc", func(t *testing.T, c *cluster) {
		c.start("abc")
		payload := make([]byte, MaxMessage+1)
		_, _ = rand.NewChaCha8([32]byte{}).Read(payload)
		to := c.address("c", routing.Obfuscated)
		if err := c.nodes["a"].Send(t.Context(), to, payload); err == nil || !strings.Contains(err.Error(), "32 MiB") {
			t.Errorf("one byte too many: %v", err)
		}
		c.send("a", to, string(payload[1:]))
		if got := c.unread("c"); len(got) != 1 || !bytes.Equal(got[0].Payload, payload[1:]) {
			t.Errorf("%d messages, or other bytes", len(got))
		}
	})
}

func TestAStaleAddressFailsWithinSecondsAndSaysWhatToDo(t *testing.T) {
	inCluster(t, "ab bc", func(t *testing.T, c *cluster) {
		c.start("abc")
		stale := c.address("c", routing.Obfuscated)
		c.nodes["c"].Close()
		began := time.Now()
		err := c.nodes["a"].Send(t.Context(), stale, nil)
		if !errors.Is(err, ErrNoAnswer) || !strings.Contains(err.Error(), "ask for a new address") || time.Since(began) > 10*time.Second {
			t.Errorf("after %s: %v", time.Since(began), err)
		}
	})
}

func TestAFullInboxRefusesAndKeepsWhatItHas(t *testing.T) {
	inCluster(t, "ab", func(t *testing.T, c *cluster) {
		c.config("b").InboxLimit = 100 << 10
		c.start("ab")
		to, text := c.address("b", routing.Obfuscated), strings.Repeat("x", 60<<10)
		c.send("a", to, text)
		if err := c.nodes["a"].Send(t.Context(), to, []byte(text)); !errors.Is(err, ErrInboxFull) {
			t.Errorf("the second message: %v", err)
		}
		if len(c.unread("b")) != 1 || c.metric("b", "messages_total", "refused") != 1 {
			t.Error("the first is gone, or the refusal was not counted")
		}
		c.send("a", to, text)
	})
}

func TestOldAddressesAndUnreadMessagesOutliveEveryRestart(t *testing.T) {
	dir := t.TempDir()
	inCluster(t, "ab bc", func(t *testing.T, c *cluster) {
		c.config("c").InboxPath = filepath.Join(dir, "inbox")
		c.start("abc")
		to := c.address("c", routing.Obfuscated)
		for _, name := range []string{"a", "b", "c"} {
			c.nodes[name].Close()
			pass(time.Minute)
			c.start(name)
			c.send("a", to, name)
		}
		var texts string
		for _, m := range c.unread("c") {
			texts += string(m.Payload)
		}
		if texts != "abc" {
			t.Errorf("the inbox held %q", texts)
		}
	})
}

func TestAConversationGoesOnWhenOneSideMoves(t *testing.T) {
	for _, kind := range []routing.Kind{routing.Obfuscated, routing.Plain} {
		inCluster(t, "ab ac bd cd ae", func(t *testing.T, c *cluster) {
			c.start("abcde")
			old, unused := c.address("d", kind), c.address("d", routing.Obfuscated)
			c.send("e", old, "before")
			c.nodes[c.parent("d")].Close()
			c.send("e", old, "during")
			pass(time.Minute)
			c.send("e", old, "after")
			if got := c.unread("d"); len(got) != 3 {
				t.Errorf("%d messages arrived", len(got))
			}
			if _, err := c.nodes["e"].Ping(t.Context(), unused); !errors.Is(err, ErrNoAnswer) {
				t.Errorf("an address that no conversation used still works, so nobody moved: %v", err)
			}
		})
	}
}

func TestASenderTakesAnotherTreeAroundANodeThatDrops(t *testing.T) {
	delivered := map[int]int{}
	for _, trees := range []int{1, 5} {
		inCluster(t, "ab bc cd de ef fg ga", func(t *testing.T, c *cluster) {
			for _, config := range c.configs {
				config.Trees = trees
			}
			c.config("a").DropRelayed = true
			c.start("abcdefg")
			for _, pair := range []string{"bg", "cf", "gc"} {
				if _, err := c.nodes[pair[:1]].Ping(t.Context(), c.address(pair[1:], routing.Obfuscated)); err == nil {
					delivered[trees]++
				}
			}
		})
	}
	if delivered[5] <= delivered[1] {
		t.Errorf("pairs that deliver, by number of trees: %v", delivered)
	}
}

func TestAStaleAddressDoesNotDisplaceTheOneThatAMoveTaught(t *testing.T) {
	for _, kind := range []routing.Kind{routing.Obfuscated, routing.Plain} {
		inCluster(t, "ab ac bd cd ae", func(t *testing.T, c *cluster) {
			c.config("d").Addresses = kind
			c.start("abcde")
			c.send("d", c.address("e", routing.Obfuscated), "call me")
			c.nodes[c.parent("d")].Close()
			pass(time.Minute)
			must(0, c.nodes["e"].SendDatagram(t.Context(), c.unread("e")[0].From, []byte("calling")))
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			if _, err := c.nodes["d"].ReceiveDatagram(ctx); err != nil {
				t.Errorf("%s: %v", kind, err)
			}
		})
	}
}

func TestClosingEndsEveryCall(t *testing.T) {
	inCluster(t, "ab", func(t *testing.T, c *cluster) {
		c.start("ab")
		node, to := c.nodes["a"], c.address("b", routing.Obfuscated)
		c.nodes["b"].Close()
		pass(time.Second)
		errs := make(chan error)
		go func() { errs <- node.Send(t.Context(), to, nil) }()
		go func() { errs <- node.Receive(t.Context(), nil) }()
		go func() { _, err := node.ReceiveDatagram(t.Context()); errs <- err }()
		go func() { errs <- node.WaitReady(t.Context()) }()
		pass(time.Second)
		node.Close()
		for range 4 {
			if err := <-errs; !errors.Is(err, ErrClosed) {
				t.Error(err)
			}
		}
	})
}
