package aggregator

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// exactPhase1 is the most flexible households for which `phase1: auto` calls the solver.
	exactPhase1 = 2000
	// stiffRounds is the most stiff price rounds before the master takes over. Every boundEvery-th is followed by a bound.
	stiffRounds = 150
	boundEvery  = 10
	// stiffColumns is how many of their latest columns are kept.
	stiffColumns = 18
	// Up to exactHouseholds may price with HiGHS where the planners leave a gap, for up to mostExactRounds and
	// up to exactSlots in all, counted over households and rounds.
	exactHouseholds, mostExactRounds, exactSlots = 24, 40, 6000
)

// phase2 is the state of dantzigWolfe.
type phase2 struct {
	*generator
	phase1 total
	// trial is the total of the households' answers to the last stiff prices.
	trial  total
	ascent *cost.PrimalDual
	// unit is a typical price per kW and slot.
	unit float64
}

// dantzigWolfe is the two-phase method of de Souza Dutra and Alguacil. In Phase I each household minimises
// its retail bill. Phase II minimises the community's cost plus the incentives that make up for leaving that plan.
func dantzigWolfe(ctx context.Context, c *Community) error {
	options := c.terms.Mechanism
	p := &phase2{generator: c.newGenerator()}
	defer p.unload()
	if err := p.start(ctx); err != nil {
		return err
	}
	if !c.cost.Fits(p.phase1.load) {
		p.report = func(_ string, load cost.Load, _, _ float64) { c.record("supply", load, math.Inf(1)) }
		verdict, err := p.fits(ctx, options.Rounds)
		if err != nil {
			return err
		}
		if verdict == neverFits || verdict == outOfRounds {
			return p.explainShortfall(ctx, verdict)
		}
	}
	c.rules.Claims = options.Incentives != public.None
	if options.Incentives == public.Proportional {
		if err := p.bisect(ctx); err != nil {
			return err
		}
	}
	p.report = func(phase string, load cost.Load, value, bound float64) {
		c.prove(bound)
		c.record(phase, load, value)
	}
	if err := p.converge(ctx, options.Gap); err != nil {
		return err
	}
	if err := p.priceExactly(ctx, options.Gap); err != nil {
		return err
	}
	final, err := p.recover(ctx)
	if err != nil {
		return err
	}
	value := p.value(final)
	c.outcome.Price = p.centre.PerKWh()
	switch gap := value - p.bound; {
	case gap <= cost.Closed*(1+math.Abs(value)):
		c.outcome.Status = result.Optimal
	case gap <= options.Gap*math.Abs(value):
		c.outcome.Status = result.WithinGap
	case p.quotes >= p.limit:
		c.outcome.Status = result.RoundLimit
	default:
		c.outcome.Status = result.Feasible
	}
	c.remark("result", final.load, value)
	if options.Incentives == public.Contribution {
		return p.shareSavings(ctx, value)
	}
	return nil
}

// value is the objective of a total of whole plans. It is infinite above the supply.
func (p *phase2) value(t total) float64 {
	if !p.cost.Fits(t.load) {
		return math.Inf(1)
	}
	return p.cost.Of(t.load) + t.Claim
}

// start is Phase I.
func (p *phase2) start(ctx context.Context) (err error) {
	plan, choice := protocol.Cheapest, p.terms.Mechanism.Phase1
	if choice == public.Fast || choice == public.Auto && len(p.layout.Flexible) > exactPhase1 {
		plan = protocol.CheapestFast
	}
	if p.phase1, err = p.gather(ctx, protocol.Request{Adopt: &protocol.Adopt{Plan: plan, As: protocol.Baseline}}); err != nil {
		return err
	}
	if p.phase1.Unproved > 0 {
		p.note("Phase I is heuristic for %.0f households: their bills are not proved to be the least possible", p.phase1.Unproved)
	}
	p.remark("phase-1", p.phase1.load, p.value(p.phase1))
	f := p.cost
	p.trial = p.phase1
	p.ascent = f.PrimalDualFrom(f.DualAt(p.phase1.load, slices.Max(append(f.Stages(p.phase1.load, p.households), 0))), p.phase1.load, len(p.layout.Flexible), p.households)
	p.unit = p.ascent.Unit
	return nil
}

