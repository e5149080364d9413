package daemon

import (
	"context"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/overlay"
)

// countedLine is a transport that counts the writes of its dialed connections.
type countedLine struct {
	overlay.Transport
	writes *atomic.Int64
}

func (l countedLine) Dial(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error) {
	conn, err := l.Transport.Dial(ctx, address)
	return countedConn{conn, l.writes}, err
}

type countedConn struct {
	net.Conn
	writes *atomic.Int64
}

func (c countedConn) Write(b []byte) (int, error) {
	c.writes.Add(1)
	return c.Conn.Write(b)
}

// watched is the fewest keepalives a minute that keep a link within its timeout.
const watched = int64(time.Minute / overlay.DefaultLinkTimeout)

func inAMinute(writes *atomic.Int64) int64 {
	before := writes.Load()
	pass(time.Minute)
	return writes.Load() - before
}

func TestOneEndCanKeepAShortcutWatched(t *testing.T) {
	inCluster(t, "ab ac bc", func(t *testing.T, c *cluster) {
		var onShortcut atomic.Int64
		c.config("b").Transport, c.config("c").WatchAllLinks = countedLine{c.network, &onShortcut}, true
		c.start("abc")
		if writes := inAMinute(&onShortcut); writes < watched {
			t.Errorf("the other end sends %d keepalives a minute", writes)
		}
	})
}

func TestAShortcutRestsUntilItBecomesATreeLink(t *testing.T) {
	inCluster(t, "ab ac bc", func(t *testing.T, c *cluster) {
		var toChildren, onShortcut atomic.Int64
		c.config("a").Transport, c.config("b").Transport = countedLine{c.network, &toChildren}, countedLine{c.network, &onShortcut}
		c.start("abc")
		if tree, shortcut := inAMinute(&toChildren)/2, inAMinute(&onShortcut); tree < watched || shortcut > 3 {
			t.Errorf("a tree link carries %d keepalives a minute, and the shortcut %d", tree, shortcut)
		}
		c.nodes["a"].Close()
		if pass(time.Minute); inAMinute(&onShortcut) < watched {
			t.Error("the link that now holds the tree together rests")
		}
	})
}
