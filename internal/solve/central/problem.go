// Package central solves a community's problem with all its data in view. It is the yardstick that the
// mechanisms are measured against, and none of them can reach it.
package central

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Problem is to minimise the cost plus the households' wear and claims, within the supply and the feeders.
type Problem struct {
	Homes []*home.Home
	Cost  *cost.Function
	// Feeders may be nil, also if the households are on some.
	Feeders []public.Feeder
	// Costless is set if Cost is not money, so that wear does not count.
	Costless bool
	// Claims is nil, or has one for each household.
	Claims []*home.Claim
	// PaidEqually, if not 0, is how many households each get the largest claim, in place of their own.
	PaidEqually int
}

// Solution is the best plans found, and a proved bound below the optimum.
type Solution struct {
	Plans        []home.Plan
	Value, Bound float64
	// Searched is set if branch and bound was used.
	Searched bool
	// Fault says why Bound was withdrawn, if it was.
	Fault error
}

// Gap is the distance from the bound, relative to 1 + |value|.
func (s Solution) Gap() float64 { return (s.Value - s.Bound) / (1 + math.Abs(s.Value)) }

// CheckBound withdraws a bound that lies above the value by more than rounding.
func (s *Solution) CheckBound() {
	bound, err := milp.CheckBoundOfSum(s.Bound, s.Value, len(s.Plans))
	s.Bound = bound
	s.Fault = cmp.Or(s.Fault, err)
}

func (p Problem) claim(n int) *home.Claim {
	if p.Claims == nil {
		return nil
	}
	return p.Claims[n]
}

// loadOf is household n's load under a plan.
func (p Problem) loadOf(n int, plan home.Plan) cost.Load { return p.Cost.LoadOf(p.Homes[n].Net(plan)) }

// Load is the total of the households' plans.
func (p Problem) Load(plans []home.Plan) cost.Load {
	sum := p.Cost.Zero().Flat()
	for n := range p.Homes {
		for i, kw := range p.loadOf(n, plans[n]).Flat() {
			sum[i] += kw
		}
	}
	return p.Cost.Unflat(sum)
}

// Value is the objective. It is infinite for plans that exceed the supply, or pass any other limit.
func (p Problem) Value(plans []home.Plan) float64 {
	load := p.Load(plans)
	if !p.Cost.Fits(load) || !p.keepsFeeders(plans) {
		return math.Inf(1)
	}
	for n, h := range p.Homes {
		if !h.KeepsLimits(plans[n]) {
			return math.Inf(1)
		}
	}
	v := p.Cost.Of(load) + p.Wear(plans)
	if p.PaidEqually > 0 {
		return v + float64(p.PaidEqually)*p.LargestClaim(plans)
	}
	for n, h := range p.Homes {
		v += h.Incentive(p.claim(n), plans[n])
	}
	return v
}

// Wear is the households' wear, as far as the objective counts it.
func (p Problem) Wear(plans []home.Plan) float64 {
	if p.Costless {
		return 0
	}
	sum := 0.0
	for n, h := range p.Homes {
		sum += h.Wear(plans[n])
	}
	return sum
}

// LargestClaim is that of any household.
func (p Problem) LargestClaim(plans []home.Plan) float64 {
	largest := 0.0
	for n, h := range p.Homes {
		largest = max(largest, h.Incentive(p.claim(n), plans[n]))
	}
	return largest
}

// consider makes plans the solution's if they are better.
func (p Problem) consider(s *Solution, plans []home.Plan) {
	if v := p.Value(plans); v < s.Value {
		s.Plans = slices.Clone(plans)
		s.Value = v
	}
}
