// Package colgen is stabilised column generation, which dantzig-wolfe and min-max share.
//
// The master mixes the columns that it has, and its duals are prices. Households answer those with their best
// plans, whose sums are new columns. Their least costs at any prices add up to a lower bound.
package colgen

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// maxBlocks caps the master's convexity rows. Beyond it, groups are added together.
	maxBlocks = 32
	// smoothing is the weight α of the stability centre against the master's duals (Wentges, 1997).
	smoothing = 0.7
	// patience is how many rounds may pass without progress. Exact rounds are slow, and get exactPatience.
	patience, exactPatience = 30, 7
	// A gap that falls below this share of the last is progress.
	progressShare = 0.97
	// sameValue is the relative change of the master's value that is only rounding.
	sameValue = 1e-9
)

// Generator is the state of column generation.
type Generator struct {
	// Centre is the stability centre: the dual that has given the best Bound on the present problem, or nil.
	Centre *cost.Dual
	Bound  float64
	// Mix is the master's last solution.
	Mix Mix
	// Stuck is set if some household has no plan at all under the rules.
	Stuck bool
	// Quotes counts the price rounds.
	Quotes int

	community  *aggregator.Community
	master     master
	lastColumn int64
}

// New has no columns and no problem yet. Close it after use.
func New(c *aggregator.Community) *Generator {
	// With columns that are totals the master needs more rounds, but it converges and sees no smaller sum.
	blocks := 1
	if !c.OpensOnlyTotals() {
		blocks = min(maxBlocks, c.Groups())
	}
	return &Generator{community: c, master: master{blocks: blocks}}
}

// Close frees the solver.
func (g *Generator) Close() { g.master.unload() }

// Pose sets the problem: a cost, the price of each kW above the supply, and the community's present rules.
// The columns stay.
func (g *Generator) Pose(f *cost.Function, excessPrice float64) {
	g.master.unload()
	g.master.f, g.master.excessPrice, g.master.discomfortPrice = f, excessPrice, g.community.Rules.Weight
	g.master.wearPrice = 1
	if g.community.Rules.Costless {
		g.master.wearPrice = 0
	}
	g.Centre, g.Bound, g.Stuck = nil, math.Inf(-1), false
}

// Gather sends an Adopt or a Quote, adds the answers to the master as columns, and returns their total.
func (g *Generator) Gather(ctx context.Context, r protocol.Request) (aggregator.Total, error) {
	g.lastColumn++
	if r.Quote != nil {
		r.Quote.Column, r.Quote.Keep = g.lastColumn, g.master.columnsByBlock()
	} else {
		r.Adopt.Column = g.lastColumn
	}
	total, blocks, err := g.community.AskBlocks(ctx, r, g.master.blocks)
	if err == nil && total.Stuck == 0 {
		g.master.add(g.lastColumn, g.community.Rules.Allow, blocks)
	}
	return total, err
}

// Price is one price round. It adds the households' best plans as columns, and raises the bound.
func (g *Generator) Price(ctx context.Context, d cost.Dual) error {
	return g.price(ctx, d, &protocol.Quote{Prices: d.Prices()})
}

// PriceExactly is Price in which households may call the solver.
func (g *Generator) PriceExactly(ctx context.Context, d cost.Dual) error {
	return g.price(ctx, d, &protocol.Quote{Prices: d.Prices(), Exact: true})
}

func (g *Generator) price(ctx context.Context, d cost.Dual, quote *protocol.Quote) error {
	g.Quotes++
	total, err := g.Gather(ctx, protocol.Request{Quote: quote})
	if err != nil {
		return err
	}
	g.Stuck = total.Stuck > 0
	bound := total.Least + d.Offset()
	if total.Stuck > total.Unproved { // some household has proved that it has no plan
		bound = math.Inf(1)
	}
	if g.Centre == nil || bound > g.Bound {
		g.Centre, g.Bound = &d, bound
	}
	return nil
}

