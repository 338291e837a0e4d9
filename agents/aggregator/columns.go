package aggregator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// maxBlocks caps the master's convexity rows. Beyond it, groups are added together.
	maxBlocks = 32
	// loyalty is the weight of the best prices so far against the master's (Wentges smoothing).
	loyalty = 0.7
	// patience is how many rounds may pass without real progress on either bound.
	patience = 30
)

// generator is stabilised column generation: the master sends prices, and households answer with columns.
type generator struct {
	*Community
	master
	lastColumn int64
	// quotes counts the price rounds, and limit is where they must stop.
	quotes, limit int

	// centre has given the best bound on the present problem, and mix is the master's last solution.
	centre *cost.Dual
	bound  float64
	mix    mixture
	// stuck is set if some household has no plan at all under the rules.
	stuck bool
	// exact lets households call the solver for a quote.
	exact bool
	// report writes a round to rounds.csv.
	report func(phase string, load cost.Load, value, bound float64)
}

func (c *Community) newGenerator() *generator {
	g := &generator{Community: c, limit: c.terms.Mechanism.Rounds}
	g.blocks = min(maxBlocks, len(c.layout.Groups))
	g.price = func(t total) float64 { return t.Claim + c.rules.Weight*t.Discomfort }
	return g
}

// pose sets the problem: a cost, and the price of each kW above the supply. The columns stay.
func (g *generator) pose(f *cost.Function, penalty float64) {
	g.unload()
	g.f, g.penalty, g.centre, g.bound, g.stuck = f, penalty, nil, math.Inf(-1), false
}

// gather sends a request that files a column, adds that column to the master, and returns the community's total.
func (g *generator) gather(ctx context.Context, r protocol.Request) (total, error) {
	g.lastColumn++
	if r.Quote != nil {
		r.Quote.Column, r.Quote.Keep = g.lastColumn, g.live()
	} else {
		r.Adopt.Column = g.lastColumn
	}
	sums, err := g.sums(ctx, r, g.blocks)
	if err != nil {
		return total{}, err
	}
	var all []float64
	blocks := make([]total, len(sums))
	for i, sum := range sums {
		blocks[i], all = g.totalOf(sum), added(all, sum)
	}
	t := g.totalOf(all)
	if t.Stuck == 0 {
		g.add(g.lastColumn, g.rules.Allow, blocks)
	}
	return t, nil
}

// quote prices a dual: it adds the households' best plans as columns, and raises the bound.
func (g *generator) quote(ctx context.Context, d cost.Dual) error {
	g.quotes++
	t, err := g.gather(ctx, protocol.Request{Quote: &protocol.Quote{Prices: onWire(d.Prices()), Exact: g.exact}})
	if err != nil {
		return err
	}
	g.stuck = t.Stuck > 0
	bound := t.Least + d.Offset()
	if t.Stuck > t.Unproved {
		bound = math.Inf(1)
	}
	if g.centre == nil || bound > g.bound {
		g.centre, g.bound = &d, bound
	}
	return nil
}

// generate alternates master and pricing until done accepts the master's value and the bound, progress
// stalls, or the rounds run out.
func (g *generator) generate(ctx context.Context, done func(value, bound float64) bool) (err error) {
	lastGap, idle, misses := math.Inf(1), 0, 0
	for !g.stuck {
		before := g.mix.value
		if g.mix, err = g.solve(ctx); err != nil {
			return err
		}
		g.report("master", g.mix.load, g.mix.value, g.bound)
		gap := g.mix.value - g.bound
		if idle++; gap < 0.97*lastGap {
			lastGap, idle = gap, 0
		}
		if g.mix.unsolved {
			g.noteOnce("HiGHS gave up on a master problem, so column generation stopped early; the plans and the bound are valid")
			return nil
		}
		if done(g.mix.value, g.bound) || g.quotes >= g.limit || idle > patience || g.exact && idle > patience/4 {
			return nil
		}
		// Prices that brought the master nothing were too loyal, so the next ones lean further towards its own.
		if misses++; g.mix.value < before-1e-9*math.Abs(before) {
			misses = 0
		}
		d := g.mix.dual
		if g.centre != nil {
			d = g.centre.Toward(d, min(1, (1-loyalty)*float64(1+misses)))
		}
		if err := g.quote(ctx, d); err != nil {
			return err
		}
	}
	return nil
}

// enough is the total load above the supply, in kW, that counts as none.
const enough = cost.SupplyTol / 10

// quoteIfEmpty gives the master a first column for each block.
func (g *generator) quoteIfEmpty(ctx context.Context) error {
	if !slices.ContainsFunc(g.live(), func(ids protocol.Ints) bool { return len(ids) == 0 }) {
		return nil
	}
	return g.quote(ctx, g.f.Scarce(1))
}

// verdict is what column generation has found out about the supply.
type verdict int

const (
	// stalled: no mix was found that fits, and no proof that none does.
	stalled verdict = iota
	// outOfRounds: the same, but there was still progress.
	outOfRounds
	mixFits
	neverFits
)

// fits asks, in at most a number of price rounds, whether some mix of plans under the present rules keeps within the supply.
func (g *generator) fits(ctx context.Context, rounds int) (verdict, error) {
	last := g.quotes + rounds
	g.pose(g.cost.SupplyOnly(), 1)
	if err := g.quoteIfEmpty(ctx); err != nil {
		return stalled, err
	}
	slack := cost.SupplyTol * float64(g.cost.Slots)
	err := g.generate(ctx, func(value, bound float64) bool { return value <= enough || bound > slack || g.quotes >= last })
	switch {
	case !g.stuck && g.mix.value <= enough:
		return mixFits, err
	case g.bound > slack:
		return neverFits, err
	case g.quotes >= last:
		return outOfRounds, err
	}
	return stalled, err
}

// explainShortfall is the error for a supply that fits found too small: in which slots, and by how much.
func (g *generator) explainShortfall(ctx context.Context, v verdict) error {
	proved := v == neverFits
	if proved {
		if err := g.generate(ctx, func(value, bound float64) bool { return value-bound <= 1e-4*value }); err != nil {
			return err
		}
	}
	h := g.terms.Horizon
	excess, sum := g.cost.Excess(g.mix.load)
	where := fmt.Sprintf("in %s, by up to %.4g kW", h.Spans(slotsAbove(excess, cost.SupplyTol)), slices.Max(excess))
	if !proved {
		return fmt.Errorf("%w in %d rounds: the best mix of plans is %.4g kWh over, %s", ErrNoPlanFound, g.quotes, sum*h.Hours(), where)
	}
	return fmt.Errorf("%w: at least %.4g kWh are missing from %s. The best mix of plans is over %s",
		errSupply, g.bound*h.Hours(), h.Spans(slotsAbove(g.centre.Scarcity(), 0.5)), where)
}

func slotsAbove(v []float64, level float64) (slots []int) {
	for t, x := range v {
		if x > level {
			slots = append(slots, t)
		}
	}
	return slots
}

// draw turns the master's mix into one valid plan for each household.
func (g *generator) draw(ctx context.Context, draw int) (total, error) {
	return g.tally(ctx, protocol.Request{Mix: &protocol.Mix{Blocks: g.blends(), Draw: draw, Strict: draw > 0 && g.rules.Weight > 0}})
}
