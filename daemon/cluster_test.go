package daemon

import (
	"context"
	"net"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/multiformats/go-multiaddr"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/routing"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// cluster is nodes named by single letters, in virtual time.
type cluster struct {
	t       *testing.T
	network *overlay.MemoryNetwork
	configs map[string]*Config
	nodes   map[string]*Node
}

func keyOf(name string) Key { return Key{name[0]} }

func addressOf(name string) string {
	return multiaddr.StringCast("/memory/" + string('1'+(name[0]-'a')/10) + string('0'+(name[0]-'a')%10)).String()
}

// inCluster runs a test on links such as "ab bc", where the first letter dials
// the second. The node a is root. No node has started yet.
func inCluster(t *testing.T, links string, test func(*testing.T, *cluster)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		c := &cluster{t, overlay.NewMemoryNetwork(), map[string]*Config{}, map[string]*Node{}}
		for link := range strings.FieldsSeq(links) {
			from, to := link[:1], link[1:]
			c.config(from).Friends = append(c.config(from).Friends, Friend{Name: to, ID: keyOf(to).ID(), Addresses: []string{addressOf(to)}})
			c.config(to).Friends = append(c.config(to).Friends, Friend{Name: from, ID: keyOf(from).ID()})
		}
		c.config("a").RootPriority = 1
		test(t, c)
	})
}

func (c *cluster) config(name string) *Config {
	if c.configs[name] == nil {
		c.configs[name] = &Config{Key: keyOf(name), Listen: []string{addressOf(name)}, Transport: c.network}
	}
	return c.configs[name]
}

// start starts the nodes of these letters, and lets them settle.
func (c *cluster) start(names string) {
	c.t.Helper()
	for name := range strings.SplitSeq(names, "") {
		node, err := Start(*c.config(name))
		if err != nil {
			c.t.Fatal(err)
		}
		c.t.Cleanup(func() { node.Close() })
		c.nodes[name] = node
	}
	pass(10 * time.Second)
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (c *cluster) address(name string, kind routing.Kind) routing.Address {
	c.t.Helper()
	address, err := c.nodes[name].Address(kind)
	if err != nil {
		c.t.Fatal(err)
	}
	return address
}

func (c *cluster) send(from string, to routing.Address, text string) {
	c.t.Helper()
	if err := c.nodes[from].Send(c.t.Context(), to, []byte(text)); err != nil {
		c.t.Fatalf("%s sends %.20q: %v", from, text, err)
	}
}

// unread empties a node's inbox.
func (c *cluster) unread(name string) (messages []Message) {
	c.t.Helper()
	for range c.nodes[name].Status().Inbox {
		if err := c.nodes[name].Receive(c.t.Context(), func(m Message) error { messages = append(messages, m); return nil }); err != nil {
			c.t.Fatal(err)
		}
	}
	return messages
}

func (c *cluster) parent(name string) string {
	view := c.nodes[name].Status().Views[0]
	if at := slices.IndexFunc(view.Friends, func(f Neighbor) bool { return f.ID == view.Parent }); at >= 0 {
		return view.Friends[at].Name
	}
	return ""
}

// metric reads a counter or gauge as a scrape would. The label is a value, or empty.
func (c *cluster) metric(node, name, label string) float64 {
	c.t.Helper()
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(c.nodes[node].Collector())
	families, err := registry.Gather()
	if err != nil {
		c.t.Fatal(err)
	}
	for _, family := range families {
		for _, m := range family.GetMetric() {
			if family.GetName() == "hedgerow_"+name && (label == "" || m.GetLabel()[0].GetValue() == label) {
				return m.GetCounter().GetValue() + m.GetGauge().GetValue()
			}
		}
	}
	c.t.Fatalf("there is no metric %s{%s}", name, label)
	return 0
}

// slowLine is a transport whose dialed connections carry so many bytes a second outwards.
type slowLine struct {
	overlay.Transport
	rate int
}

func (l slowLine) Dial(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error) {
	conn, err := l.Transport.Dial(ctx, address)
	return slowConn{conn, l.rate}, err
}

type slowConn struct {
	net.Conn
	rate int
}

func (c slowConn) Write(b []byte) (int, error) {
	time.Sleep(time.Duration(len(b)) * time.Second / time.Duration(c.rate))
	return c.Conn.Write(b)
}