// converge solves the convexified problem to within a relative gap, from the columns and prices so far.
//
// Bare prices send every battery to the same cheap slot, and a master needs hundreds of such columns to
// build a smooth load. So the first rounds are stiff: they penalise each household's change, which gives
// good columns and a good centre for the prices. Then the master takes over.
func (p *phase2) converge(ctx context.Context, gap float64) (err error) {
	p.pose(p.cost, 1e4*p.unit)
	p.limit = p.quotes + p.terms.Mechanism.Rounds
	done := p.doneWithin(gap)
	if err := p.stiffen(ctx, done); err != nil {
		return err
	}
	if p.centre == nil {
		if err := p.quote(ctx, p.ascent.Dual); err != nil {
			return err
		}
	}
	if err := p.generate(ctx, done); err != nil || done(p.mix.value, p.bound) || p.quotes >= p.limit {
		return err
	}
	return p.quote(ctx, p.cost.Scarce(0))
}

// doneWithin accepts the master's value, or the households' last trials, once it is within a relative gap of the bound.
func (p *phase2) doneWithin(gap float64) func(value, bound float64) bool {
	// The trials are whole plans. Those drawn from a mix will cost a little more than it, so a mix aims closer.
	const mixShare = 0.6
	within := func(value, gap float64) bool {
		return value-p.bound <= gap*math.Abs(value)+1e-9 && !math.IsInf(value, 1)
	}
	return func(value, _ float64) bool { return within(value, mixShare*gap) || within(p.value(p.trial), gap) }
}

// priceExactly goes on with HiGHS in the households' pricing, if the community is small enough to afford that.
// The planners' bound is weak where prices reward importing.
func (p *phase2) priceExactly(ctx context.Context, gap float64) (err error) {
	done := p.doneWithin(gap)
	rounds := min(mostExactRounds, exactSlots/(p.cost.Slots*max(1, len(p.layout.Flexible))))
	if done(p.mix.value, p.bound) || p.quotes >= p.limit || rounds == 0 || len(p.layout.Flexible) > exactHouseholds {
		return nil
	}
	// A few slow rounds cannot close a gap that is wider than the value itself.
	if rounds < mostExactRounds && p.mix.value-p.bound > math.Abs(p.mix.value) {
		return nil
	}
	limit := p.limit
	p.exact, p.limit = true, min(limit, p.quotes+rounds)
	if err = p.quote(ctx, *p.centre); err == nil {
		err = p.generate(ctx, done)
	}
	p.exact, p.limit = false, limit
	return err
}

// stiffen plays stiff price rounds until done accepts the trials, or they stop getting nearer to the bound.
func (p *phase2) stiffen(ctx context.Context, done func(value, bound float64) bool) (err error) {
	lastGap, idle := math.Inf(1), 0
	for k := 1; k <= stiffRounds && idle < 4*boundEvery && p.quotes+1 < p.limit; k++ {
		p.quotes++
		if k%(boundEvery/2) == 0 {
			p.trial, err = p.gather(ctx, stiffQuote(p.ascent))
		} else {
			p.trial, err = p.tally(ctx, stiffQuote(p.ascent))
		}
		if err != nil {
			return err
		}
		p.ascent.Advance(p.trial.load)
		// Every column costs each household a plan's memory, and the early ones are of no more use.
		p.drop(func(c *column) bool { return c.weight == 0 && c.id > 1 && c.id < p.lastColumn-stiffColumns })
		if k%boundEvery == 0 {
			if err := p.quote(ctx, p.ascent.Dual); err != nil {
				return err
			}
		}
		value := p.cost.Of(p.trial.load) + p.trial.Claim
		p.report("stiff", p.trial.load, value, p.bound)
		if value, idle = value+p.overdraft(p.trial.load), idle+1; value-p.bound < 0.97*lastGap {
			lastGap, idle = value-p.bound, 0
		}
		if k%boundEvery == 0 && done(value, p.bound) {
			break
		}
	}
	return nil
}

// overdraft values the load above the supply at the present prices.
func (p *phase2) overdraft(load cost.Load) float64 {
	excess, _ := p.cost.Excess(load)
	return 2 * cost.Prices{Net: p.ascent.Dual.Scarcity()}.Of(cost.Load{Net: excess})
}
