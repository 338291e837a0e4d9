package central

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
)

const (
	// priceRounds is the effort spent on the Lagrangian bound.
	priceRounds = 30
	// These two are relative to 1 + |cost|. A household moves for any gain above rounding, and a kW above the
	// supply costs far more than it could save.
	leastGain     = 1e-14
	supplyPenalty = 1e3
)

// stopRule ends a stage after a number of passes over the households, or one that gains little.
type stopRule struct {
	passes int
	// gain is relative to 1 + |cost|.
	gain float64
}

var (
	// A smoothed stage only gives the next its start.
	smoothedStage = stopRule{passes: 12, gain: 1e-6}
	// On a true cost with corners descent soon stalls, and on a smooth one it converges.
	kinkedStage = stopRule{passes: 12, gain: 1e-8}
	smoothStage = stopRule{passes: 300, gain: 1e-13}
)

func stopRuleFor(f *cost.Function, soft float64) stopRule {
	switch {
	case soft != 0:
		return smoothedStage
	case f.Kinked():
		return kinkedStage
	}
	return smoothStage
}

// descent is the households' plans and their total load, while they take turns.
type descent struct {
	Problem
	plans     []home.Plan
	load      cost.Load
	onFeeders *public.FeederLoads
	// scale is 1 + |cost| at the start.
	scale float64
}

// descend is block coordinate descent through the cost's smoothed stages, and a Lagrangian bound.
// On a smooth convex problem it reaches the optimum, and the bound meets it. The bound leaves feeders out.
func (p Problem) descend(ctx context.Context, start []home.Plan) (Solution, error) {
	f := p.Cost
	best := Solution{Plans: start, Value: p.Value(start)}
	d := descent{Problem: p, plans: slices.Clone(start), load: p.Load(start), onFeeders: p.FeederLoads(start)}
	d.scale = 1 + math.Abs(f.Of(d.load))
	stages := append(f.Stages(d.load, len(p.Homes)), 0)
	var duals []cost.Dual
	for _, soft := range stages {
		if err := d.stage(ctx, soft); err != nil {
			return best, err
		}
		duals = append(duals, f.DualAt(d.load, soft))
		p.consider(&best, d.plans)
	}
	slices.Reverse(duals) // the finest stage's are the likeliest to close the gap
	pricing := pricing{Problem: p, plans: d.plans, memories: make([]home.Memory, len(start))}
	known := min(best.Value, f.Of(d.load)+p.Wear(d.plans))
	certificate, err := cost.Certify(duals, known, cost.Closed/2, priceRounds, pricing.quoter(ctx))
	best.Bound = certificate.Bound
	best.Fault = pricing.fault
	best.CheckBound()
	return best, err
}

// stage descends on the cost with its corners rounded over soft kW.
func (d *descent) stage(ctx context.Context, soft float64) error {
	game := home.Game{
		Cost: d.Cost, Soft: soft, Allow: device.Unlimited, Wear: !d.Costless, Tolerance: leastGain * d.scale,
	}
	stop := stopRuleFor(d.Cost, soft)
	for range stop.passes {
		gain, err := d.pass(ctx, game)
		if err != nil || gain <= stop.gain*d.scale {
			return err
		}
	}
	return nil
}

// pass gives each flexible household a turn, and returns what they gain in all.
func (d *descent) pass(ctx context.Context, game home.Game) (gain float64, err error) {
	for n, h := range d.Homes {
		if !h.Flexible() {
			continue
		}
		game.Others = d.load.Plus(-1, d.loadOf(n, d.plans[n]))
		game.Claim = d.claim(n)
		game.Pressure = nil
		if limit := d.limitFor(h, d.load, d.onFeeders); limit != nil {
			game.Pressure = &home.Pressure{Limit: limit, Slope: supplyPenalty * d.scale}
		}
		reply, err := h.Respond(ctx, &game, d.plans[n])
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return 0, err
		}
		if !moveOnFeeders(d.onFeeders, h, d.plans[n], reply.Plan) {
			continue
		}
		d.plans[n] = reply.Plan
		d.load = game.Others.Plus(1, d.loadOf(n, reply.Plan))
		gain += reply.Gain
	}
	return gain, nil
}

// pricing solves the households' pricing problems, each from its answer to the last prices.
type pricing struct {
	Problem
	plans    []home.Plan
	memories []home.Memory
	// fault is the first in their bounds.
	fault error
}

func (p *pricing) quoter(ctx context.Context) cost.Quote {
	return func(prices cost.Prices) (float64, cost.Load, error) {
		least := 0.0
		for n, h := range p.Homes {
			goal, constant := h.PricingProblem(prices, p.claim(n))
			if p.Costless {
				goal.WearWeight = 0
			}
			answer := h.SolvePricing(goal, p.plans[n], &p.memories[n])
			p.plans[n] = answer.Plan
			p.fault = cmp.Or(p.fault, answer.Fault)
			least = least + answer.Bound + constant
		}
		return least, p.Load(p.plans), context.Cause(ctx)
	}
}
