package aggregator

import (
	"context"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// roughGap is enough for a trial β, of which only one thing is asked: whether anybody is paid.
	roughGap = 0.1
	// flatMerit is the share of the savings below which the households' merit is mostly noise.
	flatMerit = 0.05
)

// bisect is the paper's Algorithm 1: the search for β, which sets the rate δ·Γ paid for importing less.
// Each trial β starts from the columns and prices of the one before.
func (p *phase2) bisect(ctx context.Context) error {
	options := p.terms.Mechanism
	imports := p.phase1.ImportsKWh
	set := func(beta float64) error {
		p.rules.Rate = 0
		if imports > 0 { // eq. 36
			p.rules.Rate = options.Delta * max(0, p.cost.Of(p.phase1.load)) * (1 - beta) / (imports * (1 - options.Alpha))
		}
		p.outcome.Beta, p.outcome.Rate = &beta, p.rules.Rate
		return p.reclaim(ctx)
	}
	low, high, ceiling := 0.0, 0.5, 1.0
	for high-low > options.Epsilon {
		if err := set(high); err != nil {
			return err
		}
		p.report = func(_ string, load cost.Load, value, _ float64) { p.record(fmt.Sprintf("beta %g", high), load, value) }
		if err := p.converge(ctx, max(options.Gap, roughGap)); err != nil {
			return err
		}
		paid := 0.0
		for _, c := range p.columns {
			paid += c.weight * c.Claim
		}
		if paid < 1e-6 {
			ceiling, high = high, (low+high)/2
		} else {
			low, high = high, (ceiling+high)/2
		}
	}
	return set(low)
}

// reclaim asks for the incentive of every column again, after the rate has changed.
func (p *phase2) reclaim(ctx context.Context) error {
	ids, width := p.live(), 0
	for _, list := range ids {
		width = max(width, len(list))
	}
	for b, list := range ids {
		ids[b] = append(list, make(protocol.Ints, width-len(list))...)
	}
	claims, err := p.sums(ctx, protocol.Request{Reclaim: &protocol.Reclaim{Blocks: ids}}, p.blocks)
	for i := 0; i < len(p.columns) && err == nil; i++ {
		c := p.columns[i]
		c.Claim = claims[c.block][slices.Index(ids[c.block], c.id)]
	}
	return err
}

// shareSavings pays δ of what is left of the savings, by each household's merit at the final prices.
func (p *phase2) shareSavings(ctx context.Context, value float64) error {
	// Fixed point rounds each merit, so a little is held back to keep the aggregator whole.
	savings := p.cost.Of(p.phase1.load) - value - 1e-8*float64(p.households)
	t, err := p.adopt(ctx, protocol.Adopt{Merit: new(onWire(p.centre.Prices()))})
	if err == nil && t.Merit < flatMerit*savings {
		// An optimum can level the prices, so that no move is worth anything at them. Halfway there, it was.
		t, err = p.adopt(ctx, protocol.Adopt{Merit: new(onWire(p.centre.Toward(p.cost.DualAt(p.phase1.load, 0), 0.5).Prices()))})
		p.note("the final prices are too flat to tell what a move was worth, so savings are shared at their mean with Phase I's")
	}
	if err == nil && savings > 0 && t.Merit > 1e-6 {
		p.outcome.Bonus = p.terms.Mechanism.Delta * savings
		p.bonus = p.outcome.Bonus / t.Merit
		p.note("objective includes %.6g of savings shared out afterwards; lower_bound and gap are those of the rest", p.outcome.Bonus)
	}
	return err
}
