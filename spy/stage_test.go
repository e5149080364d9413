package spy

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/outbox"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// stage plays a toy world to its spies' outboxes.
type stage struct {
	*toy.World
	names   []string
	tree    uint8
	root    embed.RootKey
	boxes   map[int]*outbox.Outbox
	targets map[int]routing.Target
	serial  int64 // numbers packets and batches
}

func newStage(w *toy.World) *stage {
	s := &stage{World: w, boxes: map[int]*outbox.Outbox{}}
	first := []string{"ada", "bo", "cyra", "dev", "elin", "femi", "gus", "hana", "ivo", "juno", "kai", "lena", "milo"}
	for node := range w.Friends {
		s.names = append(s.names, fmt.Sprintf("%s-%d", first[node%len(first)], node))
	}
	for _, spy := range w.Spies() {
		s.boxes[spy] = outbox.New(1 << 30)
	}
	return s
}

func socialStage(seed uint64, size, spies int) *stage {
	return newStage(toy.Social(rand.New(rand.NewPCG(seed, 1)), size, spies))
}

func peerID(node int) string { return fmt.Sprintf("12D3KooW%044d", node) }

// settle builds the tree from a root, and shows each spy its view.
func (s *stage) settle(root int, scheme toy.Scheme) {
	s.Embed(root, scheme)
	s.root, s.targets = embed.RootKey{s.tree, byte(root), byte(root >> 8), 1}, map[int]routing.Target{}
	for spy, box := range s.boxes {
		box.SetView(s.view(spy))
	}
}

func (s *stage) view(spy int) wire.View {
	position := func(node int) *embed.Position { return &embed.Position{Root: s.root, Coordinate: s.Coordinates[node]} }
	view := wire.View{Tree: s.tree, Position: position(spy)}
	for _, friend := range s.Friends[spy] {
		view.Friends = append(view.Friends, wire.Friend{ID: peerID(friend), Name: s.names[friend], Position: position(friend), Own: view.Position})
	}
	return view
}

var keyring = routing.NewKeyring([32]byte{1})

func (s *stage) target(node int, kind routing.Kind) routing.Target {
	if kind == routing.Plain {
		return routing.PlainTarget(s.Coordinates[node])
	}
	if _, made := s.targets[node]; !made {
		s.targets[node] = keyring.Target(routing.KeyID{1}, s.Coordinates[node])
	}
	return s.targets[node]
}

// carry sends a packet along each path.
func (s *stage) carry(kind routing.Kind, paths [][]int) {
	for _, path := range paths {
		s.serial++
		var packet wire.Digest
		binary.LittleEndian.PutUint64(packet[:], uint64(s.serial)*0x9e3779b97f4a7c15)
		hop := func(i int) string {
			if i < 0 || i == len(path) {
				return ""
			}
			return peerID(path[i])
		}
		for i, node := range path {
			if box := s.boxes[node]; box != nil {
				box.AddSighting(s.tree, s.target(path[len(path)-1], kind), packet, hop(i-1), hop(i+1))
			}
		}
	}
}

// batches empties the outboxes, with at least one batch from each.
func (s *stage) batches() (batches []*wire.Batch) {
	for _, spy := range s.Spies() {
		for box, waiting := s.boxes[spy], 1; box != nil && waiting > 0; waiting, _ = box.Backlog() {
			s.serial++
			b := &wire.Batch{Version: wire.Version, Spy: peerID(spy), Name: s.names[spy], Run: int64(spy + 1), Started: 1, Number: s.serial}
			load := box.Next()
			load.Fill(b, 0)
			box.Done(load)
			batches = append(batches, b)
		}
	}
	return batches
}

// report empties the outboxes into an analyzer, and returns what it knows then.
func (s *stage) report(t testing.TB, a *Analyzer) *knowledge.Knowledge {
	t.Helper()
	post(t, a, s.batches()...)
	return must(a.Knowledge(t.Context()))(t)
}

