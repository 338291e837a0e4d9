package aggregator

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/cost"
	"github.com/flexhood/flexhood/internal/public"
	"github.com/flexhood/flexhood/internal/result"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// leastGain is the smallest fall in its objective for which a household moves, relative to the cost.
	// It is above the rounding of the ring's fixed-point total, so moves cannot cycle.
	leastGain = 1e-11
	// stageRounds and stageGain end a smoothed stage, which only has to get near its own minimum.
	stageRounds = 8
	stageGain   = 2e-5
	// The price rounds end at this relative gap, or after this many.
	certifyGap    = 1e-4
	certifyRounds = 20
	// Beyond looseGap, this many stiff price rounds look for better prices.
	looseGap      = 0.005
	tightenRounds = 60
)

// bestResponse is the game of Marques et al. (2021) and Baharlouei et al. (2013): households take turns
// replying to the others' total, until a whole round brings no strict improvement.
//
// No single household can lower a flat-topped peak, so plain turns stall at the cost's corners. The game
// is first played on a cost with rounded corners that sharpen by stages, and then on the true one.
func bestResponse(ctx context.Context, c *Community) error {
	options := c.terms.Mechanism
	t := c.usual
	start := c.cost.Of(t.load)
	c.record("default", t.load, start)
	turn := protocol.Turn{Hourly: options.Billing == public.Hourly, Tolerance: tolerance(start)}
	limit := len(c.outcome.Rounds) + options.Rounds

	var duals []cost.Dual
	var err error
	if options.Smoothing {
		if t, duals, err = c.smooth(ctx, t, turn, c.cost.Stages(t.load, c.households), limit); err != nil {
			return err
		}
		if c.cost.Of(t.load) > start {
			if t, err = c.adopt(ctx, protocol.Adopt{Plan: protocol.Default}); err != nil {
				return err
			}
		}
	}

	c.outcome.Status = result.RoundLimit
	for len(c.outcome.Rounds) < limit && c.outcome.Status == result.RoundLimit {
		if t, err = c.ring(ctx, t, turn); err != nil {
			return err
		}
		c.record("turns", t.load, c.cost.Of(t.load), moved(t.Moved))
		switch {
		case t.Moved > 0:
		case t.Unproved > 0:
			c.outcome.Status = result.Settled
		case t.Partial > 0:
			c.outcome.Status = result.DeviceEquilibrium
		default:
			c.outcome.Status = result.Equilibrium
		}
	}

	// Prices come only now: they can reveal a round's starting total, and with it the first player's move.
	if duals == nil {
		for _, soft := range c.cost.Stages(t.load, c.households) {
			duals = append(duals, c.cost.DualAt(t.load, soft))
		}
	}
	slices.Reverse(duals)
	reached := c.cost.Of(t.load)
	bound, dual, err := cost.Certify(append(duals, c.cost.DualAt(t.load, 0), c.cost.Scarce(0)), reached, certifyGap, certifyRounds, c.quoter(ctx))
	if err == nil && reached-bound > looseGap*math.Abs(reached) {
		bound, dual, err = c.tighten(ctx, t, bound, dual)
	}
	if err != nil {
		return err
	}
	c.prove(bound)
	c.outcome.Price = dual.PerKWh()
	c.record("prices", t.load, reached)
	return nil
}

// tighten improves a bound where the game has ended far from the optimum, so that its own prices prove little.
// The households' answers are trials, and change no plan.
func (c *Community) tighten(ctx context.Context, t total, bound float64, dual cost.Dual) (float64, cost.Dual, error) {
	if _, err := c.adopt(ctx, protocol.Adopt{}); err != nil {
		return bound, dual, err
	}
	ascent := c.cost.Ascend(dual, t.load, len(c.layout.Flexible), c.households)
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
	return cost.Certify(starts, c.cost.Of(t.load), certifyGap, 0, c.quoter(ctx))
}

func stiffQuote(a *cost.Ascent) protocol.Request {
	return protocol.Request{Quote: &protocol.Quote{Prices: onWire(a.Dual.Prices()), Stiffness: a.Stiffness}}
}

func tolerance(objective float64) float64 { return max(1e-9, leastGain*math.Abs(objective)) }

// smooth plays the ring through stages of the smoothed cost, until rounds.csv has limit rows.
// It returns the cost's gradient at the end of each stage, which are good prices.
func (c *Community) smooth(ctx context.Context, t total, turn protocol.Turn, stages []float64, limit int) (_ total, duals []cost.Dual, err error) {
	for _, turn.Soft = range stages {
		for range min(stageRounds, limit-len(c.outcome.Rounds)) {
			if t, err = c.ring(ctx, t, turn); err != nil {
				return t, nil, err
			}
			objective := c.cost.Of(t.load) + t.Claim
			if c.record("smoothed", t.load, objective, moved(t.Moved)); t.Gain <= stageGain*math.Abs(objective) {
				break
			}
		}
		duals = append(duals, c.cost.DualAt(t.load, turn.Soft))
	}
	return t, duals, nil
}
