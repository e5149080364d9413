package embed

import "time"

// Every timer and bound of the tree protocol. Only the first two must be
// alike on all nodes.
const (
	// heartbeat is how often a root raises its number unasked. Each new number
	// costs one announcement per link end, so it is slow.
	heartbeat = 5 * time.Minute
	// rootLifetime ends a root whose number has stopped. Lost links are noticed
	// far sooner; this is for a root that a friend only replays.
	rootLifetime = 3 * heartbeat

	// A root answers renewalBurst requests at once, then one per renewalInterval,
	// so that no friend can make the whole network announce at will.
	renewalBurst    = 8
	renewalInterval = time.Second

	// A request is lost when the tree shifts under it, so it is repeated, at
	// intervals that double between these two.
	firstRetry = 250 * time.Millisecond
	lastRetry  = 2 * time.Second
	// relayGap merges the requests of a whole subtree into one. It is below
	// firstRetry so that a repeat always gets through.
	relayGap = 100 * time.Millisecond

	// An orphan whose friends are still looking for the lost root waits for them
	// this long, which bounds what a frozen or lying friend can delay.
	orphanPatience = 5 * time.Second
	// One that has lost its link to a parent other than the root waits at least
	// this long: enough for a request that has to wait its turn at the root.
	orphanGrace = renewalInterval + 2*firstRetry

	// A link's first loss is free: restarts are ordinary. Each further loss
	// doubles its hold from firstHold, and one loss is forgiven per flapMemory.
	firstHold  = time.Second
	flapMemory = 2 * time.Minute
	maxFlaps   = 8

	// An election takes a node through about log(n) roots. A friend that takes it
	// through far more is held, for as long as its root goes on changing.
	rootChangeBurst  = 64
	rootChangeMemory = time.Second
	maxRootChanges   = rootChangeBurst + 30

	// maxRecords bounds the memory of roots that no friend offers any more.
	maxRecords = 64

	never = time.Duration(1<<63 - 1)
)
