package directory

import "time"

const (
	// byteLimit holds some 110,000 records, each with its bookkeeping.
	byteLimit   = 80 << 20
	bookkeeping = 256

	// An owner publishes again under the first new number after refreshAge. A root
	// issues one every five minutes, so that is every second, and leaves time for
	// repeats. All owners hear that number at once, and spread out over refreshSpread.
	refreshAge     = 9 * time.Minute
	refreshSpread  = time.Minute
	recordLifetime = 20 * time.Minute

	// settleDelay lets an election pass, whose roots need not hear of the card.
	settleDelay = 20 * time.Millisecond
	// After a move a node's records are spread over spreadPerCard for each, up to
	// maxSpread, so that they do not reach the root together.
	spreadPerCard = 100 * time.Millisecond
	maxSpread     = 1500 * time.Millisecond

	// Whatever a friend does to the tree, a card costs publishBurst records and then
	// one per publishInterval.
	publishBurst    = 12
	publishInterval = 2 * time.Second

	// After a failure the pause doubles between these two.
	firstPause = 250 * time.Millisecond
	lastPause  = time.Minute
)
