package overlay

import "time"

// Every timer and bound of a link. Friends need agree only on restInterval.
const (
	// DefaultLinkTimeout notices a dead link within five seconds. Each end sends
	// keepalivesPerTimeout keepalives in the shorter of the two ends' timeouts.
	DefaultLinkTimeout   = 4500 * time.Millisecond
	keepalivesPerTimeout = 3
	// From the default timeout up, fewer leave time enough for a lost segment.
	fewestKeepalives = 2
	// A link at rest keeps a NAT's mapping, which may last only 30 s.
	restInterval = 25 * time.Second
	restTimeout  = 2*restInterval + 10*time.Second
	// What was sent is taken to be on its way for as long as slowestLine, in
	// bytes a second, would need. The layers below hold about mostUnheard.
	slowestLine = 8000
	mostUnheard = 256 << 10
	// frameTimeout ends a link that brings bytes but no frame. Bytes count as life
	// before they are authenticated, so anybody on the path could drip them for days.
	frameTimeout = 2 * time.Minute
	// The floor also bounds how fast a friend can make us send keepalives.
	minLinkTimeout = time.Second
	maxLinkTimeout = time.Hour
	// stallTimeout ends a link whose far end talks but does not read. It is long
	// because a slow line takes a while over one batch.
	stallTimeout = 30 * time.Second

	// minHandshakeTimeout allows for three round trips and a lost SYN or two.
	minHandshakeTimeout = 10 * time.Second
	// duplicateWindow tells a simultaneous dial from a restarted friend's: only
	// a connection begun this long after a link came up may replace it.
	duplicateWindow = time.Second
	// A key seems to run twice while takeoverCount of its links were replaced
	// within takeoverWindow. Two daemons take turns at least every lastRedial.
	takeoverCount  = 3
	takeoverWindow = 30 * time.Second

	// Redials double between these two. The cap is low because a friend that
	// comes back should be linked within seconds, and one dial is cheap.
	firstRedial = 100 * time.Millisecond
	lastRedial  = 4 * time.Second
	// A hole punch that failed will mostly fail again, until a network changes.
	firstRepunch = 5 * time.Second
	lastRepunch  = 10 * time.Minute
	// A link that lasted steadyLink resets the redial delay.
	steadyLink = 5 * time.Second
	// addressStagger is each address's head start on the next, as in RFC 8305.
	addressStagger = 250 * time.Millisecond

	// DefaultRelayRate is 50 Mbit/s, for all circuits and both ways together.
	DefaultRelayRate = 50_000_000

	// queueLimit bounds the memory of one link's unsent data. Local senders wait
	// above queueRoom, which leaves the rest for what is relayed.
	queueLimit = 1 << 20
	queueRoom  = queueLimit / 4
	// turnSize is what one flow may send before the next has its turn.
	turnSize = 16 << 10
	// batchSize ends a write. With one more frame it still fills one Noise message.
	batchSize = 47 << 10

	// Each reason for a refusal or a lost link is logged logBurst times at
	// once, then once per logInterval.
	logBurst    = 10
	logInterval = 10 * time.Second
	// A dead proxy fails every dial, and is logged once in proxyLogInterval.
	proxyLogInterval = 10 * time.Minute
)
