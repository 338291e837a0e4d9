// Package dantzigwolfe is the two-phase method of de Souza Dutra and Alguacil.
//
// In Phase I each household minimises its retail bill (eqs. 1 to 5). Phase II minimises the community's cost plus
// the incentives κ (eq. 10), so that no household is worse off than in Phase I (eq. 16), and neither is the
// aggregator (eq. 15).
//
// This file is the paper's Algorithm 1. decomposition.go solves Phase II with each household's plans convexified,
// rounding.go gets back to whole plans, and contribution.go is a rule for incentives that is not in the paper.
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
	c.SetPrice(p.columns.Centre.PerKWh())
	c.SetStatus(p.status(p.objective(final)))
	c.Remark("result", final.Load, p.objective(final))
	if p.options.incentives == contribution {
		return p.shareSavings(ctx, final)
	}
	return nil
}

// objective is eq. 10 for a total of whole plans. It is infinite above the supply.
func (p *twoPhase) objective(t aggregator.Total) float64 {
	if !p.Fits(t.Load) {
		return math.Inf(1)
	}
	return p.Cost(t.Load) + t.Claim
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
	p.startPrimalDual()
	return nil
}

// searchBeta is lines 1 to 17 of Algorithm 1: a bisection for β, the ratio of Phase II's cost to Phase I's (eq. 32).
// Each trial starts from the columns and prices of the one before.
func (p *twoPhase) searchBeta(ctx context.Context) error {
	const (
		// Only one thing is asked of a trial, whether anybody is paid, and a rough gap is enough for that.
		roughGap   = 0.1
		nobodyPaid = 1e-6
	)
	low, high, ceiling := 0.0, 0.5, 1.0
	for high-low > p.options.epsilon {
		if err := p.setBeta(ctx, high); err != nil {
			return err
		}
		phase := fmt.Sprintf("beta %g", high)
		report := func(_ string, load cost.Load, value float64) { p.Record(phase, load, value) }
		if err := p.decompose(ctx, max(p.options.gap, roughGap), report); err != nil {
			return err
		}
		if p.columns.MixClaim() < nobodyPaid {
			ceiling, high = high, (low+high)/2
		} else {
			low, high = high, (ceiling+high)/2
		}
	}
	return p.setBeta(ctx, low)
}

// setBeta sets the rate δ·Γ of the fairness rule:
//
//	κ ≥ δ·Γ·(Phase I imports − imports)                     (eq. 35)
//	Γ = Phase I cost·(1 − β) / (Phase I imports·(1 − α))    (eq. 36)
func (p *twoPhase) setBeta(ctx context.Context, beta float64) error {
	p.SetBeta(beta)
	p.Rules.Rate = 0
	if imports := p.phase1.ImportsKWh; imports > 0 {
		phase1Cost := max(0, p.Cost(p.phase1.Load))
		p.Rules.Rate = p.options.delta * phase1Cost * (1 - beta) / (imports * (1 - p.options.alpha))
	}
	return p.columns.Reclaim(ctx)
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
