// Package central solves a community's problem with all its data in view. It is the yardstick that the
// mechanisms are measured against, and none of them can reach it.
package central

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

const (
	// The most passes over the households in a smoothed stage, and on the true cost.
	stagePasses = 12
	finalPasses = 300
	// priceRounds is the effort spent on the Lagrangian bound.
	priceRounds = 30
)

// Problem is to minimise the cost plus the households' claims, within the supply.
type Problem struct {
	Homes []*home.Home
	Cost  *cost.Function
	// Claims is nil, or has one for each household.
	Claims []*home.Claim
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
	s.Bound, s.Fault = bound, cmp.Or(s.Fault, err)
}

func (p Problem) claim(n int) *home.Claim {
	if p.Claims == nil {
		return nil
	}
	return p.Claims[n]
}

// Load is the total of the households' plans.
func (p Problem) Load(plans []home.Plan) cost.Load {
	sum := p.Cost.Zero().Flat()
	for n, h := range p.Homes {
		for i, kw := range p.Cost.LoadOf(h.Net(plans[n])).Flat() {
			sum[i] += kw
		}
	}
	return p.Cost.Unflat(sum)
}

// Value is the objective. It is infinite for plans that exceed the supply.
func (p Problem) Value(plans []home.Plan) float64 {
	load := p.Load(plans)
	if !p.Cost.Fits(load) {
		return math.Inf(1)
	}
	v := p.Cost.Of(load)
	for n, h := range p.Homes {
		v += h.Incentive(p.claim(n), h.Net(plans[n]))
	}
	return v
}

func (p Problem) consider(s *Solution, plans []home.Plan) {
	if v := p.Value(plans); v < s.Value {
		s.Plans, s.Value = slices.Clone(plans), v
	}
}

// descend is block coordinate descent through the cost's smoothed stages, and a Lagrangian bound.
// On a smooth convex problem it reaches the optimum, and the bound meets it.
func (p Problem) descend(ctx context.Context, start []home.Plan) (Solution, error) {
	best := Solution{Plans: start, Value: p.Value(start)}
	f, plans, load := p.Cost, slices.Clone(start), p.Load(start)
	scale := 1 + math.Abs(f.Of(load))
	game := home.Game{Cost: f, Allow: device.Unlimited, Tolerance: 1e-14 * scale}
	if f.SupplyKW != nil {
		game.Pressure = &home.Pressure{Limit: f.SupplyKW, Slope: 1e3 * scale}
	}
	var duals []cost.Dual
	for _, game.Soft = range append(f.Stages(load, len(p.Homes)), 0) {
		passes, enough := stagePasses, 1e-6*scale
		if game.Soft == 0 && f.Kinked() {
			enough = 1e-8 * scale
		} else if game.Soft == 0 {
			passes, enough = finalPasses, 1e-13*scale
		}
		for gained := math.Inf(1); passes > 0 && gained > enough; passes-- {
			gained = 0
			for n, h := range p.Homes {
				if !h.Flexible() {
					continue
				}
				game.Others, game.Claim = load.Plus(-1, f.LoadOf(h.Net(plans[n]))), p.claim(n)
				reply, err := h.Respond(ctx, &game, plans[n])
				if err = cmp.Or(err, context.Cause(ctx)); err != nil {
					return best, err
				}
				plans[n], load, gained = reply.Plan, game.Others.Plus(1, f.LoadOf(h.Net(reply.Plan))), gained+reply.Gain
			}
		}
		duals = append(duals, f.DualAt(load, game.Soft))
		p.consider(&best, plans)
	}
	slices.Reverse(duals)
	quoter := p.quoter(ctx, plans, &best.Fault)
	certificate, err := cost.Certify(duals, min(best.Value, f.Of(load)), cost.Closed/2, priceRounds, quoter)
	best.Bound = certificate.Bound
	best.CheckBound()
	return best, err
}

// quoter answers prices for all households. It keeps the first fault in their bounds.
func (p Problem) quoter(ctx context.Context, plans []home.Plan, fault *error) cost.Quote {
	offers, memories := slices.Clone(plans), make([]home.Memory, len(plans))
	return func(prices cost.Prices) (float64, cost.Load, error) {
		least := 0.0
		for n, h := range p.Homes {
			goal, constant := h.Priced(prices, p.claim(n))
			offer := h.Offer(goal, offers[n], &memories[n])
			offers[n], least = offer.Plan, least+offer.Bound+constant
			*fault = cmp.Or(*fault, offer.Fault)
		}
		return least, p.Load(offers), context.Cause(ctx)
	}
}
