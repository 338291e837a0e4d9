// Package minmax shares a scarce supply so that the worst-off household, or all together, suffer least.
// It solves the MILP of the min-max paper without seeing any household:
//
//	minimise z  subject to  discomfort ≤ z for each household   (eq. 27), or
//	minimise Σ discomfort                                       (eq. 28),
//
// with the load within the supply (eq. 2). Discomfort is eqs. 8 and 13.
//
// For a cap z, column generation either finds a mix of plans that fits the supply, or proves that none does, which
// gives the lower bound. This file searches over z. wholeplans.go gets from a mix to whole plans, and effort.go
// holds the budgets.
package minmax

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

// uncapped is a cap on discomfort that no household can reach.
const uncapped = math.MaxInt32

// rationing is the state of a run.
type rationing struct {
	*aggregator.Community
	columns *colgen.Generator
	// worstFirst is set for eq. 27. The total then only breaks a tie.
	worstFirst bool
	// lastQuote is the most price rounds of the whole run.
	lastQuote int
	// bestTotal is the total discomfort of the plans that households have saved, and objective their objective.
	// Both are infinite before any.
	bestTotal, objective float64
	// spent is the layers of its slow rounds so far; see effort.go.
	spent int
}

func run(ctx context.Context, c *aggregator.Community) error {
	r := &rationing{
		Community:  c,
		columns:    colgen.New(c),
		worstFirst: c.Options().Choice("objective") == worst,
		lastQuote:  c.Options().Integer("rounds"),
		bestTotal:  math.Inf(1),
		objective:  math.Inf(1),
	}
	defer r.columns.Close()
	c.Rules = protocol.Rules{Capped: true, Allow: uncapped, Costless: true}
	c.Prove(0)
	c.Remark("default", c.Default().Load, aggregator.NoObjective)

	if done, err := r.keepDefault(ctx); done || err != nil {
		return err
	}
	if err := r.checkSupply(ctx); err != nil {
		return err
	}
	if r.worstFirst {
		if err := r.leastWorst(ctx); err != nil {
			return err
		}
	}
	if err := r.leastTotal(ctx); err != nil {
		return err
	}
	return r.finish(ctx)
}

// keepDefault ends the run if default behaviour fits the supply, and causes no discomfort.
func (r *rationing) keepDefault(ctx context.Context) (done bool, err error) {
	if !r.Fits(r.Default().Load) {
		return false, nil
	}
	t, err := r.Adopt(ctx, protocol.Adopt{Plan: protocol.Default})
	if err != nil || t.Discomfort > 0 {
		return false, err
	}
	r.SetStatus(aggregator.Optimal)
	r.SetPrice(make([]float64, r.Slots()))
	r.Remark("result", t.Load, 0)
	return true, nil
}

// checkSupply fails if no mix of plans keeps within the supply, however uncomfortable.
func (r *rationing) checkSupply(ctx context.Context) error {
	r.setCap(uncapped)
	verdict, err := r.columns.Fits(ctx, r.mixSearch(), r.effort().priceRounds)
	if err == nil && (verdict == colgen.NeverFits || verdict != colgen.MixFits && r.outOfRounds()) {
		return r.columns.ExplainShortfall(ctx, r.mixSearch(), verdict)
	}
	return err
}

// leastWorst is eq. 27. It finds the lowest cap that a mix fits, and from there the lowest that whole plans do.
// It leaves that cap in the rules, or none if it finds no whole plans.
func (r *rationing) leastWorst(ctx context.Context) error {
	mixes := capSearch{next: shortStep, budget: proofLayers}
	lowest, _, err := r.searchCaps(mixes, func(allow int) (bool, error) { return r.mixMayFit(ctx, allow) })
	if err != nil {
		return err
	}
	plans := capSearch{first: lowest, next: doublingStep(lowest), budget: searchLayers}
	_, allow, err := r.searchCaps(plans, func(allow int) (bool, error) { return r.wholePlansFit(ctx, allow) })
	if err == nil && r.Rules.Allow != allow {
		r.setCap(allow)
	}
	return err
}

