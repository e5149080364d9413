package carrier

import "time"

// The timers and bounds of what carries a link. Friends need not agree on any.
const (
	// lookupTimeout lets the resolver give up on two silent nameservers, at its
	// usual 5 s each, and hear from a third.
	lookupTimeout = 15 * time.Second
	// proxyTimeout lets Tor build a circuit to an onion service.
	proxyTimeout = time.Minute
	// lobbySize bounds unfinished inbound handshakes, beyond one per friend.
	lobbySize = 512
	// acceptPause keeps a listener that is out of descriptors from spinning.
	acceptPause = 50 * time.Millisecond
	// maxRequest bounds a WebSocket's opening request.
	maxRequest = 16 << 10

	// unsentLimit keeps the backlog in the link's fair queue instead of the kernel's.
	unsentLimit = 128 << 10
	// maxStreams bounds a connection's side streams, most of which are circuits.
	// Each may hold maxWindow, which is twice what 200 ms take at 40 Mbit/s.
	maxStreams = 64
	maxWindow  = 2 << 20
	// maxConnections bounds a friend's. All but its link's end within a
	// handshake's timeout, and each punch by way of it takes two.
	maxConnections = 2 * maxStreams
	// readBuffer saves a QUIC stream's locks and window checks on each small frame.
	readBuffer = 8 << 10
	// pieceSize bounds a write where we hear nothing until all of it has
	// arrived. It takes 2 s at 64 kbit/s.
	pieceSize = 16 << 10

	// namingLife is how long a relay remembers that one friend asked for
	// another. Each asks again with every dial.
	namingLife = 30 * time.Second
	// punchTimeout allows for two lost SYNs at each end.
	punchTimeout = 4 * time.Second
	// punchPause spaces the dials of a punch that are refused at once.
	punchPause = 200 * time.Millisecond
	// A NAT-PMP gateway is asked three times within pmpTimeout. The lease is
	// short, so that a node that crashed leaves no port open for long.
	pmpTimeout = 2 * time.Second
	pmpLease   = 2 * time.Minute
	// A search for a gateway takes gatewaySearch at most, and is repeated after gatewayRetry.
	gatewaySearch = 10 * time.Second
	gatewayRetry  = 5 * time.Minute
)
