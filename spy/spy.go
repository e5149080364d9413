package spy

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"

	"golang.org/x/time/rate"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/outbox"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// DefaultProbeRate is that of Config.
const DefaultProbeRate = 200

// bufferBytes holds up to half a million sightings while the analyzer is away.
const bufferBytes = 32 << 20

// Config configures a Spy. Only Analyzer is required.
type Config struct {
	// Analyzer is the URL to report to, and Token what it asks for.
	Analyzer, Token string
	// Name is what the analyzer calls this spy. The default is the peer ID.
	Name string
	// Probe makes the spy send packets to the other spies through each of its
	// friends, at most ProbeRate a second. Under blinded coordinates they bear forged tags.
	Probe     bool
	ProbeRate int
	// Lure makes the spy take its turns, which the analyzer deals out, at offering
	// a friend a false place. The node must be a leaf. It breaks addresses and loses
	// packets, so use it on a network of your own only.
	Lure bool
	// HTTP makes the requests. The default keeps one connection open.
	HTTP *http.Client
	// Logger defaults to none.
	Logger *slog.Logger
}

// Spy reports what a node sees to an analyzer. Make it the node's
// daemon.Observer, start the node, and then call Start.
type Spy struct {
	config   Config
	watcher  watcher
	exporter *exporter
	prober   *prober // nil unless it probes
	lurer    *lurer  // nil unless it lures
	node     *daemon.Node

	stop    context.CancelFunc
	running sync.WaitGroup
}

// New makes a spy. It sends nothing until Start.
func New(config Config) (*Spy, error) {
	if config.ProbeRate < 0 {
		return nil, errors.New("a spy's probe rate cannot be negative")
	}
	client, err := NewClient(config.Analyzer, config.Token)
	if err != nil {
		return nil, err
	}
	// The shared transport keeps two idle connections, and a testnet has hundreds of spies.
	client.HTTP = cmp.Or(config.HTTP, &http.Client{Transport: &http.Transport{Proxy: http.ProxyFromEnvironment}})
	s := &Spy{config: config, stop: func() {}}
	s.watcher.outbox, s.watcher.moved = outbox.New(bufferBytes), make(chan struct{}, 1)
	s.exporter = newExporter(client, s.watcher.outbox, orDiscard(config.Logger), s.introduce)
	if config.Probe {
		s.prober = &prober{exporter: s.exporter, limiter: rate.NewLimiter(rate.Limit(cmp.Or(config.ProbeRate, DefaultProbeRate)), probeBurst)}
	}
	if config.Lure {
		s.lurer = &lurer{client: client, name: config.Name, heard: map[string]*treeMessages{}}
	}
	return s, nil
}

// ViewChanged implements daemon.Observer.
func (s *Spy) ViewChanged(view daemon.View) { s.watcher.noteView(view) }

// TreeMessageHeard implements daemon.TreeObserver.
func (s *Spy) TreeMessageHeard(from string, message embed.Message) {
	if s.lurer != nil {
		s.lurer.hear(from, message)
	}
}

// PacketSeen implements daemon.Observer. It never waits for the analyzer.
func (s *Spy) PacketSeen(seen daemon.Sighting) {
	s.watcher.outbox.AddSighting(uint8(seen.Tree), seen.Target, wire.DigestOf(seen.Body), seen.From, seen.To)
}

// Start begins to report on the node that the spy observes. Call it once.
func (s *Spy) Start(node *daemon.Node) {
	ctx, stop := context.WithCancel(context.Background())
	s.node, s.stop = node, stop
	s.running.Go(func() { s.exporter.keepReporting(ctx) })
	if s.watcher.blinded() {
		s.running.Go(func() { s.watcher.keepMinting(ctx, node) })
	}
	if s.prober != nil {
		s.running.Go(func() { s.prober.keepProbing(ctx, node) })
	}
	if s.lurer != nil {
		s.running.Go(func() { s.lurer.keepLuring(ctx, node) })
	}
}

func (s *Spy) introduce(b *wire.Batch) {
	b.Spy, b.Name = s.node.ID(), cmp.Or(s.config.Name, s.node.ID())
	// A probe to a plain address that has just gone stale would invent a member.
	// Traps need no address but those in the views.
	if !s.watcher.blinded() {
		if address, err := s.node.Address(routing.Obfuscated); err == nil {
			b.Address = address.String()
		}
	}
	for _, d := range s.node.Directories() {
		if d.Cards+d.LookUps > 0 {
			b.Directories = append(b.Directories, knowledge.Directory{Spy: b.Name, Tree: d.Tree, Cards: d.Cards, Behind: d.Behind, LookUps: d.LookUps})
		}
	}
	if s.prober != nil {
		b.Probed = s.prober.probed()
	}
}

// Flush returns once the analyzer has stored all that the spy saw before the
// call, or with the first failure.
func (s *Spy) Flush(ctx context.Context) error {
	if s.node == nil {
		return errors.New("the spy has not been started")
	}
	return s.exporter.flush(ctx)
}

// Close stops reporting, without a Flush. Close the spy before its node, or it
// may report the loss of its links.
func (s *Spy) Close() error {
	s.stop()
	s.running.Wait()
	if s.config.HTTP == nil {
		s.exporter.client.HTTP.CloseIdleConnections()
	}
	return nil
}
