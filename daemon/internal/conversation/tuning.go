package conversation

import "time"

// Sizes that both ends must agree on.
const (
	// MaxDatagram is the largest payload of one packet.
	MaxDatagram = 64 << 10
	// MaxMessage is the largest message. The recipient holds it in memory whole.
	MaxMessage = 32 << 20

	chunkSize = 16 << 10
)

// How a sender waits. Each end may choose these, and all that follow, for itself.
const (
	// patience is how long a sender goes on without an answer. It outlasts the time
	// to notice a dead link and mend the tree. A slow path gets timeoutsOfPatience.
	patience           = 8 * time.Second
	timeoutsOfPatience = 4
	// busyPatience is how much longer it waits for a recipient that answers but takes nothing.
	busyPatience = time.Minute
	// The wait for an answer grows between these two, and beyond on a slow path.
	firstRetry = 200 * time.Millisecond
	lastRetry  = time.Second
	maxTimeout = time.Minute
	// questionRetry is long because a new root gets all its questions at once.
	// Repeats of those that are only waiting their turn would multiply its work.
	questionRetry = 500 * time.Millisecond
	// queuedRetry is the least time between repeats while the first link has a queue.
	queuedRetry = patience / 3
	// firstLargeRetry is RFC 6298's first timeout. It doubles with each copy of a large chunk.
	firstLargeRetry = time.Second
	maxDoublings    = 3
	// latenessWeight is about how many goroutines a round trip passes, each as late as our timer.
	latenessWeight = 8
	// maxRestarts bounds how often a sender begins again for a recipient that lost its part.
	maxRestarts = 3
)

// The congestion window.
const (
	// largeChunk is where the links' queues, too, tell large packets from small ones.
	largeChunk = 4 << 10
	// packetOverhead is a target, a seal and a reply address in one tree.
	packetOverhead = 768
	fullCost       = chunkSize + packetOverhead
	maxWindow      = maxFlights * fullCost
	// A sender keeps no more than this in queues, by time and by size. The size is
	// half of what a relay's queue holds.
	maxQueueDelay = 100 * time.Millisecond
	maxQueued     = 16 * fullCost
	// boldChunkTime is the time for each chunk up to which a window grows on every ack.
	boldChunkTime = 700 * time.Millisecond
	// baseLifetime is how long a round trip that is not seen again is believed.
	baseLifetime = 10 * time.Second
)

// What a recipient holds.
const (
	// Unfinished messages hold assemblyLimit bytes, and short ones shortReserve more.
	assemblyLimit = 4 * MaxMessage
	shortMessage  = 1 << 20
	shortReserve  = 16 << 20
	// A silent sender's part makes way after assemblyIdle, and goes after assemblyLifetime.
	assemblyIdle     = patience + lastRetry
	assemblyLifetime = 5 * time.Minute
	// What a chunk costs beside its data, and a message on its way to the disk.
	chunkBookkeeping = 512
	storeBookkeeping = 8 << 10

	// datagramLimit bounds the bytes of datagrams that nobody has read.
	datagramLimit = 4 << 20

	// Limits in bytes, and what an entry costs beside the other end's address.
	conversationLimit, conversationWeight, channelWeight = 16 << 20, 2 << 10, 1 << 10
	sessionLimit, sessionWeight                          = 16 << 20, 3 << 10
	// keyShares is how many local keys it takes to fill a table.
	keyShares = 4
	// sessionIdle is when a silent session's cipher and replay window are freed.
	sessionIdle = time.Minute
	// maxTombstones is how many ended sessions still cannot be replayed.
	maxTombstones = 1 << 15

	// logInterval spaces the complaints about a disk that cannot be written.
	logInterval = 10 * time.Second
)

// How the other end is kept informed of our address.
const (
	// A stream of datagrams carries it in its first packets, now and then, and after a pause.
	replyFirst = 8
	replyEvery = 16
	replyPause = 20 * time.Millisecond
	// A reply address that lacks a tree, because nothing could be minted there, is made again after this long.
	partialReplyLifetime = 30 * time.Second
	// maxLateAnswers is how many answers may wait for a reply address to be minted.
	maxLateAnswers = 1024
	// stragglerTime is how long an older session's address is taken for a late packet's.
	stragglerTime = 2 * time.Second

	// moveDelay lets the tree come to rest before correspondents are told of a
	// move. Only the last maxTold of the past recentTalk are.
	moveDelay  = 100 * time.Millisecond
	recentTalk = 24 * time.Hour
	maxTold    = 1024
	// maxUnanswered is how many moves in a row a correspondent may fail to confirm.
	maxUnanswered = 3
)
