package dantzigwolfe

import (
	"context"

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
)

// playProximalRounds warms the master up. Bare prices send every battery to the same cheap slot, and a master needs
// hundreds of such columns to build a smooth load. Answers with a proximal term give good columns, and their prices
// a good stability centre. In rounds.csv the phase is "stiff".
func (p *twoPhase) playProximalRounds(ctx context.Context, gap float64, report reporter) error {
	var progress colgen.Progress
	for round := 1; round <= proximalRounds; round++ {
		if progress.Idle >= proximalPatience || p.columns.Quotes+1 >= p.lastQuote {
			break
		}
		if err := p.playProximalRound(ctx, round); err != nil {
			return err
		}
		value := p.CostAndWear(p.trial) + p.trial.Claim
		report("stiff", p.trial.Load, value)
		value += p.excessPenalty(p.trial.Load)
		progress.Observe(value - p.columns.Bound)
		if round%boundEvery == 0 && p.closeEnough(value, gap) {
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
	if round%boundEvery == 0 {
		return p.columns.Price(ctx, p.primalDual.Dual)
	}
	return nil
}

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
