//go:build linux

package main

import (
	"errors"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// trial measures one contender, once. Its nodes end with the process.
type trial struct {
	name string
	run  func(c contender, o options) (figures, error)
	// sleepy marks a long trial that hardly uses the processor. It runs once, for both contenders together.
	sleepy bool
}

var trials = []trial{
	{"line", lineTrial, false}, {"quic", quicTrial, false}, {"large", largeTrial, false}, {"small", smallTrial, false}, {"idle", idleTrial, true},
}

const (
	largeNodes = 1000
	smallNodes = 200
	// restTime lets the last announcements die down before anything is measured at rest.
	restTime = 3 * time.Second
	// idleRest starts ten minutes of watching so late that they hold two whole
	// heartbeats of Hedgerow's, and the minute after the second, in which cards are refreshed.
	idleRest = 70 * time.Second
)

// settled is a network whose pairs all deliver.
type settled struct {
	*pairs
	graph                        *graph.Graph
	dialed, linked, allDelivered time.Time
}

// settleScaleFree uses a Barabási-Albert graph with m = 3.
func settleScaleFree(c contender, nodes int, seed uint64) (*settled, error) {
	g, err := graph.Generate(graph.Recipe{Model: graph.BarabasiAlbert, Nodes: nodes, Degree: 6, Seed: seed})
	if err != nil {
		return nil, err
	}
	return settle(c, g, seed)
}

func settle(c contender, g *graph.Graph, seed uint64) (*settled, error) {
	net, err := c.start(g, routingLayer, overTCP)
	if err != nil {
		return nil, err
	}
	s := &settled{pairs: newPairs(net, g, seed), graph: g, dialed: time.Now()}
	if err := linkUp(net, g); err != nil {
		return nil, err
	}
	s.linked = time.Now()
	s.allDelivered, err = s.untilAllDeliver()
	return s, err
}

func largeTrial(c contender, o options) (figures, error) {
	before, err := residentKiB()
	if err != nil {
		return nil, err
	}
	s, err := settleScaleFree(c, largeNodes, o.seed)
	if err != nil {
		return nil, err
	}
	time.Sleep(restTime)
	after, err := residentKiB()
	if err != nil {
		return nil, err
	}
	hops, err := s.hops()
	return figures{
		{"settle", "s", s.allDelivered.Sub(s.linked).Seconds()},
		{"cold_start", "s", s.allDelivered.Sub(s.dialed).Seconds()},
		{"memory", "KiB a node", (after - before) / largeNodes},
		{"stretch", "hops per shortest hop", hops / s.shortestHops(s.graph)},
	}, err
}

func smallTrial(c contender, o options) (figures, error) {
	s, err := settleScaleFree(c, smallNodes, o.seed)
	if err != nil {
		return nil, err
	}
	time.Sleep(restTime)
	loss, err := s.loseRoot()
	return figures{{"root_loss", "s", loss.Seconds()}}, err
}

func idleTrial(c contender, o options) (figures, error) {
	s, err := settleScaleFree(c, smallNodes, o.seed)
	if err != nil {
		return nil, err
	}
	time.Sleep(min(idleRest, o.idle))
	bytes, cpu := bytesReceived(), cpuTime()
	time.Sleep(o.idle)
	cpu, bytes = cpuTime()-cpu, bytesReceived()-bytes
	return figures{
		{"idle_bytes", "B/s a link", bytes / float64(s.graph.Links()) / o.idle.Seconds()},
		{"idle_cpu", "µs/s a node", float64(cpu.Microseconds()) / smallNodes / o.idle.Seconds()},
	}, nil
}

func (s *settled) loseRoot() (time.Duration, error) {
	if _, err := s.untilAllDeliver(); err != nil {
		return 0, err
	}
	for root := range graph.Node(s.graph.Nodes()) {
		if s.isRoot(root) {
			s.without(root)
			closed := time.Now()
			s.stop(root)
			delivered, err := s.untilAllDeliver()
			return delivered.Sub(closed), err
		}
	}
	return 0, errors.New("no node is root")
}