// watch declares the tree settled, and reports some traffic and a round of probes.
func (s *stage) watch(t testing.TB, a *Analyzer, kind routing.Kind, packets int) *knowledge.Knowledge {
	t.Helper()
	post(t, a, s.batches()...)
	check(t, a.DiscardTraffic(t.Context()))
	s.carry(kind, s.Traffic(packets))
	s.carry(routing.Obfuscated, s.Probes())
	return s.report(t, a)
}

func (s *stage) truth() *Truth {
	var truth Truth
	for node, c := range s.Coordinates {
		truth.Nodes = append(truth.Nodes, TruthNode{s.names[node], []embed.Coordinate{c}})
	}
	return &truth
}

// publicGraph is the stage's own graph, as naming reads it.
type publicGraph struct{ s *stage }

func (g publicGraph) Nodes() int               { return len(g.s.names) }
func (g publicGraph) Name(person int32) string { return g.s.names[person] }

func (g publicGraph) Lookup(name string) (int32, bool) {
	person := slices.Index(g.s.names, name)
	return int32(person), person >= 0
}

func (g publicGraph) Friends(person int32) (friends []int32) {
	for _, friend := range g.s.Friends[person] {
		friends = append(friends, int32(friend))
	}
	slices.Sort(friends)
	return friends
}

// checkTrue fails if the tree holds any claim that is false in the world.
func (s *stage) checkTrue(t testing.TB, tree knowledge.Tree) {
	t.Helper()
	for _, n := range tree.Nodes {
		if node, held := s.Holder(n.Coordinate); !held || n.Name != "" && n.Name != s.names[node] {
			t.Fatalf("false node %+v", n)
		}
	}
	for _, l := range tree.Links {
		if !s.Linked(l.A, l.B) {
			t.Fatalf("false link %+v", l)
		}
	}
	for _, p := range tree.Absent {
		if s.Linked(p.A, p.B) {
			t.Fatalf("false absence %+v", p)
		}
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

// openAnalyzer gives spies a long lease unless told otherwise, for a busy machine's sake.
func openAnalyzer(t testing.TB, config AnalyzerConfig) *Analyzer {
	t.Helper()
	if config.Lease == 0 {
		config.Lease = time.Hour
	}
	a := must(OpenAnalyzer(config))(t)
	t.Cleanup(func() { check(t, a.Close()) })
	return a
}

func localRequest(method, path string, body []byte) *http.Request {
	r := httptest.NewRequest(method, "http://127.0.0.1"+path, bytes.NewReader(body))
	r.RemoteAddr = "127.0.0.1:1"
	return r
}

func serve(h http.Handler, r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func get(h http.Handler, path string) *httptest.ResponseRecorder {
	return serve(h, localRequest(http.MethodGet, path, nil))
}

func postBody(h http.Handler, body []byte) *httptest.ResponseRecorder {
	return serve(h, localRequest(http.MethodPost, api+"batches", body))
}

func post(t testing.TB, a *Analyzer, batches ...*wire.Batch) {
	t.Helper()
	for _, b := range batches {
		r := localRequest(http.MethodPost, api+"batches", must(json.Marshal(b))(t))
		r.Header.Set("Authorization", "Bearer "+a.config.Token)
		if w := serve(a, r); w.Code != http.StatusOK {
			t.Fatalf("the batch was answered with %d: %s", w.Code, w.Body)
		}
	}
}

// checkSame compares all but the histories and memories, which depend on timing.
func checkSame(t testing.TB, got, want *knowledge.Knowledge) {
	t.Helper()
	a, b := *got, *want
	a.History, b.History, a.Memory, b.Memory = nil, nil, nil, nil
	if !reflect.DeepEqual(a, b) {
		t.Fatalf("the knowledge differs; the counts are\n%+v, want\n%+v", a.Counts, b.Counts)
	}
}
