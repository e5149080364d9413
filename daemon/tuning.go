package daemon

import "time"

// The daemon's own timers and bounds.
const (
	// A node acts on tree news at once, flushBurst times, and then once per
	// flushInterval. That bounds what any friend can make it tell the others.
	flushBurst    = 50
	flushInterval = 10 * time.Millisecond

	// A friend's tree messages are read at this rate per tree, which an honest
	// friend's flushes stay within. Beyond it, only that friend waits.
	treeMessageRate  = 400
	treeMessageBurst = 1000

	// A first packet costs some 0.3 ms of public-key work, so each link may
	// bring only this many a second.
	firstPacketRate  = 500
	firstPacketBurst = 1000

	// A question to the directory costs about as much. After a change of root, all
	// the cards behind a link come at once.
	questionRate  = 1000
	questionBurst = 2000

	// mintPatience is how long a call waits for the parent to grant a prefix.
	mintPatience = 2 * time.Second

	// A link's traffic is split into this many flows by session, and again by
	// size, so that a ping does not wait behind its own session's bulk.
	flowsPerLink = 16
	largePacket  = 4 << 10
)
