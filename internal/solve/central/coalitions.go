package central

import (
	"context"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/flexhood/flexhood/internal/model/home"
)

// Variants solves count variants of a solved problem in parallel, each starting from its solution.
// vary says what household n is in variant i: itself, another, or nil if it is left out. Another household
// must have no devices. It returns each variant's value, and the widest of their gaps, which is
// infinite if a bound had to be withdrawn.
func Variants(ctx context.Context, p Problem, all Solution, count int, vary func(i, n int) *home.Home) (values []float64, gap float64, err error) {
	values, gaps := make([]float64, count), make([]float64, count)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range count {
		group.Go(func() error {
			variant := Problem{Cost: p.Cost}
			var start []home.Plan
			for n, own := range p.Homes {
				if h := vary(i, n); h == own {
					variant.Homes, start = append(variant.Homes, h), append(start, all.Plans[n])
				} else if h != nil {
					variant.Homes, start = append(variant.Homes, h), append(start, nil)
				}
			}
			if len(variant.Homes) == 0 { // no community, no cost
				return nil
			}
			s, err := Solve(ctx, variant, start, Brisk)
			values[i], gaps[i] = s.Value, s.Gap()
			if s.Fault != nil {
				gaps[i] = math.Inf(1)
			}
			return err
		})
	}
	err = group.Wait()
	return values, max(all.Gap(), slices.Max(gaps)), err
}