// PriceIfEmpty gives the master a first column for each block.
func (g *Generator) PriceIfEmpty(ctx context.Context) error {
	if !slices.ContainsFunc(g.master.columnsByBlock(), func(ids protocol.Ints) bool { return len(ids) == 0 }) {
		return nil
	}
	return g.Price(ctx, g.master.f.Scarce(1))
}

// Search says how far Generate goes.
type Search struct {
	// Done is asked after each solve of the master.
	Done func() bool
	// LastQuote is the value of Quotes at which it stops.
	LastQuote int
	// Exact lets households call the solver.
	Exact bool
	// Report is called after each solve of the master.
	Report func()
}

// Generate alternates master and pricing until the search is done, stalls, or runs out of rounds.
func (g *Generator) Generate(ctx context.Context, s Search) error {
	price, mostIdle := g.Price, patience
	if s.Exact {
		price, mostIdle = g.PriceExactly, exactPatience
	}
	var progress Progress
	misprices := 0
	for !g.Stuck {
		before := g.Mix.Value
		mix, err := g.master.solve(ctx)
		if err != nil {
			return err
		}
		g.Mix = mix
		s.Report()
		progress.Observe(mix.Value - g.Bound)
		if mix.unsolved {
			g.community.Note("HiGHS gave up on a master problem, so column generation stopped early; " +
				"the plans and the bound are valid")
			return nil
		}
		if s.Done() || g.Quotes >= s.LastQuote || progress.Idle > mostIdle {
			return nil
		}
		misprices++
		if mix.Value < before-sameValue*math.Abs(before) {
			misprices = 0
		}
		if err := price(ctx, g.stabilised(misprices)); err != nil {
			return err
		}
	}
	return nil
}

// stabilised is the master's dual, smoothed towards the centre. Each round in a row that has brought the master
// nothing, a misprice, takes it further from the centre.
func (g *Generator) stabilised(misprices int) cost.Dual {
	if g.Centre == nil {
		return g.Mix.Dual
	}
	return g.Centre.Toward(g.Mix.Dual, min(1, (1-smoothing)*float64(1+misprices)))
}

// Progress tells when a gap has stopped closing.
type Progress struct {
	// Idle is the rounds since the last progress.
	Idle int
	// gap is that at the last progress, if there has been any.
	gap *float64
}

// Observe takes the gap after a round.
func (p *Progress) Observe(gap float64) {
	p.Idle++
	if p.gap == nil && gap < math.Inf(1) || p.gap != nil && gap < progressShare**p.gap {
		p.gap, p.Idle = &gap, 0
	}
}

// Round turns the master's mix into one valid plan for each household, by randomised rounding.
// Each attempt has its own draw.
func (g *Generator) Round(ctx context.Context, attempt int) (aggregator.Total, error) {
	mix := &protocol.Mix{Blocks: g.master.blends(), Draw: attempt, Strict: attempt > 0 && g.community.Rules.Weight > 0}
	return g.community.Ask(ctx, protocol.Request{Mix: mix})
}

// RaiseBound runs the volume algorithm, from the centre or from the marginal prices of some plans' load.
// It ends within a relative gap of their value, or after a number of price rounds.
func (g *Generator) RaiseBound(ctx context.Context, load cost.Load, value, gap float64, rounds int) error {
	starts := []cost.Dual{*g.Centre, g.master.f.DualAt(load, 0)}
	for _, soft := range slices.Backward(g.master.f.Stages(load, g.community.Households())) {
		starts = append(starts, g.master.f.DualAt(load, soft))
	}
	proof, err := cost.Certify(starts, value, gap, rounds, Quoter(ctx, g.community))
	if err == nil && proof.Bound > g.Bound {
		g.Centre, g.Bound = &proof.Dual, proof.Bound
	}
	return err
}

// Quoter asks what the households would pay at least, and draw, at given prices.
func Quoter(ctx context.Context, c *aggregator.Community) cost.Quote {
	return func(prices cost.Prices) (float64, cost.Load, error) {
		t, err := c.Ask(ctx, protocol.Request{Quote: &protocol.Quote{Prices: prices}})
		return t.Least, t.Load, err
	}
}
