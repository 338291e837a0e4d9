package dantzigwolfe

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// weightRounds find the amount, and holdRounds the best plans that lose no more than that.
	weightRounds, holdRounds = 120, 50
	// The amount is the mean over this many last weight rounds, since the losses swing around it.
	averagedRounds = 30
	// lossBisections give the largest loss to a millionth of a millionth of the range in which it is sought.
	lossBisections = 40
	// weightRounding keeps the scaled weights from summing to more than they may, in fixed point.
	weightRounding = 1e-6
)

// payEqually is Phase II without the fairness rule, as in the paper's reference [7]. All N households get one amount:
//
//	minimise  cost + wear + N·amount  subject to  loss ≤ amount for each household.
//
// A sum of plans hides the largest loss, so a master cannot solve this. Each household keeps a multiplier on its own
// row instead, as a weight on its loss. Any weights that sum to at most N give a lower bound.
func (p *twoPhase) payEqually(ctx context.Context) (objective float64, err error) {
	p.columns.Pose(p.cost, 0)
	p.lastQuote = p.columns.Quotes + p.options.rounds
	p.Rules.Equal = &protocol.Equal{}
	start, err := p.Adopt(ctx, protocol.Adopt{Plan: protocol.Baseline, As: protocol.Saved})
	if err != nil {
		return 0, err
	}
	p.scaleWeights(start)
	amount, err := p.findAmount(ctx)
	if err != nil {
		return 0, err
	}
	if err := p.saveBestWithin(ctx, amount); err != nil {
		return 0, err
	}
	return p.settleEqually(ctx, amount)
}

// scaleWeights makes the households' weights, whose sum a total has, sum to N.
func (p *twoPhase) scaleWeights(t aggregator.Total) {
	p.Rules.Equal.Scale = float64(p.Present()) / (t.Merit + weightRounding)
}

// playEqually is a proximal round. Some are followed by a plain one, for a bound.
func (p *twoPhase) playEqually(ctx context.Context, phase string, round int) (err error) {
	p.columns.Quotes++
	quote := &protocol.Quote{Prices: p.primalDual.Dual.Prices(), Stiffness: p.primalDual.Rho}
	p.trial, err = p.Ask(ctx, protocol.Request{Quote: quote})
	if err != nil {
		return err
	}
	p.primalDual.Advance(p.trial.Load)
	p.scaleWeights(p.trial)
	if round%boundEvery == 1 {
		if err := p.columns.Price(ctx, p.primalDual.Dual); err != nil {
			return err
		}
		p.Prove(p.columns.Bound)
	}
	p.Record(phase, p.trial.Load, p.equalObjective(p.trial, p.Rules.Equal.Amount))
	return nil
}

func (p *twoPhase) equalObjective(t aggregator.Total, amount float64) float64 {
	return p.CostAndWear(t) + float64(p.Present())*amount
}

// findAmount lets prices, plans and weights converge together. The weights gather on the households that lose most,
// so the weighted mean of the losses approaches the best amount.
func (p *twoPhase) findAmount(ctx context.Context) (float64, error) {
	rounds := min(weightRounds, p.options.rounds/2+1)
	averaged, sum := min(averagedRounds, rounds), 0.0
	for round := 1; round <= rounds; round++ {
		if err := p.playEqually(ctx, "weights", round); err != nil {
			return 0, err
		}
		p.Rules.Equal.Amount = max(0, p.trial.Claim/(p.trial.Merit+weightRounding))
		if round > rounds-averaged {
			sum += p.Rules.Equal.Amount
		}
	}
	return sum / float64(averaged), nil
}

// saveBestWithin plays rounds in which nobody may lose more than an amount, and has the households save the best plans
// within the supply. If there are none, they save the last.
func (p *twoPhase) saveBestWithin(ctx context.Context, amount float64) error {
	p.Rules.Equal.Amount, p.Rules.Equal.Hold = amount, true
	best := math.Inf(1)
	for round := 1; round <= holdRounds && (round == 1 || !p.outOfRounds()); round++ {
		if err := p.playEqually(ctx, "hold", round); err != nil {
			return err
		}
		value := p.CostAndWear(p.trial)
		if !p.Fits(p.trial.Load) {
			value = math.Inf(1)
		}
		if value > best {
			continue
		}
		best = value
		if _, err := p.Adopt(ctx, protocol.Adopt{Plan: protocol.Trial, As: protocol.Saved}); err != nil {
			return err
		}
	}
	return nil
}

// settleEqually adopts the saved plans within the supply, or Phase I if that is better, and sets the amount.
func (p *twoPhase) settleEqually(ctx context.Context, amount float64) (objective float64, err error) {
	t, err := p.adoptSavedWithinSupply(ctx)
	if err != nil {
		return 0, err
	}
	amount, err = p.largestLoss(ctx, amount)
	if err != nil {
		return 0, err
	}
	objective = p.equalObjective(t, amount)
	phase1 := p.CostAndWear(p.phase1)
	if p.Fits(p.phase1.Load) && objective >= phase1 || p.aggregatorLoses(t, float64(p.Present())*amount) {
		p.Note(phase1Stands)
		amount, objective = 0, phase1
		t, err = p.Adopt(ctx, protocol.Adopt{Plan: protocol.Baseline})
	} else if objective > phase1 {
		p.Note(supplyCostsMore, objective-phase1)
	}
	p.Rules.Equal.Amount = amount
	p.Remark("result", t.Load, objective)
	return objective, err
}

// adoptSavedWithinSupply negotiates under the ordinary claims, so that those who lose least by it move.
func (p *twoPhase) adoptSavedWithinSupply(ctx context.Context) (aggregator.Total, error) {
	equal := p.Rules.Equal
	p.Rules = protocol.Rules{Claims: true}
	t, err := p.Adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
	if err != nil {
		return t, err
	}
	t, fits, err := p.Negotiate(ctx, t, p.UsualNegotiation(p.primalDual.Dual.Scarcity(), p.primalDual.Unit))
	if err == nil && !fits {
		err = fmt.Errorf("%w: the last whole plans tried were over %s",
			aggregator.ErrNoPlanFound, p.DescribeExcess(t.Load))
	}
	p.Rules = protocol.Rules{Equal: equal}
	return t, err
}

// largestLoss finds the least amount that covers every loss of the current plans. It asks only how many lose more
// than a trial amount, starting from a guess.
func (p *twoPhase) largestLoss(ctx context.Context, guess float64) (float64, error) {
	var failure error
	covers := func(amount float64) bool {
		p.Rules.Equal.Amount = amount
		t, err := p.Adopt(ctx, protocol.Adopt{})
		failure = cmp.Or(failure, err)
		return failure != nil || t.Partial == 0
	}
	if covers(0) {
		return 0, failure
	}
	low, high := 0.0, max(guess, p.primalDual.Unit)
	for !covers(high) {
		low, high = high, 2*high
	}
	for range lossBisections {
		if middle := (low + high) / 2; covers(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high, failure
}
