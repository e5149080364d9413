package carrier

import (
	"net"
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// lobby holds inbound connections until their handshakes end. When it is full
// the newcomer still gets in, and the oldest guest of the busiest source goes.
// So idle strangers cannot keep a friend out: it needs only one round trip.
type lobby struct {
	mu      sync.Mutex
	guests  []*guest // oldest first
	sources map[string]int
}

type guest struct {
	conn   net.Conn
	source string
}

func (l *lobby) enter(conn net.Conn, limit int) *guest {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.guests) >= limit {
		loser := l.guests[0]
		for _, g := range l.guests {
			if l.sources[g.source] > l.sources[loser.source] {
				loser = g
			}
		}
		l.remove(loser)
		loser.conn.Close()
	}
	newcomer := &guest{conn, sourceOf(conn.RemoteAddr())}
	l.add(newcomer)
	return newcomer
}

// identify makes a guest that has passed the gate a source of its own, apart
// from any strangers at the same address.
func (l *lobby) identify(g *guest, id peer.ID) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.remove(g) {
		g.source = string(id)
		l.add(g)
	}
}

func (l *lobby) leave(g *guest) (evicted bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return !l.remove(g)
}

func (l *lobby) add(g *guest) {
	if l.sources == nil {
		l.sources = map[string]int{}
	}
	l.guests = append(l.guests, g)
	l.sources[g.source]++
}

func (l *lobby) remove(g *guest) bool {
	at := slices.Index(l.guests, g)
	if at < 0 {
		return false
	}
	l.guests = slices.Delete(l.guests, at, at+1)
	if l.sources[g.source]--; l.sources[g.source] == 0 {
		delete(l.sources, g.source)
	}
	return true
}

func sourceOf(address net.Addr) string {
	if tcp, ok := address.(*net.TCPAddr); ok {
		return gate.Party(tcp.AddrPort().Addr()).String()
	}
	return ""
}
