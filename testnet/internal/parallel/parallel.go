// Package parallel does many small things to a testnet, a bounded number at a time.
package parallel

import (
	"cmp"
	"context"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Workers hides the round trips to remote nodes without swamping local ones.
const Workers = 64

// Count calls do for 0 to count-1, and stops at the first error or when ctx ends.
func Count(ctx context.Context, workers, count int, do func(context.Context, int) error) error {
	var taken atomic.Int64
	group, inner := errgroup.WithContext(ctx)
	for range min(workers, count) {
		group.Go(func() error {
			for inner.Err() == nil {
				i := int(taken.Add(1)) - 1
				if i >= count {
					break
				}
				if err := do(inner, i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// Each is Count over a list.
func Each[T any](ctx context.Context, items []T, do func(context.Context, T) error) error {
	return Count(ctx, Workers, len(items), func(ctx context.Context, i int) error { return do(ctx, items[i]) })
}
