// Package dantzigwolfe is the two-phase method of de Souza Dutra and Alguacil.
//
// In Phase I each household minimises its retail bill (eqs. 1 to 5). Phase II minimises the community's cost plus
// the incentives κ (eq. 10), so that no household is worse off than in Phase I (eq. 16), and neither is the
// aggregator (eq. 15).
//
// This file is the paper's Algorithm 1. decomposition.go solves Phase II with each household's plans convexified,
// rounding.go gets back to whole plans, and refit.go improves those. upwards.go mends a case that Algorithm 1 misreads.
// equal.go is the rule for incentives that the paper compares itself with, and contribution.go one that is not in the
// paper.
package dantzigwolfe

import (
	"context"
	"fmt"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/colgen"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

// twoPhase is the state of a run.
type twoPhase struct {
	*aggregator.Community
	options options
	cost    *cost.Function
	// phase1 is the total of the households' cheapest plans.
	phase1  aggregator.Total
	columns *colgen.Generator
	// primalDual gives the prices of the proximal rounds, and trial is the total of the last answers to those.
	primalDual *cost.PrimalDual
	trial      aggregator.Total
	// lastQuote is the price round at which the present solve of Phase II must stop.
	lastQuote int
}

func run(ctx context.Context, c *aggregator.Community) error {
	p := &twoPhase{Community: c, options: readOptions(c.Options()), cost: public.Of(c).Cost, columns: colgen.New(c)}
	defer p.columns.Close()
	if err := p.solvePhase1(ctx); err != nil {
		return err
	}
	if err := p.checkSupply(ctx); err != nil {
		return err
	}
	if p.options.incentives == equal {
		objective, err := p.payEqually(ctx)
		if err == nil {
			p.conclude(objective)
		}
		return err
	}
	c.Rules.Claims = p.options.incentives != noIncentives // eqs. 16 and 20
	if p.options.incentives == proportional {
		if err := p.searchBeta(ctx); err != nil {
			return err
		}
	}
	final, err := p.solvePhase2(ctx)
	if err != nil {
		return err
	}
	p.conclude(p.objective(final))
	c.Remark("result", final.Load, p.objective(final))
	if p.options.incentives == contribution {
		return p.shareSavings(ctx, final)
	}
	return nil
}

// objective is eq. 10 plus the wear, for a total of whole plans. It is infinite above the supply.
func (p *twoPhase) objective(t aggregator.Total) float64 {
	if !p.Fits(t.Load) {
		return math.Inf(1)
	}
	return p.CostAndWear(t) + t.Claim
}

// aggregatorLoses reports whether plans with some incentives break eq. 15, although Phase I is an alternative.
// A lower objective does not rule that out, since it may be the households' wear that has fallen.
func (p *twoPhase) aggregatorLoses(t aggregator.Total, incentives float64) bool {
	paid := p.options.incentives != noIncentives
	return paid && p.Fits(p.phase1.Load) && p.Cost(t.Load)+incentives > p.Cost(p.phase1.Load)
}

// solvePhase1 makes each household's cheapest plan its baseline, and the master's first column.
func (p *twoPhase) solvePhase1(ctx context.Context) (err error) {
	cheapest := &protocol.Adopt{Plan: p.options.phase1Plan(p.Flexible()), As: protocol.Baseline}
	p.phase1, err = p.columns.Gather(ctx, protocol.Request{Adopt: cheapest})
	if err != nil {
		return err
	}
	if p.phase1.Unproved > 0 {
		p.Note("Phase I is heuristic for %.0f households: their bills are not proved to be the least possible",
			p.phase1.Unproved)
	}
	p.Remark("phase-1", p.phase1.Load, p.objective(p.phase1))
	p.trial = p.phase1
	// Equal incentives weigh the losses from Phase I on, and so start there.
	if p.Rolling() && p.options.incentives != equal {
		p.trial, err = p.WarmStart(ctx)
	}
	if err != nil {
		return err
	}
	p.primalDual = p.cost.StartPrimalDual(p.trial.Load, p.Flexible(), p.Households())
	return nil
}

// searchBeta is lines 1 to 17 of Algorithm 1: a bisection for β, the ratio of Phase II's cost to Phase I's (eq. 32).
func (p *twoPhase) searchBeta(ctx context.Context) error {
	// The paper calls these β_min, β_max and AUX.
	lowest, trial, highest := 0.0, 0.5, 1.0
	for trial-lowest > p.options.epsilon {
		paid, err := p.anybodyPaidAt(ctx, trial)
		if err != nil {
			return err
		}
		if !paid && highest == 1 { // this is the first trial that pays nobody
			if done, err := p.searchUpwards(ctx, trial); done || err != nil {
				return err
			}
		}
		if paid {
			lowest = trial
		} else {
			highest = trial
		}
		trial = (lowest + highest) / 2
	}
	// Households that are paid their losses can hide that the rate buys nothing.
	if typicalPrice := p.primalDual.Unit / p.Hours(); highest == 1 && p.rate(lowest) > typicalPrice {
		if done, err := p.searchUpwards(ctx, lowest); done || err != nil {
			return err
		}
	}
	return p.setBeta(ctx, lowest)
}

// anybodyPaidAt is lines 5 to 8. Each trial starts from the columns and prices of the one before.
func (p *twoPhase) anybodyPaidAt(ctx context.Context, beta float64) (bool, error) {
	// Only one thing is asked of a trial, and a rough gap is enough for that.
	const roughGap = 0.1
	if err := p.setBeta(ctx, beta); err != nil {
		return false, err
	}
	phase := fmt.Sprintf("beta %g", beta)
	report := func(_ string, load cost.Load, value float64) { p.Record(phase, load, value) }
	err := p.decompose(ctx, max(p.options.gap, roughGap), report)
	return p.columns.MixClaim() >= noClaim, err
}

// setBeta puts the rate of a β in the rules.
func (p *twoPhase) setBeta(ctx context.Context, beta float64) error {
	p.SetBeta(beta)
	p.Rules.Rate = p.rate(beta)
	return p.columns.Reclaim(ctx)
}

// rate is δ·Γ of the fairness rule:
//
//	κ ≥ δ·Γ·(Phase I imports − imports)                     (eq. 35)
//	Γ = Phase I cost·(1 − β) / (Phase I imports·(1 − α))    (eq. 36)
func (p *twoPhase) rate(beta float64) float64 {
	imports, phase1Cost := p.phase1.ImportsKWh, max(0, p.Cost(p.phase1.Load))
	if imports <= 0 {
		return 0
	}
	return p.options.delta * phase1Cost * (1 - beta) / (imports * (1 - p.options.alpha))
}

// solvePhase2 is line 18 of Algorithm 1. It leaves every household on a whole plan, and returns their total.
func (p *twoPhase) solvePhase2(ctx context.Context) (aggregator.Total, error) {
	report := func(phase string, load cost.Load, value float64) {
		p.Prove(p.columns.Bound)
		p.Record(phase, load, value)
	}
	if err := p.decompose(ctx, p.options.gap, report); err != nil {
		return aggregator.Total{}, err
	}
	if err := p.priceExactly(ctx, report); err != nil {
		return aggregator.Total{}, err
	}
	return p.roundToWholePlans(ctx)
}

// conclude sets the prices that prove the bound, and the status that an objective earns.
func (p *twoPhase) conclude(objective float64) {
	p.SetPrice(p.columns.Centre.PerKWh())
	p.SetScarcity(p.columns.Centre.Scarcity())
	p.SetStatus(p.status(objective))
}

func (p *twoPhase) status(objective float64) string {
	switch gap := objective - p.columns.Bound; {
	case gap <= cost.Closed*(1+math.Abs(objective)):
		return aggregator.Optimal
	case gap <= p.options.gap*math.Abs(objective):
		return aggregator.WithinGap
	case p.outOfRounds():
		return aggregator.RoundLimit
	}
	return aggregator.Feasible
}
