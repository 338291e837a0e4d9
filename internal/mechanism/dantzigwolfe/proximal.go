package dantzigwolfe

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/internal/mechanism/colgen"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// proximalRounds is the most before the master takes over, and proximalPatience the most without progress.
	proximalRounds, proximalPatience = 150, 40
	// The answers of every columnEvery-th round become columns, of which the latest keptColumns stay.
	columnEvery, keptColumns = 5, 18
	// Every boundEvery-th round is followed by a plain price round, for a bound.
	boundEvery = 10
	// With a crowd of flexible households, each round and each column is dear. See crowded.
	crowd = 5000
)

// playProximalRounds warms the master up. Bare prices send every battery to the same cheap slot, and a master needs
// hundreds of such columns to build a smooth load. Answers with a proximal term give good columns, and their prices
// a good stability centre. In rounds.csv the phase is "stiff".
func (p *twoPhase) playProximalRounds(ctx context.Context, gap float64, report reporter) error {
	var progress colgen.Progress
	earlier := math.Inf(1) // the value of the last column
	for round := 1; round <= proximalRounds; round++ {
		if progress.Idle >= proximalPatience || p.columns.Quotes+1 >= p.lastQuote {
			break
		}
		if err := p.playProximalRound(ctx, round); err != nil {
			return err
		}
		value := p.CostAndWear(p.trial) + p.trial.Claim
		unsettled := p.crowded() && math.Abs(value-earlier) > 2*gap*math.Abs(value)
		if round%boundEvery == 0 && !unsettled {
			if err := p.columns.Price(ctx, p.primalDual.Dual); err != nil {
				return err
			}
		}
		if round%columnEvery == 0 {
			earlier = value
		}
		report("stiff", p.trial.Load, value)
		value += p.excessPenalty(p.trial.Load)
		progress.Observe(value - p.columns.Bound)
		if (round%boundEvery == 0 || p.crowded()) && p.closeEnough(value, gap) {
			break
		}
	}
	return nil
}

func (p *twoPhase) playProximalRound(ctx context.Context, round int) (err error) {
	ask := p.Ask
	if round%columnEvery == 0 {
		ask = p.columns.Gather
	}
	p.columns.Quotes++
	quote := &protocol.Quote{Prices: p.primalDual.Dual.Prices(), Stiffness: p.primalDual.Rho, PartLoad: p.atPartLoad()}
	p.trial, err = ask(ctx, protocol.Request{Quote: quote})
	if err != nil {
		return err
	}
	p.primalDual.Advance(p.trial.Load)
	p.columns.DropUnused(keptColumns)
	return nil
}

// crowded reports whether to spare work that cannot change the status. No bound is then asked for while the value still
// moves by more than twice the gap, and the search ends at the first round or attempt that is within the gap.
func (p *twoPhase) crowded() bool { return p.Flexible() >= crowd }

// atPartLoad reports whether on/off loads may take any power in the proximal rounds. Over a short horizon the master
// does better with whole plans. Over a long one they pulse so often that their mean is near the truth.
func (p *twoPhase) atPartLoad() bool {
	const shortHorizon = 48
	return p.Slots() > shortHorizon && !p.Rolling()
}

// excessPenalty values the load above the supply at twice its present price.
func (p *twoPhase) excessPenalty(load cost.Load) float64 {
	excess, _ := p.cost.Excess(load)
	for i := range excess {
		excess[i] *= p.cost.Scale(i)
	}
	return 2 * cost.Prices{Net: p.primalDual.Dual.Scarcity()}.Of(cost.Load{Net: excess})
}
