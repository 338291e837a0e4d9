package dantzigwolfe

import (
	"context"

	"github.com/flexhood/flexhood/protocol"
)

// refitRounds is the proximal rounds of one refit.
const refitRounds = 60

// refitWeights are the proximal weights of one refit after another, as shares of the usual one. They are low enough
// for an on/off load to switch.
var refitWeights = []float64{0.1, 0.05, 0.15, 0.07, 0.1}

// refit goes on, up to a number of times, from best plans that miss the gap. Rounding leaves a ripple in the load,
// which one household's battery could even out for another's heating. No turn finds that, but proximal rounds do.
func (r *rounding) refit(ctx context.Context, times int) error {
	for _, weight := range refitWeights[:min(times, len(refitWeights))] {
		if !r.saved || r.best <= r.target() || r.outOfRounds() {
			return nil
		}
		t, err := r.Adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
		if err != nil {
			return err
		}
		if err := r.playRefit(ctx, t.Load, weight); err != nil {
			return err
		}
		t, err = r.Adopt(ctx, protocol.Adopt{Plan: protocol.Trial})
		if err == nil {
			_, err = r.finishAttempt(ctx, t)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// playRefit plays the proximal rounds, with all devices whole. Their prices know what that costs, which those at part
// load did not, and so may prove a higher bound.
func (r *rounding) playRefit(ctx context.Context, load protocol.Load, weight float64) error {
	method := r.cost.PrimalDualFrom(*r.columns.Centre, load, r.Flexible(), r.Households())
	method.ScaleRho(weight)
	mean := method.Dual
	for round := 1; round <= refitRounds; round++ {
		quote := &protocol.Quote{Prices: method.Dual.Prices(), Stiffness: method.Rho}
		t, err := r.Ask(ctx, protocol.Request{Quote: quote})
		if err != nil {
			return err
		}
		method.Advance(t.Load)
		mean = mean.Toward(method.Dual, 2/float64(round+1)) // later rounds weigh more
		r.Record("refit", t.Load, r.CostAndWear(t)+t.Claim)
	}
	err := r.columns.Price(ctx, mean)
	r.Prove(r.columns.Bound)
	return err
}
