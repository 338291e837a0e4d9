package dantzigwolfe

import (
	"context"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// heldBack is kept of the savings for each household, since fixed point rounds its merit.
	heldBack = 1e-8
	// flatMerit is the share of the savings below which the households' merit is mostly noise.
	flatMerit = 0.05
	// noMerit is the merit that is only rounding.
	noMerit = 1e-6
)

// shareSavings pays δ of what is left of the savings, by each household's merit at the final prices π:
//
//	merit = max(0, π·(Phase I load − load) − loss).
//
// The paper's rule pays only for importing less. This one also pays for shifting.
func (p *twoPhase) shareSavings(ctx context.Context, final aggregator.Total) error {
	savings := p.Cost(p.phase1.Load) - (p.Cost(final.Load) + final.Claim) - heldBack*float64(p.Households())
	merit, err := p.meritAt(ctx, *p.columns.Centre)
	if err == nil && merit < flatMerit*savings {
		// An optimum can level the prices, so that no move is worth anything at them. Halfway there, it was.
		merit, err = p.meritAt(ctx, p.columns.Centre.Toward(p.cost.DualAt(p.phase1.Load, 0), 0.5))
		p.Note("the final prices are too flat to tell what a move was worth, " +
			"so savings are shared at their mean with Phase I's")
	}
	if err != nil || savings <= 0 || merit <= noMerit {
		return err
	}
	bonus := p.options.delta * savings
	p.PayBonus(bonus, merit)
	if !p.Rolling() { // a rolling run has no bound, and settles its bonuses at its end
		p.Note("objective includes %.6g of savings shared out afterwards; lower_bound and gap are those of the rest",
			bonus)
	}
	return nil
}

func (p *twoPhase) meritAt(ctx context.Context, d cost.Dual) (float64, error) {
	t, err := p.Adopt(ctx, protocol.Adopt{Merit: new(d.Prices())})
	return t.Merit, err
}
