package dantzigwolfe

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/colgen"
	"github.com/flexhood/flexhood/internal/model/cost"
)

const (
	// excessPrice is what a kW above the supply costs in the master, in typical prices.
	excessPrice = 1e4
	// Whole plans drawn from a mix cost a little more than it, so a mix aims at this share of the gap.
	mixShare = 0.6
	// roundingGap is the absolute gap that counts as none.
	roundingGap = 1e-9
	// Up to exactHouseholds may price with HiGHS, for up to exactRounds, and up to exactSlots in all, counted over
	// households and rounds.
	exactHouseholds, exactRounds, exactSlots = 24, 40, 6000
	// A window of a rolling run starts from the last one's plans, and gets at most windowRounds.
	windowRounds = 45
)

// reporter writes a round to rounds.csv.
type reporter func(phase string, load cost.Load, value float64)

// checkSupply fails if no mix of plans keeps within the supply.
func (p *twoPhase) checkSupply(ctx context.Context) error {
	if p.Fits(p.phase1.Load) {
		return nil
	}
	p.Rules.Costless = true
	defer func() { p.Rules.Costless = false }()
	search := colgen.Search{
		LastQuote: p.options.rounds,
		Report:    func() { p.Record("supply", p.columns.Mix.Load, aggregator.NoObjective) },
	}
	verdict, err := p.columns.Fits(ctx, search, p.options.rounds)
	if err == nil && (verdict == colgen.NeverFits || verdict == colgen.OutOfRounds) {
		return p.columns.ExplainShortfall(ctx, search, verdict)
	}
	return err
}

// decompose solves the convexified problem to within a relative gap, by Dantzig-Wolfe decomposition.
// It goes on from the columns and prices so far.
func (p *twoPhase) decompose(ctx context.Context, gap float64, report reporter) error {
	p.columns.Pose(p.cost, excessPrice*p.primalDual.Unit)
	p.lastQuote = p.columns.Quotes + p.options.rounds
	if p.Rolling() {
		p.lastQuote = min(p.lastQuote, p.columns.Quotes+windowRounds)
	}
	if err := p.playProximalRounds(ctx, gap, report); err != nil {
		return err
	}
	if p.columns.Centre == nil {
		if err := p.columns.Price(ctx, p.primalDual.Dual); err != nil {
			return err
		}
	}
	search := p.search(gap, report)
	if err := p.columns.Generate(ctx, search); err != nil || search.Done() || p.outOfRounds() {
		return err
	}
	// It has stalled. The bare energy prices may still give a better bound.
	return p.columns.Price(ctx, p.cost.Scarce(0))
}

func (p *twoPhase) outOfRounds() bool { return p.columns.Quotes >= p.lastQuote }

func (p *twoPhase) search(gap float64, report reporter) colgen.Search {
	return colgen.Search{
		Done:      func() bool { return p.closeEnough(p.columns.Mix.Value, gap) },
		LastQuote: p.lastQuote,
		Report:    func() { report("master", p.columns.Mix.Load, p.columns.Mix.Value) },
	}
}

// closeEnough reports whether a mix with some value, or the households' last trials, is within a relative gap of
// the bound.
func (p *twoPhase) closeEnough(mixValue, gap float64) bool {
	within := func(value, gap float64) bool {
		return value-p.columns.Bound <= gap*math.Abs(value)+roundingGap && !math.IsInf(value, 1)
	}
	return within(mixValue, mixShare*gap) || within(p.objective(p.trial), gap)
}

// priceExactly goes on with HiGHS in the households' pricing, if the community is small enough to afford that.
// The planners' bound is weak where prices reward importing.
func (p *twoPhase) priceExactly(ctx context.Context, report reporter) error {
	search := p.search(p.options.gap, report)
	rounds := min(exactRounds, exactSlots/(p.Slots()*max(1, p.Flexible())))
	if p.Rolling() || search.Done() || p.outOfRounds() || rounds == 0 || p.Flexible() > exactHouseholds {
		return nil
	}
	// A few slow rounds cannot close a gap that is wider than the value itself.
	if value := p.columns.Mix.Value; rounds < exactRounds && value-p.columns.Bound > math.Abs(value) {
		return nil
	}
	search.Exact = true
	search.LastQuote = min(p.lastQuote, p.columns.Quotes+rounds)
	if err := p.columns.PriceExactly(ctx, *p.columns.Centre); err != nil {
		return err
	}
	return p.columns.Generate(ctx, search)
}
