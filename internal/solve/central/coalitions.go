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
// infinite if a bound had to be withdrawn. A value is infinite if no plans were found that keep the feeders.
func Variants(
	ctx context.Context, p Problem, all Solution, count int, vary func(i, n int) *home.Home,
) (values []float64, gap float64, err error) {
	values = make([]float64, count)
	gaps := make([]float64, count)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range count {
		group.Go(func() error {
			variant, start := p.variant(all.Plans, func(n int) *home.Home { return vary(i, n) })
			if len(variant.Homes) == 0 { // no community, no cost
				return nil
			}
			s, err := Solve(ctx, variant, start, p.EffortForMany())
			values[i] = s.Value
			if !math.IsInf(s.Value, 1) {
				gaps[i] = s.Gap()
			}
			if s.Fault != nil {
				gaps[i] = math.Inf(1)
			}
			return err
		})
	}
	err = group.Wait()
	return values, max(all.Gap(), slices.Max(gaps)), err
}

// variant is the problem with each household replaced, and what is left of the plans.
func (p Problem) variant(plans []home.Plan, replace func(n int) *home.Home) (variant Problem, start []home.Plan) {
	variant.Cost, variant.Costless, variant.Feeders = p.Cost, p.Costless, p.Feeders
	for n, original := range p.Homes {
		h := replace(n)
		if h == nil {
			continue
		}
		var plan home.Plan // another household has no devices
		if h == original {
			plan = plans[n]
		}
		variant.Homes = append(variant.Homes, h)
		start = append(start, plan)
	}
	return variant, start
}
