package aggregator

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// The price rounds end at this relative gap, or after this many.
	certifyGap    = 1e-4
	certifyRounds = 20
	// Beyond looseGap, this many stiff price rounds look for better prices.
	looseGap      = 0.005
	tightenRounds = 60
)

// certify proves a lower bound on the cost with price rounds, which change no plan. t is the total of the
// current plans. duals are good prices from the coarsest to the finest, or nil.
func (c *Community) certify(ctx context.Context, t total, duals []cost.Dual) error {
	if duals == nil {
		for _, soft := range c.cost.Stages(t.load, c.households) {
			duals = append(duals, c.cost.DualAt(t.load, soft))
		}
	}
	slices.Reverse(duals)
	duals = append(duals, c.cost.DualAt(t.load, 0), c.cost.Scarce(0))
	reached := c.cost.Of(t.load)
	proof, err := cost.Certify(duals, reached, certifyGap, certifyRounds, c.quoter(ctx))
	bound, dual := proof.Bound, proof.Dual
	if err == nil && reached-bound > looseGap*math.Abs(reached) {
		bound, dual, err = c.tighten(ctx, t, bound, dual)
	}
	if err != nil {
		return err
	}
	c.prove(bound)
	c.outcome.Price = dual.PerKWh()
	c.remark("prices", t.load, reached)
	return nil
}

// tighten improves a bound where the game has ended far from the optimum, so that its own prices prove little.
// The households' answers are trials, and change no plan.
func (c *Community) tighten(ctx context.Context, t total, bound float64, dual cost.Dual) (float64, cost.Dual, error) {
	if _, err := c.adopt(ctx, protocol.Adopt{}); err != nil {
		return bound, dual, err
	}
	ascent := c.cost.PrimalDualFrom(dual, t.load, len(c.layout.Flexible), c.households)
	starts := []cost.Dual{dual}
	for round := 1; round <= tightenRounds; round++ {
		trial, err := c.tally(ctx, stiffQuote(ascent))
		if err != nil {
			return bound, dual, err
		}
		if ascent.Advance(trial.load); round%(tightenRounds/3) == 0 {
			starts = append(starts, ascent.Dual)
		}
	}
	proof, err := cost.Certify(starts, c.cost.Of(t.load), certifyGap, 0, c.quoter(ctx))
	return proof.Bound, proof.Dual, err
}

func stiffQuote(a *cost.PrimalDual) protocol.Request {
	return protocol.Request{Quote: &protocol.Quote{Prices: onWire(a.Dual.Prices()), Stiffness: a.Rho}}
}
