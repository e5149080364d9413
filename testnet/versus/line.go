//go:build linux

package main

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

const (
	lineNodes      = 5
	first, last    = 0, lineNodes - 1
	largestPayload = 16 << 10
	pingSize       = 32
	pings          = 3000
	warmUp         = 300 * time.Millisecond
	streamTime     = 2 * time.Second
	lossTimeout    = time.Second

	// The window, counting each packet's headers, stays under the 128 KiB at
	// which Yggdrasil's queues drop. Both contenders get the same number of packets.
	windowBytes = 120 << 10
	headerBytes = 200
)

// line is five nodes, with traffic from one end to the other.
type line struct {
	network
	pongs   chan struct{}
	arrived chan struct{}
	count   atomic.Int64
}

func lineTrial(c contender, _ options) (figures, error) {
	l, err := startLine(c, overTCP)
	if err != nil {
		return nil, err
	}
	ping, err := l.medianPing()
	return figures{
		{"msgs_64", "messages/s", l.stream(64)},
		{"msgs_1k", "messages/s", l.stream(1 << 10)},
		{"mbps_16k", "MB/s", l.stream(largestPayload) * largestPayload / 1e6},
		{"ping_p50", "ms", ping * 1000},
	}, err
}

func quicTrial(c contender, _ options) (figures, error) {
	l, err := startLine(c, overQUIC)
	if err != nil {
		return nil, err
	}
	return figures{{"quic_16k", "MB/s", l.stream(largestPayload) * largestPayload / 1e6}}, nil
}

func startLine(c contender, over transport) (*line, error) {
	g, err := graph.Generate(graph.Recipe{Model: graph.Line, Nodes: lineNodes})
	if err != nil {
		return nil, err
	}
	net, err := c.start(g, sessionLayer, over)
	if err != nil {
		return nil, err
	}
	if err := linkUp(net, g); err != nil {
		return nil, err
	}
	// No session may begin before Yggdrasil's tree and its filters have settled.
	time.Sleep(lineNodes * time.Second)

	l := &line{network: net, pongs: make(chan struct{}, 1), arrived: make(chan struct{}, windowBytes/headerBytes)}
	go l.receive(first, func([]byte) { offer(l.pongs) })
	go l.receive(last, func(payload []byte) {
		if len(payload) == pingSize {
			l.send(last, first, payload)
			return
		}
		l.count.Add(1)
		offer(l.arrived)
	})
	for deadline := time.Now().Add(patience); !l.ping(); {
		if time.Now().After(deadline) {
			return nil, errors.New("the line never delivered")
		}
	}
	return l, nil
}

func offer(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}

// await reports whether the signal came before a packet counts as lost.
func await(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
	}
	select {
	case <-signal:
		return true
	case <-time.After(lossTimeout):
		return false
	}
}

func (l *line) ping() bool {
	l.send(first, last, make([]byte, pingSize))
	return await(l.pongs)
}

func (l *line) medianPing() (float64, error) {
	seconds := make([]float64, pings)
	for i := range seconds {
		began := time.Now()
		if !l.ping() {
			return 0, errors.New("a ping was lost on the idle line")
		}
		seconds[i] = time.Since(began).Seconds()
	}
	return median(seconds), nil
}

// stream returns the messages delivered a second. Each arrival frees a place in
// the window, through memory, so that only the one direction is measured.
func (l *line) stream(size int) float64 {
	payload, window, inFlight := make([]byte, size), windowBytes/(size+headerBytes), 0
	sendFor := func(duration time.Duration) {
		for began := time.Now(); time.Since(began) < duration; inFlight++ {
			if inFlight == window {
				if inFlight--; !await(l.arrived) {
					inFlight = 0
				}
			}
			l.send(first, last, payload)
		}
	}
	sendFor(warmUp)
	began, before := time.Now(), l.count.Load()
	sendFor(streamTime)
	rate := float64(l.count.Load()-before) / time.Since(began).Seconds()
	for inFlight > 0 && await(l.arrived) {
		inFlight--
	}
	return rate
}
