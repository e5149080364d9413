//go:build linux

package main

import (
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

const (
	pairCount     = 200
	roundInterval = 50 * time.Millisecond
	probeSize     = 64
)

// pairs sends numbered rounds of one packet for each of some random pairs.
type pairs struct {
	network
	all []graph.Link
	// waiting holds the pairs whose last send has not returned. They sit a round out.
	waiting sync.Map

	mu       sync.Mutex
	arrivals []int          // by round
	complete chan time.Time // when a round from the current one on was all delivered
	current  int
}

func newPairs(net network, g *graph.Graph, seed uint64) *pairs {
	p := &pairs{network: net, complete: make(chan time.Time, 1)}
	random, listening := rand.New(rand.NewPCG(seed, 0)), map[graph.Node]bool{}
	for len(p.all) < pairCount {
		pair := graph.Link{random.Int32N(int32(g.Nodes())), random.Int32N(int32(g.Nodes()))}
		if pair[0] == pair[1] || slices.Contains(p.all, pair) {
			continue
		}
		if p.all = append(p.all, pair); !listening[pair[1]] {
			listening[pair[1]] = true
			go net.receive(pair[1], p.arrive)
		}
	}
	return p
}

func (p *pairs) arrive(payload []byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	round := int(binary.BigEndian.Uint32(payload))
	if p.arrivals[round]++; p.arrivals[round] == len(p.all) && round >= p.current && len(p.complete) == 0 {
		p.complete <- time.Now()
	}
}

// without leaves out the pairs that a node is in.
func (p *pairs) without(n graph.Node) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.all = slices.DeleteFunc(p.all, func(pair graph.Link) bool { return pair[0] == n || pair[1] == n })
}

// forgetRounds makes packets that are still under way count for nothing.
func (p *pairs) forgetRounds() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.current = len(p.arrivals)
	if len(p.complete) > 0 {
		<-p.complete
	}
}

func (p *pairs) sendRound(size int) {
	p.mu.Lock()
	payload := make([]byte, size)
	binary.BigEndian.PutUint32(payload, uint32(len(p.arrivals)))
	p.arrivals = append(p.arrivals, 0)
	p.mu.Unlock()
	for _, pair := range p.all {
		// Each sender is on its own, as on separate machines, and waits for no other's look-up.
		if _, waits := p.waiting.LoadOrStore(pair, nil); !waits {
			go func() {
				defer p.waiting.Delete(pair)
				p.send(pair[0], pair[1], payload)
			}()
		}
		if size > probeSize {
			time.Sleep(time.Millisecond) // large packets all at once would overflow a hub's queues
		}
	}
}

// untilAllDeliver sends rounds, and returns when the last packet of a whole one arrived.
func (p *pairs) untilAllDeliver() (time.Time, error) {
	p.forgetRounds()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		p.sendRound(probeSize)
		select {
		case at := <-p.complete:
			return at, nil
		case <-time.After(roundInterval):
		}
	}
	return time.Time{}, errors.New("the pairs never all delivered")
}

// hops counts the links that one round crosses, by the bytes that it moves. The
// difference between two sizes of packet leaves out the headers, and the least
// of several rounds whatever else a round sets off, such as checks of cards.
func (p *pairs) hops() (float64, error) {
	const small, large, rounds = largestPayload / 8, largestPayload, 5
	moved := [2]float64{math.Inf(1), math.Inf(1)}
	for range rounds {
		for i, size := range []int{small, large} {
			time.Sleep(roundInterval)
			p.forgetRounds()
			before := bytesReceived()
			p.sendRound(size)
			select {
			case <-p.complete:
				moved[i] = min(moved[i], bytesReceived()-before)
			case <-time.After(lossTimeout):
			}
		}
	}
	if math.IsInf(max(moved[0], moved[1]), 1) {
		return 0, errors.New("a settled network keeps losing packets")
	}
	return (moved[1] - moved[0]) / (large - small), nil
}

// shortestHops is what hops would be on shortest paths.
func (p *pairs) shortestHops(g *graph.Graph) float64 {
	total, search := 0, model.NewTree(model.NewSecrets(g, 0, 0), nil)
	for _, pair := range p.all {
		search.Reset(nil)
		search.Grow(pair[0])
		total += search.Depth(pair[1])
	}
	return float64(total)
}
