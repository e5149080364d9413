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

// Timers and bounds that each end may choose for itself.
const (
	// patience is how long a sender goes on without an answer. It outlasts the
	// time to notice a dead link and mend the tree.
	patience = 8 * time.Second
	// busyPatience is how long it waits for a recipient that answers but takes nothing.
	busyPatience = time.Minute
	// The wait for an answer grows between these two, and beyond on a slow path.
	firstRetry = 200 * time.Millisecond
	lastRetry  = time.Second
	// maxWindow keeps the chunks in flight within half of a link's queue.
	maxWindow = 16
	// maxRestarts bounds how often a sender begins again for a recipient that lost its part.
	maxRestarts = 3

	// Messages in assembly reserve their whole size, and at least leastReserved.
	assemblyLimit = 4 * MaxMessage
	leastReserved = 64 << 10
	// assemblyIdle is when a part may be dropped to make room: its sender has given up.
	assemblyIdle = patience + lastRetry

	// datagramLimit bounds the bytes of datagrams that nobody has read.
	datagramLimit = 4 << 20

	// The reply address is most of a small datagram, so a stream repeats it only
	// in its first packets, now and then, and after a pause.
	replyFirst = 8
	replyEvery = 16
	replyPause = 20 * time.Millisecond

	maxConversations = 4096
	maxSessions      = 4096
	// sessionIdle is when a silent session's cipher and replay window may be freed.
	sessionIdle = time.Minute
	// maxTombstones is how many ended sessions still cannot be replayed.
	maxTombstones = 8 * maxSessions

	// moveDelay lets the tree come to rest before correspondents are told of a
	// move. Only the last maxTold of the past recentTalk are.
	moveDelay  = 100 * time.Millisecond
	recentTalk = 24 * time.Hour
	maxTold    = 256
	// maxUnanswered is how many moves in a row a correspondent may fail to confirm.
	maxUnanswered = 3

	// logInterval spaces the complaints about a disk that cannot be written.
	logInterval = 10 * time.Second
)
