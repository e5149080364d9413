package spy

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// live runs a stage's graph as real daemons and spies, in virtual time. Node 0 is root.
type live struct {
	*stage
	t        *testing.T
	analyzer *Analyzer
	nodes    map[int]*daemon.Node
	spies    map[int]*Spy
}

func startLive(t *testing.T, s *stage, template daemon.Config, probe bool) *live {
	l := &live{s, t, openAnalyzer(t, AnalyzerConfig{Lease: DefaultLease}), map[int]*daemon.Node{}, map[int]*Spy{}}
	key := func(node int) daemon.Key { return daemon.Key{1, byte(node)} }
	template.Transport = overlay.NewMemoryNetwork()
	for node, friends := range s.Friends {
		config := template
		config.Key, config.Listen = key(node), []string{fmt.Sprint("/memory/", node+1)}
		if node == 0 {
			config.RootPriority = 1
		}
		for _, friend := range friends {
			f := daemon.Friend{Name: s.names[friend], ID: key(friend).ID()}
			if friend < node {
				f.Addresses = l.nodes[friend].Listening()
			}
			config.Friends = append(config.Friends, f)
		}
		if s.Spy[node] {
			client := &http.Client{Transport: lineTo(l.analyzer)}
			l.spies[node] = must(New(Config{Analyzer: "http://127.0.0.1", Name: s.names[node], Probe: probe, HTTP: client}))(t)
			config.Observer = l.spies[node]
		}
		l.nodes[node] = must(daemon.Start(config))(t)
		if s.Spy[node] {
			l.spies[node].Start(l.nodes[node])
		}
		t.Cleanup(func() { l.kill(node) })
	}
	time.Sleep(15 * time.Second)
	return l
}

func (l *live) kill(node int) {
	if spy := l.spies[node]; spy != nil {
		check(l.t, spy.Close())
	}
	if n := l.nodes[node]; n != nil {
		check(l.t, n.Close())
	}
	delete(l.nodes, node)
}

func (l *live) send(from, to int, kind routing.Kind) {
	check(l.t, l.nodes[from].Send(l.t.Context(), must(l.nodes[to].Address(kind))(l.t), []byte("hello")))
}

// knowledge returns what the spies know, once it has been checked against the daemons.
func (l *live) knowledge() *knowledge.Knowledge {
	l.t.Helper()
	check(l.t, l.analyzer.WaitProbed(l.t.Context()))
	k := must(l.analyzer.Knowledge(l.t.Context()))(l.t)
	for _, tree := range k.Trees() {
		coordinates := map[int]embed.Coordinate{}
		for node, n := range l.nodes {
			if p := n.Status().Views[tree.Number].Position; p != nil && p.Root == tree.Root {
				coordinates[node] = p.Coordinate
			}
		}
		l.Adopt(coordinates)
		l.checkTrue(l.t, tree)
	}
	return k
}

// diamond has one shortcut. Node 3 is the child of 1 or of 2, and the other of
// them finds it as near as the root to the spies below its parent.
//
//	       0
//	     /   \
//	4 — 1     2 — 5       4 to 7 are spies
//	    | \ / |
//	    6— 3 —7
func diamond() *stage {
	w := toy.New(nil, 8)
	for _, link := range [][2]int{{0, 1}, {0, 2}, {1, 3}, {2, 3}, {1, 4}, {2, 5}, {1, 6}, {3, 6}, {2, 7}, {3, 7}} {
		w.Link(link[0], link[1])
	}
	w.Spy = []bool{4: true, true, true, true}
	return newStage(w)
}

func TestLiveShortcutIsProved(t *testing.T) {
	for _, scheme := range []embed.Scheme{embed.Enumerated, embed.Random} {
		for _, way := range []string{"plain", "obfuscated", "probes"} {
			t.Run(fmt.Sprint(scheme, " ", way), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					var kind routing.Kind
					probe := kind.UnmarshalText([]byte(way)) != nil
					l := startLive(t, diamond(), daemon.Config{Scheme: scheme, Addresses: kind}, probe)
					if !probe {
						l.send(4, 7, kind)
						l.send(5, 6, kind)
					}
					k := l.knowledge()
					i := slices.IndexFunc(k.Links, func(l knowledge.Link) bool { return l.Kind == knowledge.Shortcut })
					if k.Counts.ShortcutsProved != 1 || k.Links[i].B != l.Coordinates[3] || k.Links[i].A == l.Coordinates[3].Parent() {
						t.Errorf("the links are %+v", k.Links)
					}
				})
			})
		}
	}
}

func TestLiveProbesCoverEachTreeOnceARound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := startLive(t, diamond(), daemon.Config{Trees: 2}, true)
		for _, tree := range l.knowledge().Trees() {
			if tree.Counts.Traces == 0 {
				t.Errorf("tree %d was not probed", tree.Number)
			}
		}
		spy := l.spies[6]
		before := spy.prober.sent.Load()
		time.Sleep(probeRepeat)
		const trees, otherSpies, friends = 2, 3, 2
		if sent := spy.prober.sent.Load() - before; sent != trees*otherSpies*friends {
			t.Errorf("a round at rest took %d probes", sent)
		}
		if problems := must(testutil.CollectAndLint(spy.Collector()))(t); len(problems) > 0 {
			t.Error(problems)
		}
	})
}

func TestLiveHeartbeatKeepsTheEvidence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := startLive(t, diamond(), daemon.Config{}, false)
		l.send(4, 7, routing.Obfuscated)
		before, number := l.knowledge(), l.nodes[4].Status().Views[0].Sequence
		time.Sleep(5 * time.Minute)
		if before.Counts.Traces == 0 || l.nodes[4].Status().Views[0].Sequence == number {
			t.Fatal("there was no trace, or no heartbeat")
		}
		checkSame(t, l.knowledge(), before)
	})
}

// Nobody tells the analyzer of these faults, and after each the nodes that have
// talked go on trying each other's stale plain addresses.
func TestLiveFaultsLeaveNothingFalse(t *testing.T) {
	for seed, scheme := range []embed.Scheme{embed.Enumerated, embed.Random} {
		synctest.Test(t, func(t *testing.T) {
			s := socialStage(uint64(seed), 30, 5)
			for node := range s.Friends {
				s.Link(node, (node+1)%30) // with this ring, the faults part nobody
				s.Link(node, (node+7)%30)
			}
			l := startLive(t, s, daemon.Config{Scheme: scheme, Addresses: routing.Plain}, true)
			for _, victim := range []int{0, s.Spies()[0], 1} {
				for range 30 {
					if from, to := s.Rand.IntN(30), s.Rand.IntN(30); l.nodes[from] != nil && l.nodes[to] != nil {
						l.send(from, to, routing.Plain)
					}
				}
				if k := l.knowledge(); len(k.Absent) == 0 {
					t.Errorf("nothing is proved: %+v", k.Counts)
				}
				l.kill(victim)
				time.Sleep(20 * time.Second)
				l.knowledge()
			}
		})
	}
}
