package colgen

import (
	"context"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
)

// Verdict is what column generation has found out about the supply.
type Verdict int

// The verdicts.
const (
	// Stalled means that no mix was found that fits, and no proof that none does.
	Stalled Verdict = iota
	// OutOfRounds is the same, but there was still progress.
	OutOfRounds
	MixFits
	NeverFits
)

const (
	// noExcessKW is the total load above the supply that counts as none.
	noExcessKW = cost.SupplyTol / 10
	// shortfallGap is the relative accuracy of the missing energy in an error.
	shortfallGap = 1e-4
)

// Fits asks whether some mix of plans under the present rules keeps within the supply. It minimises the load above
// that, which is phase one of the simplex method, in at most a number of price rounds. The search needs no Done.
// The rules must be Costless, or wear would count as load above the supply.
func (g *Generator) Fits(ctx context.Context, s Search, rounds int) (Verdict, error) {
	f := public.Of(g.community).Cost
	lastQuote := g.Quotes + rounds
	g.Pose(f.SupplyOnly(), 1)
	if err := g.PriceIfEmpty(ctx); err != nil {
		return Stalled, err
	}
	provedOver := func() bool { return g.Bound > cost.SupplyTol*float64(f.Slots) }
	s.Done = func() bool { return g.Mix.Value <= noExcessKW || provedOver() || g.Quotes >= lastQuote }
	err := g.Generate(ctx, s)
	switch {
	case !g.Stuck && g.Mix.Value <= noExcessKW:
		return MixFits, err
	case provedOver():
		return NeverFits, err
	case g.Quotes >= lastQuote:
		return OutOfRounds, err
	}
	return Stalled, err
}

// ExplainShortfall is the error for a supply in which Fits has found no room: in which slots, and by how much.
func (g *Generator) ExplainShortfall(ctx context.Context, s Search, v Verdict) error {
	c, h := g.community, public.Of(g.community).Horizon
	if v != NeverFits {
		_, excess := g.master.f.Excess(g.Mix.Load)
		return fmt.Errorf("%w in %d rounds: the best mix of plans is %.4g kWh over, %s",
			aggregator.ErrNoPlanFound, g.Quotes, excess*h.Hours(), c.DescribeExcess(g.Mix.Load))
	}
	s.Done = func() bool { return g.Mix.Value-g.Bound <= shortfallGap*g.Mix.Value }
	if err := g.Generate(ctx, s); err != nil {
		return err
	}
	// The excess costs 1 a kW, so the slots that the proof rests on have a price near 1.
	f, prices := g.master.f, slices.Clone(g.Centre.Scarcity())
	for i := range prices {
		prices[i] *= f.Scale(i)
	}
	short := f.Describe(prices, 0.5, func(where string, _ []float64) string { return where })
	return fmt.Errorf("%w: at least %.4g kWh are missing from %s. The best mix of plans is over %s",
		aggregator.ErrSupplyTooSmall, g.Bound*h.Hours(), short, c.DescribeExcess(g.Mix.Load))
}
