package conversation

import (
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

// SetPlaces gives the node's new positions. Recent correspondents are then
// pinged, since a ping carries the new address.
func (e *Endpoint) SetPlaces(places Places) {
	e.places.Store(&places)
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.moveTimer == nil && len(e.conversations.entries) > 0 && e.ctx.Err() == nil {
		e.moveTimer = time.AfterFunc(moveDelay, e.tellOfMove)
	}
}

func (e *Endpoint) tellOfMove() {
	e.mu.Lock()
	e.moveTimer = nil
	conversations := e.conversations.newestFirst()
	e.mu.Unlock()

	places, told, toldByKey := *e.places.Load(), 0, map[routing.KeyID]int{}
	for _, c := range conversations {
		if told < maxTold && toldByKey[c.local] < maxTold/keyShares && c.beginTelling(places) {
			told++
			toldByKey[c.local]++
			e.background(func() { e.tell(c) })
		}
	}
}

// tell pings until the other end has the latest address, or is given up on. One
// that misses move after move is forgotten, or each would cost more than the last.
func (e *Endpoint) tell(c *conversation) {
	for {
		places := e.places.Load()
		_, err := Correspondent{conversation: c}.Ping(e.ctx)
		c.mu.Lock()
		c.telling = err == nil && places != e.places.Load()
		if err != nil {
			c.unanswered++
		}
		again, gone := c.telling, c.unanswered >= maxUnanswered
		c.mu.Unlock()
		if gone {
			e.forget(c)
		}
		if !again {
			return
		}
	}
}

// beginTelling reports whether the other end needs word, and could be reached:
// under a new root its own address has gone stale too.
func (c *conversation) beginTelling(now Places) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.telling || c.knownFrom == nil || time.Since(c.talkedAt) > recentTalk {
		return false
	}
	// Somebody who has only sent datagrams knows an address that we keep no note of.
	moved := c.replyPlaces == nil || !c.replyPlaces.Equal(now)
	reachable := false
	for tree, then := range *c.knownFrom {
		reachable = reachable || now[tree] != nil && then != nil && then.Root == now[tree].Root
	}
	c.telling = moved && reachable
	return c.telling
}
