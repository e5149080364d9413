package daemon

import (
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/overlay"
)

// What a node can read beyond version 1. Friends tell each other in the link's
// greeting, and send only what the other can read.
const (
	// readsProofs is for announcements with a proof of depth.
	readsProofs overlay.Abilities = 1 << iota
	// readsBlinded is for blinded announcements, targets and minting. A node that
	// sets it reads no others.
	readsBlinded
)

func abilitiesOf(scheme embed.Scheme) overlay.Abilities {
	if scheme == embed.Blinded {
		return readsProofs | readsBlinded
	}
	return readsProofs
}

// whyApart says why a node of this scheme can share no tree with a friend, or is empty.
func whyApart(scheme embed.Scheme, friend overlay.Abilities) string {
	switch blinded := scheme == embed.Blinded; {
	case friend.Has(readsBlinded) == blinded:
		return ""
	case !blinded:
		return "its coordinates are blinded, and this node's are " + scheme.String() + "; all members need the same scheme"
	case friend == 0:
		return `it runs a release without blinded coordinates; it needs an upgrade, and scheme = "blinded"`
	}
	return `its coordinates are not blinded, and would give its ancestors away; it needs scheme = "blinded"`
}
