package nodecmd

import (
	"fmt"
	"io"
	"slices"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
)

// printTrust says how a tree stands with trusted_roots, and names the friends
// who are in another tree because their list or their software differs.
func printTrust(table io.Writer, view daemon.View, hasList bool) {
	if view.Position == nil {
		return
	}
	if view.Trusted {
		fmt.Fprintln(table, "trust\tthe root is trusted, and the depth proved")
	} else if hasList {
		fmt.Fprintln(table, "trust\tUNTRUSTED root: no trusted one is in reach, so the election is open")
	}
	var apart []string
	for _, f := range view.Friends {
		if f.Position != nil && f.Position.Root != view.Position.Root && !slices.Contains(view.Unproved, f.Name) {
			apart = append(apart, f.Name)
		}
	}
	if len(view.Unproved) > 0 {
		fmt.Fprintf(table, "no proof\tfrom %s; version 1 runs there, or on the way to the root\n", cli.SomeNames(view.Unproved))
	}
	if len(apart) > 0 {
		fmt.Fprintf(table, "other root\tat %s; if that lasts, trusted_roots differ, or proofs do not get there\n", cli.SomeNames(apart))
	}
}
