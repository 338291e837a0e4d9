package result

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// mostAhead limits the households that are in memory at one time, however many cores there are.
const mostAhead = 8

// inOrder calls prepare for 0 to count − 1, a few at a time, and use for each result in that order.
// So sums and files do not depend on the number of cores.
func inOrder[T any](ctx context.Context, count int, prepare func(n int) (T, error), use func(n int, v T) error) error {
	type prepared struct {
		value T
		err   error
	}
	group, ctx := errgroup.WithContext(ctx)
	queue := make(chan chan prepared, min(runtime.GOMAXPROCS(0), mostAhead))
	group.Go(func() error {
		defer close(queue)
		for n := range count {
			done := make(chan prepared, 1)
			select {
			case queue <- done:
			case <-ctx.Done():
				return context.Cause(ctx)
			}
			group.Go(func() error {
				value, err := prepare(n)
				done <- prepared{value, err}
				return nil
			})
		}
		return nil
	})
	group.Go(func() error {
		n := 0
		for done := range queue {
			next := <-done
			if next.err != nil {
				return next.err
			}
			if err := use(n, next.value); err != nil {
				return err
			}
			n++
		}
		return nil
	})
	return group.Wait()
}
