package daemon

import "github.com/hedgerow-net/hedgerow/overlay"

// What a node can read beyond version 1. Friends tell each other in the link's
// greeting, and send only what the other can read.
const (
	// readsProofs is for announcements with a proof of depth.
	readsProofs overlay.Abilities = 1 << iota

	abilities = readsProofs
)
