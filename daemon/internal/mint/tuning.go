package mint

import (
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

// Every timer and bound of minting. Each node may choose its own.
const (
	// A node keeps ready prefixes for itself. When it runs short it asks for spare
	// more, so that not every use shows above.
	ready, spare = 4, 4
	// A busy node also keeps as many as it has used lately, so that it need not wait for each want.
	busyHalfLife = 50 * time.Millisecond

	// A link gets at most one want and one grant per interval. So it is rationed to 6,400 prefixes
	// a second, and down to depth 40 to more than the first packets that it may bring. Grants go
	// ahead of all packets, so those of all trees together must leave room in a link's write.
	interval              = 10 * time.Millisecond
	grantCount, grantSize = 64, 5 << 10

	// The stock is bounded, and so is what waits for friends, and with both what may be on its way.
	stockCount, stockSize = 1024, 256 << 10

	// A want or a grant is lost when the tree shifts under it, or a link is too busy
	// to send it. So a want is repeated, at intervals that double between these two.
	firstRetry = 250 * time.Millisecond
	lastRetry  = 4 * time.Second

	// Never is the NextTick of a machine that has nothing to do.
	Never = time.Duration(1<<63 - 1)
)

// fitting is how many prefixes of a depth are within both bounds, and at least one.
func fitting(count, size, depth int) int { return max(1, min(count, size/routing.PrefixSize(depth))) }
