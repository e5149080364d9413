package spy

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/lure"
)

// checkInInterval is how soon a turn, a new proof or a request is passed on.
const checkInInterval = 100 * time.Millisecond

// lurer is a spy's part in the lure. Its node is a leaf all along, and only what
// the victim is told comes from here.
type lurer struct {
	client *Client
	name   string

	// The node's links fill these in.
	mu       sync.Mutex
	heard    map[string]*treeMessages // each friend's last word, by peer ID
	victim   string
	requests treeMessages // the victim's, since the last check-in

	lenders [routing.MaxTrees]string // the friends who made the best offers
	last    errand
	told    treeMessages
	puppets [routing.MaxTrees]*puppet
}

// puppet is the spies' own root in one tree, with the victim as its one friend.
type puppet struct {
	*embed.Machine
	born time.Time
	word embed.Message
}

func (l *lurer) hear(from string, message embed.Message) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if message.IsRequest() {
		if from == l.victim {
			l.requests[message.Tree()] = message
		}
		return
	}
	if l.heard[from] == nil {
		l.heard[from] = &treeMessages{}
	}
	l.heard[from][message.Tree()] = message
}

func (l *lurer) keepLuring(ctx context.Context, node *daemon.Node) {
	for pause(ctx, checkInInterval) {
		status := node.Status()
		c := l.report(status)
		// Without an answer the spy goes on as it was. The exporter says what is wrong.
		e, err := l.checkIn(ctx, c)
		if err != nil {
			e, e.Requests = l.last, treeMessages{}
		}
		l.carryOut(node, status, e, &c.Requests)
	}
	l.carryOut(node, node.Status(), errand{}, &treeMessages{})
}

func (l *lurer) report(status daemon.Status) checkIn {
	l.mu.Lock()
	defer l.mu.Unlock()
	c := checkIn{contactCard: contactCard{status.ID, cmp.Or(l.name, status.ID)}, Requests: l.requests}
	l.requests = treeMessages{}
	for _, view := range status.Views {
		for _, friend := range view.Friends {
			if view.Tree == 0 {
				c.Friends = append(c.Friends, contactCard{friend.ID, friend.Name})
			}
			words := l.heard[friend.ID]
			if words == nil || !view.Trusted || friend.Position == nil || friend.Position.Root != rootOf(view) {
				continue
			}
			if word := &words[view.Tree]; lure.Better(word, &c.Offers[view.Tree]) {
				c.Offers[view.Tree], l.lenders[view.Tree] = *word, friend.ID
			}
		}
	}
	return c
}

// rootOf goes by the parent, since a spy whose victim is its parent gets no index, and so has no place.
func rootOf(view daemon.View) embed.RootKey {
	place := view.Position
	for _, friend := range view.Friends {
		if friend.ID == view.Parent {
			place = friend.Position
		}
	}
	if place == nil {
		return embed.RootKey{}
	}
	return place.Root
}

func (l *lurer) checkIn(ctx context.Context, c checkIn) (e errand, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	body, err := json.Marshal(c)
	if err == nil {
		err = l.client.call(ctx, http.MethodPost, "lure/check-in", body, into(&e))
	}
	return e, err
}

// carryOut ignores the errors of Override, which mean that a friend has just been removed.
func (l *lurer) carryOut(node *daemon.Node, status daemon.Status, e errand, requests *treeMessages) {
	if e.Victim != l.last.Victim || e.Reign != l.last.Reign {
		for tree := range status.Views {
			_ = node.Override(l.last.Victim, tree, nil)
		}
		l.told, l.puppets = treeMessages{}, [routing.MaxTrees]*puppet{}
		l.mu.Lock()
		l.victim = e.Victim
		l.mu.Unlock()
	}
	l.last = e
	for tree, view := range status.Views {
		if e.Requests[tree].IsRequest() {
			_ = node.Override(l.lenders[tree], tree, &e.Requests[tree])
		}
		var offer embed.Message
		switch {
		case e.Victim == "", view.Trusted && view.Parent == "": // a trusted root has nothing better to offer
		case e.Offers[tree] != embed.Message{}:
			offer = lure.Borrow(&e.Offers[tree], status.Scheme)
		default:
			offer = l.askPuppet(uint8(tree), status.Scheme, requests[tree])
		}
		if offer == l.told[tree] {
			continue
		}
		if l.told[tree] = offer; offer == (embed.Message{}) {
			_ = node.Override(e.Victim, tree, nil)
		} else {
			_ = node.Override(e.Victim, tree, &offer)
		}
	}
}

// askPuppet returns what the spies' own root says now.
func (l *lurer) askPuppet(tree uint8, scheme embed.Scheme, request embed.Message) embed.Message {
	p := l.puppets[tree]
	if p == nil {
		p = &puppet{Machine: lure.NewPuppet(tree, scheme, l.last.Reign), born: time.Now()}
		l.puppets[tree] = p
		p.LinkUp(0, "")
	}
	if p.Tick(time.Since(p.born)); request.IsRequest() {
		p.Step(0, request)
	}
	p.Flush(func(_ embed.FriendID, word embed.Message) { p.word = word.Moved(embed.Coordinate{}) })
	return p.word
}
