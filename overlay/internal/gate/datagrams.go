package gate

import (
	"crypto/hmac"
	"crypto/sha256"
	"hash/maphash"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/time/rate"
)

const (
	datagramPurpose = "datagram gate"
	// longHeader marks QUIC's handshake datagrams (RFC 9000, 17.2).
	longHeader = 0x80
	// A source is forgotten when it has been silent for longer than a QUIC
	// connection can be, or when its friend has too many newer ones.
	sourceLife       = time.Minute
	sourcesPerFriend = 16
	// rememberedProofs is how many handshake datagrams cannot be replayed.
	rememberedProofs = 4096
	// A bad proof costs one HMAC per friend. Addresses are spread over
	// allowances, so that a flood from a few keeps few friends out.
	allowances    = 64
	badProofRate  = 10
	badProofBurst = 50
)

// Datagrams is the gate in front of QUIC, which would show its certificate to
// anybody. Each handshake datagram ends in a proof of friendship, and any other
// passes only from an address that has sent a proof or was dialed.
type Datagrams struct {
	gate *Gate
	seed maphash.Seed

	mu        sync.Mutex
	sources   map[netip.AddrPort]*source
	proofs    *simplelru.LRU[[proofSize]byte, netip.AddrPort]
	badProofs [allowances]*rate.Limiter
}

type source struct {
	friend peer.ID
	heard  time.Time
	// proved is set once a handshake has ended there, which takes the friend
	// itself. Whoever replays its datagrams can make only unproved sources.
	proved bool
}

// Datagrams returns a gate for the UDP sockets of one host.
func (g *Gate) Datagrams() *Datagrams {
	d := &Datagrams{gate: g, seed: maphash.MakeSeed(), sources: map[netip.AddrPort]*source{}}
	d.proofs, _ = simplelru.NewLRU[[proofSize]byte, netip.AddrPort](rememberedProofs, nil) // the size is positive
	for i := range d.badProofs {
		d.badProofs[i] = rate.NewLimiter(badProofRate, badProofBurst)
	}
	return d
}

// Expect says which friend is about to be dialed at the address.
func (d *Datagrams) Expect(address netip.AddrPort, friend peer.ID) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.remember(unmapped(address), source{friend: friend, heard: time.Now()})
}

// Connected says that a handshake with the friend has ended at the address.
func (d *Datagrams) Connected(address netip.AddrPort, friend peer.ID) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.remember(unmapped(address), source{friend, time.Now(), true})
}

func unmapped(address netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(address.Addr().Unmap(), address.Port())
}

func (d *Datagrams) remember(address netip.AddrPort, news source) {
	if old := d.sources[address]; old != nil && old.friend == news.friend {
		news.proved = news.proved || old.proved
	}
	d.sources[address] = &news
	var alike []netip.AddrPort
	for known, s := range d.sources {
		if news.heard.Sub(s.heard) > sourceLife {
			delete(d.sources, known)
		} else if s.friend == news.friend && s.proved == news.proved && known != address {
			alike = append(alike, known)
		}
	}
	if len(alike) >= sourcesPerFriend {
		delete(d.sources, slices.MinFunc(alike, func(a, b netip.AddrPort) int { return d.sources[a].heard.Compare(d.sources[b].heard) }))
	}
}

// admit returns how much of a datagram QUIC may see: nothing of a stranger's.
func (d *Datagrams) admit(datagram []byte, from netip.AddrPort, now time.Time) int {
	if len(datagram) <= proofSize {
		return 0
	}
	from = unmapped(from)
	d.mu.Lock()
	defer d.mu.Unlock()
	known := d.sources[from]
	if datagram[0]&longHeader == 0 {
		if known == nil || now.Sub(known.heard) > sourceLife || !d.gate.Admits(known.friend) {
			return 0
		}
		known.heard = now
		return len(datagram)
	}
	size := len(datagram) - proofSize
	proof := [proofSize]byte(datagram[size:])
	if first, seen := d.proofs.Peek(proof); seen && first != from {
		return 0
	}
	friend, ok := d.prover(datagram[:size], proof[:], from, now)
	if !ok {
		return 0
	}
	d.proofs.Add(proof, from)
	d.remember(from, source{friend: friend, heard: now})
	return size
}

func (d *Datagrams) prover(content, proof []byte, from netip.AddrPort, now time.Time) (peer.ID, bool) {
	covered := sha256.Sum256(content)
	if known := d.sources[from]; known != nil {
		pairKey := d.gate.friends()[known.friend]
		if pairKey != nil && hmac.Equal(proof, prove(pairKey, datagramPurpose, known.friend, covered)) {
			return known.friend, true
		}
	}
	allowance := d.badProofs[maphash.Comparable(d.seed, Party(from.Addr()))%allowances]
	if allowance.TokensAt(now) < 1 {
		return "", false
	}
	friend, err := d.gate.prover(proof, datagramPurpose, covered)
	if err != nil {
		allowance.AllowN(now, 1)
	}
	return friend, err == nil
}

// seal returns what to send in a datagram's place, or nil if no friend is there.
func (d *Datagrams) seal(datagram []byte, to netip.AddrPort) []byte {
	if len(datagram) == 0 || datagram[0]&longHeader == 0 {
		return datagram
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	known := d.sources[unmapped(to)]
	if known == nil {
		return nil
	}
	pairKey := d.gate.friends()[known.friend]
	if pairKey == nil {
		return nil
	}
	return slices.Concat(datagram, prove(pairKey, datagramPurpose, d.gate.ID, sha256.Sum256(datagram)))
}

// Party is what one party is likely to hold: an IPv4 address or an IPv6 /64.
func Party(address netip.Addr) netip.Prefix {
	address = address.Unmap()
	prefix, _ := address.Prefix(min(address.BitLen(), 64)) // the length fits the address
	return prefix
}
