package conversation

import (
	"context"
	"errors"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

var errBusy = errors.New("the recipient answers but does not take the message; send again later")

// exchange is a ping or a message that waits for answers, and tries again without them.
type exchange struct {
	*conversation
	with    Correspondent
	id      ID
	began   time.Time
	answers chan answer

	attempt    int // since the last answer
	wait       time.Duration
	timer      *time.Timer
	waitBegan  time.Time
	silence    time.Duration
	advancedAt time.Time

	sentAt time.Time
	link   Pacer // by which the last packet left; may be nil
}

// exchangeName is what an answer must match, beside the local key.
type exchangeName struct {
	remote routing.PublicKey
	id     ID
}

type answer struct {
	kind kind
	body []byte
	at   time.Time
}

// event is what await waited for.
type event int

const (
	answered event = iota
	granted
	timedOut
)

func (with Correspondent) beginExchange(id ID, inFlight int) *exchange {
	const spareAnswers = 4 // for repeats and probes
	c := with.conversation
	now, wait := time.Now(), c.path.timeout()
	if c.once {
		wait = questionRetry
	}
	x := &exchange{
		conversation: c, with: with, id: id, began: now, answers: make(chan answer, inFlight+spareAnswers),
		wait: wait, timer: time.NewTimer(wait), waitBegan: now, advancedAt: now,
	}
	c.endpoint.mu.Lock()
	defer c.endpoint.mu.Unlock()
	c.endpoint.waiting[x.name()] = x.answers
	return x
}

func (x *exchange) name() scoped[exchangeName] {
	if x.once { // its answer names no sender
		return scoped[exchangeName]{x.local, exchangeName{id: x.id}}
	}
	return scoped[exchangeName]{x.local, exchangeName{x.remote, x.id}}
}

func (x *exchange) end() {
	x.timer.Stop()
	x.endpoint.mu.Lock()
	defer x.endpoint.mu.Unlock()
	delete(x.endpoint.waiting, x.name())
}

func (e *Endpoint) onAnswer(a *arrival) {
	e.mu.Lock()
	answers := e.waiting[scoped[exchangeName]{a.local, exchangeName{a.from.Key, ID(a.body)}}]
	e.mu.Unlock()
	select {
	case answers <- answer{a.kind, a.body, time.Now()}:
	default:
	}
}

// send fails only where trying again cannot help. A target that the packet
// cannot even leave for is passed over at once.
func (x *exchange) send(k kind, header, data []byte) error {
	for skipped := range 2 * routing.MaxTrees {
		link, err := x.conversation.send(x.target(x.attempt+skipped), k, header, data)
		if !errors.Is(err, ErrNoRoute) {
			if errors.Is(err, errUnplaced) || errors.Is(err, errUnminted) {
				return nil
			}
			x.attempt, x.sentAt, x.link = x.attempt+skipped, time.Now(), link
			return err
		}
	}
	return nil
}

// request sends one packet until the wanted answer comes, and ends the exchange.
func (x *exchange) request(ctx context.Context, send func() error, wanted func(answer) bool) (answer, error) {
	defer x.end()
	for what := timedOut; ; {
		if what == timedOut {
			if err := send(); err != nil {
				return answer{}, err
			}
		}
		var a answer
		var err error
		if what, a, err = x.await(ctx, nil); err != nil || what == answered && wanted(a) {
			return a, err
		}
	}
}

// await waits for an answer, for room in the window, or for the time to try again.
func (x *exchange) await(ctx context.Context, room <-chan struct{}) (event, answer, error) {
	for {
		// On a busy machine the timer has often fired too, and the answer counts.
		if len(x.answers) > 0 {
			return x.take(<-x.answers)
		}
		select {
		case a := <-x.answers:
			return x.take(a)
		case <-room:
			return granted, answer{}, nil
		case address := <-x.with.Fresh:
			x.with.Renew(address)
			x.attempt, x.silence = 0, 0
			x.restart(x.path.timeout())
			return timedOut, answer{}, nil
		case <-ctx.Done():
			return 0, answer{}, ctx.Err()
		case <-x.endpoint.ctx.Done():
			return 0, answer{}, ErrClosed
		case <-x.timer.C:
			if retry, err := x.expire(); retry || err != nil {
				x.attempt++
				return timedOut, answer{}, err
			}
		}
	}
}

func (x *exchange) take(a answer) (event, answer, error) {
	x.path.hear(a.at)
	x.attempt, x.silence = 0, 0
	return answered, a, nil
}

// expire counts a wait that has run out, and begins a longer one.
func (x *exchange) expire() (retry bool, err error) {
	if x.path.lastHeard().After(x.waitBegan) {
		x.silence = 0
	} else {
		// A timer that fires late shows a busy machine, and the silence may be our own.
		late := time.Since(x.waitBegan) - x.wait
		x.silence += max(x.wait-latenessWeight*late, x.wait/4)
		if x.with.Silent != nil {
			x.with.Silent()
		}
	}
	timeout := x.path.timeout()
	limit := max(patience, timeoutsOfPatience*timeout)
	switch {
	case x.silence >= limit+2*x.endpoint.backlog.delay():
		return false, ErrNoAnswer
	case x.silence < limit && time.Since(x.advancedAt) > busyPatience+limit:
		return false, errBusy
	}
	x.restart(min(x.wait*3/2, max(lastRetry, 2*timeout)))
	// Past its own limit it only listens, so that the other end sees nothing of other paths.
	return x.silence < limit && !x.mayBeQueued(), nil
}

// mayBeQueued holds back a repeat while the last packet may not even have left this node.
func (x *exchange) mayBeQueued() bool {
	return x.link != nil && x.link.Queued() > 0 && time.Since(x.sentAt) < queuedRetry
}

func (x *exchange) restart(wait time.Duration) {
	x.wait, x.waitBegan = wait, time.Now()
	x.timer.Reset(wait)
}

func (x *exchange) measure(s sample) {
	x.path.measure(s)
	x.endpoint.backlog.note(s)
}
