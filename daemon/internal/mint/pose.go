package mint

import (
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Pose answers a want as a lying member would who has announced this coordinate,
// with made-up entries for its ancestors. Honest nodes do not use it.
func Pose(keys *routing.Keyring, c embed.Coordinate, want Message) Message {
	grant := make([]routing.Prefix, min(want.Want, fitting(grantCount, grantSize, c.Depth())))
	for i := range grant {
		grant[i] = routing.NewPrefix()
		for level := range c.Depth() {
			grant[i] = keys.Extend(grant[i], c.At(level))
		}
	}
	return Message{Tree: want.Tree, Grant: grant}
}
