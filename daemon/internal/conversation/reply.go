package conversation

import (
	"bytes"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

// followOwnMove renews the reply address, and all sessions, if this node has
// moved. It may wait for Config.Mint, and so holds no lock meanwhile.
func (c *conversation) followOwnMove() error {
	for {
		c.mu.Lock()
		current, other := c.replyIsCurrent(), c.renewal
		if !current && other == nil {
			c.renewal = make(chan struct{})
		}
		c.mu.Unlock()
		switch {
		case current:
			return nil
		case other == nil:
			return c.renewReply()
		}
		<-other
	}
}

// replyIsCurrent is called under the mutex.
func (c *conversation) replyIsCurrent() bool {
	return c.once || c.replyPlaces == c.endpoint.places.Load() && (c.replyUntil.IsZero() || time.Now().Before(c.replyUntil))
}

func (c *conversation) renewReply() error {
	places := c.endpoint.places.Load()
	address, err := c.endpoint.addressAt(*places, c.local, c.key)
	c.mu.Lock()
	defer c.mu.Unlock()
	close(c.renewal)
	if c.renewal = nil; err != nil {
		return err
	}
	c.reply, c.replyPlaces, c.replyUntil, c.channels = address.Append(nil), places, time.Time{}, nil
	if len(address.Targets) < places.count() {
		c.replyUntil = time.Now().Add(partialReplyLifetime)
	}
	return nil
}

// answer goes back in the tree that a packet came by, since that one works. One
// that is lost is asked for again.
func (c *conversation) answer(tree int, k kind, body []byte) {
	e := c.endpoint
	c.mu.Lock()
	targets, current := c.destination.learned.Targets, c.replyIsCurrent()
	c.mu.Unlock()
	switch to := targets[indexOfTree(targets, tree)]; {
	case current:
		_, _ = c.transmit(to, k, body, nil)
	case e.Mint == nil:
		_, _ = c.send(to, k, body, nil)
	default:
		c.answerOnceMinted(to, k, bytes.Clone(body))
	}
}

// answerOnceMinted spares the caller the wait. It is a link's only reader, and the prefix may come by that link.
func (c *conversation) answerOnceMinted(to routing.TreeTarget, k kind, body []byte) {
	e := c.endpoint
	if e.lateAnswers.Add(1) > maxLateAnswers {
		e.lateAnswers.Add(-1)
		return
	}
	e.background(func() {
		defer e.lateAnswers.Add(-1)
		_, _ = c.send(to, k, body, nil)
	})
}
