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
	// A quote is slow among a crowd of flexible households, or over a longHorizon. They end sooner there.
	crowd, longHorizon   = 1000, 288
	slowGap, crowdRounds = 3e-4, 8
	// Beyond looseGap, proximal rounds look for better prices. Those after every tightenEvery-th are quoted.
	looseGap                    = 0.005
	tightenRounds, tightenEvery = 60, 20
)

// Stage is a load that is nearly the best under the cost with its corners rounded over Soft kW.
// The gradient there gives good prices for a bound.
type Stage struct {
	Load protocol.Load
	Soft float64
}

// Certify proves a lower bound on the community's cost plus wear, and sets the prices that prove it. It is the
// Lagrangian bound: at any prices, the households' least costs add up to one. No plan changes.
//
// stages, from the coarsest to the finest, only speed it up. Without any, it starts from the current load.
// In a rolling run it proves nothing, and sets the marginal prices.
func (c *Community) Certify(ctx context.Context, stages ...Stage) error {
	now, err := c.Adopt(ctx, protocol.Adopt{})
	if err != nil {
		return err
	}
	return c.CertifyTotal(ctx, now, stages)
}

// CertifyTotal is Certify where the total of the current plans is known.
func (c *Community) CertifyTotal(ctx context.Context, now Total, stages []Stage) error {
	if err := c.checkCertifiable(); err != nil {
		return err
	}
	if c.Rolling() && c.hasLimitPrices() { // the marginal prices know nothing of the limits
		return nil
	}
	if c.Rolling() {
		finest := Stage{Load: now.Load}
		if len(stages) > 0 {
			finest = stages[len(stages)-1]
		}
		c.SetPrice(c.cost.DualAt(finest.Load, finest.Soft).PerKWh())
		return nil
	}
	if len(stages) == 0 {
		for _, soft := range c.cost.Stages(now.Load, c.households) {
			stages = append(stages, Stage{Load: now.Load, Soft: soft})
		}
	}
	var starts []cost.Dual
	for _, stage := range slices.Backward(stages) {
		starts = append(starts, c.cost.DualAt(stage.Load, stage.Soft))
	}
	starts = append(starts, c.cost.DualAt(now.Load, 0), c.cost.Scarce(0))
	reached := c.CostAndWear(now)
	gap, rounds := certifyGap, certifyRounds
	if c.Slots() >= longHorizon {
		gap = slowGap
	}
	if c.Flexible() >= crowd {
		gap, rounds = slowGap, crowdRounds
	}
	proof, err := cost.Certify(starts, reached, gap, rounds, c.quoter(ctx))
	if err == nil && reached-proof.Bound > looseGap*math.Abs(reached) {
		proof, err = c.tighten(ctx, now, proof.Dual)
	}
	if err != nil {
		return err
	}
	if proof.Bound >= c.Bound() { // or else the prices of an earlier proof stand
		c.certify(proof.Bound)
		c.SetPrice(proof.Dual.PerKWh())
		c.SetScarcity(proof.Dual.Scarcity())
	}
	c.Remark("prices", now.Load, reached)
	return nil
}

// tighten improves a bound where the plans are far from the optimum, so that their own prices prove little.
// The households' answers are trials, and change no plan.
func (c *Community) tighten(ctx context.Context, now Total, best cost.Dual) (cost.Certificate, error) {
	if _, err := c.Adopt(ctx, protocol.Adopt{}); err != nil { // the trials start from the current plans
		return cost.Certificate{}, err
	}
	method := c.cost.PrimalDualFrom(best, now.Load, c.Flexible(), c.households)
	starts := []cost.Dual{best}
	for round := 1; round <= tightenRounds; round++ {
		quote := &protocol.Quote{Prices: method.Dual.Prices(), Stiffness: method.Rho}
		trial, err := c.Ask(ctx, protocol.Request{Quote: quote})
		if err != nil {
			return cost.Certificate{}, err
		}
		method.Advance(trial.Load)
		if round%tightenEvery == 0 {
			starts = append(starts, method.Dual)
		}
	}
	return cost.Certify(starts, c.CostAndWear(now), certifyGap, 0, c.quoter(ctx))
}

// quoter asks what the households would pay at least, and draw, at given prices.
func (c *Community) quoter(ctx context.Context) cost.Quote {
	return func(prices cost.Prices) (float64, cost.Load, error) {
		t, err := c.Ask(ctx, protocol.Request{Quote: &protocol.Quote{Prices: prices}})
		return t.Least, t.Load, err
	}
}
