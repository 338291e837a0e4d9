package dantzigwolfe

import "context"

const (
	// noClaim is the sum of incentives that is only rounding.
	noClaim = 1e-6
	// worthShare is the most of a kWh's mean worth that the rate may be. Some kWh are worth less than the mean.
	worthShare = 0.5
)

// searchUpwards is for a β whose rate buys nothing. Algorithm 1 takes that β to be too high. But the rate may also be
// more than a kWh is worth to the aggregator, which then buys none. A lower β would only raise it further.
//
// If that is the cause, it sets the β that the bisection would reach if somebody were paid at every step, or a higher
// one if the rate there is still too high. It reports whether it has.
func (p *twoPhase) searchUpwards(ctx context.Context, beta float64) (done bool, err error) {
	worth, err := p.worthOfKWh(ctx, beta)
	tooHigh := p.rate(beta)
	if err != nil || worth <= 0 || tooHigh <= worthShare*worth {
		return false, err
	}
	for (1-beta)/2 > p.options.epsilon || p.rate(beta) > worthShare*worth {
		beta = (1 + beta) / 2
	}
	p.Note("a rate of %.4g a kWh is too high, since importing one less is worth only about %.4g; "+
		"so beta was searched upwards, unlike in the paper, to a rate of %.4g", tooHigh, worth, p.rate(beta))
	return true, p.setBeta(ctx, beta)
}

// worthOfKWh is what the aggregator saves for each kWh by which households import less, if it pays only their losses.
// It is 0 if nobody would import less, even for nothing.
func (p *twoPhase) worthOfKWh(ctx context.Context, beta float64) (float64, error) {
	// At β = 1 the rate is 0.
	if _, err := p.anybodyPaidAt(ctx, 1); err != nil {
		return 0, err
	}
	saving, losses := p.CostAndWear(p.phase1)-p.columns.Mix.Value, p.columns.MixClaim()
	// The aggregator cannot see who imports less. But it can ask what the same plans would claim at the rate.
	if err := p.setBeta(ctx, beta); err != nil {
		return 0, err
	}
	claims := p.columns.MixClaim()
	if claims < losses+noClaim {
		return 0, nil
	}
	return saving / (claims / p.rate(beta)), nil
}