// mixMayFit asks column generation about a cap. A proof that no mix fits raises the bound.
func (r *rationing) mixMayFit(ctx context.Context, allow int) (bool, error) {
	r.setCap(allow)
	verdict, err := r.columns.Fits(ctx, r.mixSearch(), r.effort().priceRounds)
	if verdict == colgen.NeverFits {
		r.Prove(float64(allow + 1))
	}
	return verdict == colgen.MixFits || verdict == colgen.OutOfRounds, err
}

// wholePlansFit looks for whole plans under a cap. If it finds some, they replace the saved ones.
func (r *rationing) wholePlansFit(ctx context.Context, allow int) (bool, error) {
	r.setCap(allow)
	// It needs only prices to start from, and no proof.
	verdict, err := r.columns.Fits(ctx, r.mixSearch(), r.effort().priceRounds/2)
	if err != nil || verdict == colgen.NeverFits {
		return false, err
	}
	return r.findWholePlans(ctx)
}

// leastTotal is eq. 28, under the present cap.
func (r *rationing) leastTotal(ctx context.Context) error {
	const (
		// excessPrice is what a kW above the supply costs in the master, in slots of discomfort.
		excessPrice = 1e3
		// closeEnough is the relative gap at which the master's prices are good enough to negotiate with.
		closeEnough = 0.005
	)
	g := r.columns
	r.Rules.Weight = 1
	g.Pose(public.Of(r).Cost.SupplyOnly(), excessPrice)
	lastQuote := g.Quotes + r.effort().priceRounds
	search := colgen.Search{
		Done: func() bool {
			closed := g.Mix.Value-g.Bound <= closeEnough*g.Mix.Value+cost.Closed
			return closed || g.Quotes >= lastQuote || r.spent >= runLayers
		},
		LastQuote: r.lastQuote,
		Report: func() {
			if !r.worstFirst {
				r.Prove(wholeBound(g.Bound))
			}
			r.count("total", g.Mix.Load)
		},
	}
	if err := g.PriceIfEmpty(ctx); err != nil {
		return err
	}
	if err := g.Generate(ctx, search); err != nil {
		return err
	}
	r.SetPrice(r.prices().PerKWh())
	r.SetScarcity(r.prices().Scarcity())
	return r.improveWholePlans(ctx, max(0, wholeBound(g.Bound)))
}

// wholeBound is the least whole number that a bound allows.
func wholeBound(bound float64) float64 { return math.Ceil(bound - cost.Closed) }

// finish adopts the saved plans, undoes their moves that buy no comfort, and sets the status.
func (r *rationing) finish(ctx context.Context) error {
	if !r.found() {
		if _, err := r.wholePlansFit(ctx, uncapped); err != nil {
			return err
		}
	}
	if !r.found() {
		return fmt.Errorf("%w, although a mix of plans fits: the devices' runs and levels may not pack into it",
			aggregator.ErrNoPlanFound)
	}
	t, err := r.Adopt(ctx, protocol.Adopt{Plan: protocol.Saved})
	if err != nil {
		return err
	}
	t, err = r.Restore(ctx, t, r.HardLimit(1))
	if err != nil {
		return err
	}
	r.objective = min(r.objective, t.Discomfort)
	r.count("restore", t.Load, aggregator.Moved(t.Moved))
	r.Remark("result", t.Load, r.objective)
	switch {
	case r.objective <= r.Bound():
		r.SetStatus(aggregator.Optimal)
	case r.outOfRounds():
		r.SetStatus(aggregator.RoundLimit)
	default:
		r.SetStatus(aggregator.Feasible)
	}
	return nil
}

// setCap puts a cap in the rules, and drops the columns that may break it.
func (r *rationing) setCap(allow int) {
	r.Rules.Allow, r.Rules.Weight = allow, 0
	r.columns.DropAbove(allow)
}

func (r *rationing) mixSearch() colgen.Search {
	return colgen.Search{LastQuote: r.lastQuote, Report: func() { r.count("mix", r.columns.Mix.Load) }}
}

// prices is the dual with the best bound, or the master's own before any price round.
func (r *rationing) prices() cost.Dual {
	if r.columns.Centre != nil {
		return *r.columns.Centre
	}
	return r.columns.Mix.Dual
}

func (r *rationing) found() bool { return !math.IsInf(r.bestTotal, 1) }

func (r *rationing) outOfRounds() bool { return r.columns.Quotes >= r.lastQuote }
