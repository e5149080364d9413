package inprocess

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/spy"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/parallel"
)

// spyConnections bounds the descriptors that reports take, however many spies there are.
const spyConnections = 16

// analyzerService is the analyzer behind its HTTP API, on loopback.
type analyzerService struct {
	*spy.Analyzer
	url, token string
	server     *http.Server
	served     chan struct{}
	requests   *http.Transport
}

func startAnalyzer(database string, lease, minRound time.Duration) (*analyzerService, error) {
	s := &analyzerService{
		token: rand.Text(), served: make(chan struct{}),
		requests: &http.Transport{MaxConnsPerHost: spyConnections, MaxIdleConnsPerHost: spyConnections},
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("the analyzer cannot listen on loopback: %w", err)
	}
	if s.Analyzer, err = spy.OpenAnalyzer(spy.AnalyzerConfig{Path: database, Token: s.token, Lease: lease, MinRound: minRound}); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	s.url, s.server = "http://"+listener.Addr().String(), &http.Server{Handler: s.Analyzer}
	go func() {
		defer close(s.served)
		_ = s.server.Serve(listener) // a failure shows as spies that do not report
	}()
	return s, nil
}

func (s *analyzerService) newSpy(name string, plan *testnet.Plan, g *gate) (*spy.Spy, error) {
	return spy.New(spy.Config{
		Analyzer: s.url, Token: s.token, Name: name, Probe: plan.Probe, Lure: plan.Behavior == testnet.Lure,
		HTTP: &http.Client{Transport: gatedRequests{s.requests, g}},
	})
}

func (s *analyzerService) close() error {
	err := s.server.Close()
	<-s.served
	s.requests.CloseIdleConnections()
	return errors.Join(err, s.Close())
}

// hurried is an analyzer whose Sync need not wait for each spy's next turn to report.
type hurried struct {
	*spy.Analyzer
	network *Network
}

// syncHeadStart lets Sync note the time first. If that is too little, it only takes longer.
const syncHeadStart = 5 * time.Millisecond

func (h hurried) Sync(ctx context.Context) error {
	defer h.hurry(ctx)()
	return h.Analyzer.Sync(ctx)
}

func (h hurried) EndRound(ctx context.Context) (*knowledge.Knowledge, error) {
	defer h.hurry(ctx)()
	return h.Analyzer.EndRound(ctx)
}

// hurry has the spies report in a moment, and returns what waits for that.
func (h hurried) hurry(ctx context.Context) (wait func()) {
	var flushing sync.WaitGroup
	flushing.Go(func() {
		time.Sleep(syncHeadStart)
		faults := h.network.Faults()
		_ = parallel.Each(ctx, h.network.plan.Spies, func(ctx context.Context, n graph.Node) error {
			if m := h.network.members[n].Load(); m != nil && !faults.IsDown(n) {
				_ = m.spy.Flush(ctx) // the spy tries again by itself
			}
			return nil
		})
	})
	return flushing.Wait
}
