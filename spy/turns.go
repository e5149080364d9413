package spy

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/httpapi"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/lure"
)

// maxCheckInBytes holds a hub's friends, and the deepest offer in every tree.
const maxCheckInBytes = 1 << 20

// checkIn is what a luring spy tells the analyzer, several times a second.
type checkIn struct {
	contactCard
	Friends []contactCard `json:"friends"`
	// Offers are the best that the spy hears under a trusted root, and Requests
	// what its victim has asked of that root since the last time.
	Offers   treeMessages `json:"offers"`
	Requests treeMessages `json:"requests"`
}

type contactCard struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// errand is the analyzer's answer.
type errand struct {
	// Victim is the peer ID of the friend to lure, if it is this spy's turn. It is to
	// be shown Offers, and in trees without one the spies' own root in this Reign.
	Victim string       `json:"victim,omitempty"`
	Reign  uint32       `json:"reign,omitempty"`
	Offers treeMessages `json:"offers"`
	// Requests are to go to the friend who made this spy's best offer.
	Requests treeMessages `json:"requests"`
}

// treeMessages holds at most one message for each tree. The zero Message is none.
type treeMessages [routing.MaxTrees]embed.Message

// MarshalJSON lists the wire forms.
func (t treeMessages) MarshalJSON() ([]byte, error) {
	wires := [][]byte{}
	for _, message := range t {
		if message != (embed.Message{}) {
			wires = append(wires, message.Append(nil))
		}
	}
	return json.Marshal(wires)
}

// UnmarshalJSON implements json.Unmarshaler.
func (t *treeMessages) UnmarshalJSON(data []byte) error {
	var wires [][]byte
	if err := json.Unmarshal(data, &wires); err != nil {
		return err
	}
	for _, wire := range wires {
		message, err := embed.ParseMessage(wire)
		if err != nil {
			return err
		}
		if int(message.Tree()) >= len(t) {
			return fmt.Errorf("there is no tree %d", message.Tree())
		}
		t[message.Tree()] = message
	}
	return nil
}

// turns is the analyzer's part in the lure. Whose turn it is follows from the
// number and from who is linked now, so a victim who leaves is replaced.
type turns struct {
	lease, every time.Duration

	mu       sync.Mutex
	number   int
	began    time.Time
	spies    map[string]*lurker // by peer ID
	stale    bool               // link may no longer be the turn's
	link     lure.Link
	reign    uint32
	requests treeMessages
}

type lurker struct {
	checkIn
	heard time.Time
}

func newTurns(config AnalyzerConfig) *turns {
	// Reigns that grow from run to run save the first victim a request.
	return &turns{lease: config.Lease, every: config.LureEvery, spies: map[string]*lurker{}, reign: uint32(time.Now().Unix())}
}

// turn returns the number of the turn, some steps on.
func (t *turns) turn(steps int) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.advance(steps)
	return t.number
}

func (t *turns) advance(steps int) {
	if steps > 0 {
		t.number, t.began, t.stale = t.number+steps, time.Now(), true
	}
}

func (t *turns) checkIn(c checkIn) (e errand) {
	t.mu.Lock()
	defer t.mu.Unlock()
	before := t.spies[c.ID]
	t.spies[c.ID] = &lurker{c, time.Now()}
	t.stale = t.stale || before == nil || before.Name != c.Name || !slices.Equal(before.Friends, c.Friends)
	if t.every > 0 && time.Since(t.began) >= t.every {
		t.advance(1)
	}
	best := t.survey()
	if t.stale {
		t.choose()
	}
	for tree := range best {
		if c.Requests[tree].IsRequest() {
			t.requests[tree] = c.Requests[tree]
		}
		if best[tree] != (embed.Message{}) && best[tree] == c.Offers[tree] {
			e.Requests[tree], t.requests[tree] = t.requests[tree], embed.Message{}
		}
	}
	if at := slices.IndexFunc(c.Friends, func(f contactCard) bool { return t.link == lure.Link{Spy: c.Name, Friend: f.Name} }); at >= 0 {
		e.Victim, e.Reign, e.Offers = c.Friends[at].ID, t.reign, best
	}
	return e
}

// survey forgets the spies that have gone silent, and returns the others' best offers.
func (t *turns) survey() (best treeMessages) {
	now := time.Now()
	for id, spy := range t.spies {
		if now.Sub(spy.heard) > t.lease {
			delete(t.spies, id)
			t.stale = true
			continue
		}
		for tree := range best {
			if lure.Better(&spy.Offers[tree], &best[tree]) {
				best[tree] = spy.Offers[tree]
			}
		}
	}
	return best
}

func (t *turns) choose() {
	var links []lure.Link
	for _, spy := range t.spies {
		for _, friend := range spy.Friends {
			if t.spies[friend.ID] == nil {
				links = append(links, lure.Link{Spy: spy.Name, Friend: friend.Name})
			}
		}
	}
	link, _ := lure.Choose(links, t.number)
	if t.stale = false; link != t.link {
		t.link = link
		t.reign++
	}
}

// LureTurn returns the number of the lure's turn. Spies lure nobody in turn 0, the first.
func (a *Analyzer) LureTurn(context.Context) (int, error) { return a.turns.turn(0), nil }

// NextLureTurn has the spies that lure turn to their next friend, and returns the new number.
func (a *Analyzer) NextLureTurn(context.Context) (int, error) { return a.turns.turn(1), nil }

type turnNumber struct {
	Turn int `json:"turn"`
}

func (a *Analyzer) serveTurn(steps int) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, _ *http.Request) error {
		return writeJSON(w, turnNumber{a.turns.turn(steps)})
	}
}

func (a *Analyzer) serveCheckIn(w http.ResponseWriter, r *http.Request) error {
	var c checkIn
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxCheckInBytes)).Decode(&c)
	if err == nil && (c.ID == "" || c.Name == "") {
		err = errors.New("it names no spy")
	}
	if err != nil {
		return httpapi.Fail(http.StatusBadRequest, fmt.Errorf("malformed check-in: %w", err))
	}
	return writeJSON(w, a.turns.checkIn(c))
}

// LureTurn is Analyzer.LureTurn.
func (c *Client) LureTurn(ctx context.Context) (int, error) { return c.turn(ctx, http.MethodGet) }

// NextLureTurn is Analyzer.NextLureTurn.
func (c *Client) NextLureTurn(ctx context.Context) (int, error) { return c.turn(ctx, http.MethodPost) }

func (c *Client) turn(ctx context.Context, method string) (int, error) {
	var answer turnNumber
	err := c.call(ctx, method, "lure/turn", nil, into(&answer))
	return answer.Turn, err
}
