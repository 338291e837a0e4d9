package yardstick

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/fairness"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// The largest communities that the fair allocations are worked out for.
const (
	MaxBenchmark = 1000
	MaxShapley   = 12
)

// The summary's names of the two indices.
const (
	fairnessIndex = "fairness_index"
	shapleyIndex  = "shapley_index"
)

// optimumRounding is the relative error of an optimum's sum. Two optima that are closer than that are equal.
const optimumRounding = 1e-12

// benchmark is a result beside the optimum of its whole community.
type benchmark struct {
	*result.Run
	problem central.Problem
	optimum central.Solution
}

// Fair adds the allocation that each household's marginal effect on the optimum would give, and with shapley the
// Shapley bills too.
func Fair(ctx context.Context, r *result.Run, shapley bool) error {
	// The benchmarks price what a household does to the cost; no supply and no incentive enters them.
	// Feeders do, if the mechanism keeps them, since they decide whose flexibility is of any use.
	b := &benchmark{Run: r, problem: withLimits(r)}
	b.problem.Cost = b.problem.Cost.WithoutSupply()
	if !b.problem.Cost.Charges() {
		b.noteNoIndex(fairnessIndex, "the scenario has no cost, so there is nothing to share fairly")
		return nil
	}
	var err error
	b.optimum, err = central.Solve(ctx, b.problem, r.Plans, b.problem.EffortForMany())
	if err != nil {
		return err
	}
	if r.Definition.Yardstick == aggregator.FairIncentives {
		return b.noteIfOverloaded(fairnessIndex, b.fairIncentives(ctx))
	}
	err = b.noteIfOverloaded(fairnessIndex, b.fairBills(ctx))
	if err == nil && shapley {
		err = b.noteIfOverloaded(shapleyIndex, b.shapleyBills(ctx))
	}
	b.noteUnbilled()
	return err
}

var errOverloaded = errors.New("no plans were found that keep the feeders without some household's help")

// noteIfOverloaded turns errOverloaded into a note, since only the index is lost.
func (b *benchmark) noteIfOverloaded(index string, err error) error {
	if !errors.Is(err, errOverloaded) {
		return err
	}
	b.noteNoIndex(index, err.Error())
	return nil
}

// fairBills is eq. 13 of Baharlouei et al.: in proportion to C*(all) − C*(all but n), and summing to C*(all).
// The optima include wear. A household bears its own directly, so that is no part of its bill.
func (b *benchmark) fairBills(ctx context.Context) error {
	homes := b.problem.Homes
	without, err := b.variants(ctx, len(homes), func(absent, n int) *home.Home {
		if n == absent {
			return nil
		}
		return homes[n]
	})
	if err != nil {
		return err
	}
	marginal := make([]float64, len(homes))
	for n := range homes {
		marginal[n] = difference(b.optimum.Value, without[n]+b.wearAtOptimum(n))
	}
	for n, bill := range fairness.Scale(marginal, b.optimum.Value-b.problem.Wear(b.optimum.Plans)) {
		b.Households[n].FairBill = &bill
	}
	b.Fairness.Index = b.billsDistance(fairnessIndex, allocation{"marginal costs", marginal})
	return nil
}

func (b *benchmark) wearAtOptimum(n int) float64 { return b.problem.Homes[n].Wear(b.optimum.Plans[n]) }

// shapleyBills solves every coalition. Household n is in the coalitions whose bit n is set.
func (b *benchmark) shapleyBills(ctx context.Context) error {
	homes := b.problem.Homes
	costs, err := b.variants(ctx, 1<<len(homes), func(coalition, n int) *home.Home {
		if coalition>>n&1 == 0 {
			return nil
		}
		return homes[n]
	})
	if err != nil {
		return err
	}
	values := fairness.Shapley(len(homes), costs)
	for n := range values {
		values[n] -= b.wearAtOptimum(n)
		b.Households[n].ShapleyBill = &values[n]
	}
	b.Fairness.ShapleyIndex = b.billsDistance(shapleyIndex, allocation{"Shapley bills", values})
	return nil
}

// fairIncentives is eq. 28 of de Souza Dutra and Alguacil: δ of the savings, in proportion to what the
// optimum rises by when household n stays on its baseline (eqs. 23 and 24).
func (b *benchmark) fairIncentives(ctx context.Context) error {
	homes := b.problem.Homes
	// The last variant changes nobody. It has had the same extra descent as the others, so that cancels.
	values, err := b.variants(ctx, len(homes)+1, func(fixed, n int) *home.Home {
		if n != fixed {
			return homes[n]
		}
		frozen := home.Bare(homes[n].ID, b.Scenario.Terms.Horizon)
		frozen.LoadKW, frozen.Place = homes[n].Net(b.Baselines[n]), homes[n].Place
		return frozen
	})
	if err != nil {
		return err
	}
	least := values[len(homes)]
	saved, paid := make([]float64, len(homes)), make([]float64, len(homes))
	for n, h := range homes {
		// A lost household is paid nothing and, on its default plan, saves nothing: it has no share on either side.
		if incentive := b.Households[n].Incentive; incentive != nil {
			paid[n] = *incentive
		}
		if h.Flexible() {
			frozenWear := h.Wear(b.Baselines[n]) // its stand-in has no devices
			saved[n] = max(0, difference(values[n]+frozenWear, least))
		}
	}
	budget := b.Problem.PaidShare * max(0, difference(b.Before.Cost+b.problem.Wear(b.Baselines), least))
	for n, incentive := range fairness.Scale(saved, budget) {
		b.Households[n].FairIncentive = &incentive
	}
	b.Fairness.Index = b.distance(fairnessIndex, allocation{"incentives", paid}, allocation{"marginal savings", saved})
	return nil
}

// variants is central.Variants. It keeps the widest gap of the solves.
func (b *benchmark) variants(ctx context.Context, count int, vary func(i, n int) *home.Home) ([]float64, error) {
	values, gap, err := central.Variants(ctx, b.problem, b.optimum, count, vary)
	if err == nil && b.problem.Feeders != nil && slices.Contains(values, math.Inf(1)) {
		return nil, errOverloaded
	}
	if math.IsInf(gap, 1) {
		b.WithdrawBound(fmt.Sprintf("in a solve of the benchmark, %v", milp.ErrBoundAbovePlan))
	}
	switch {
	case b.BoundWithdrawn:
		b.Fairness.Gap = nil
	case b.Fairness.Gap == nil || gap > *b.Fairness.Gap:
		b.Fairness.Gap = &gap
	}
	return values, err
}

// difference is a − b for two optima, without their rounding.
func difference(a, b float64) float64 {
	if math.Abs(a-b) <= optimumRounding*math.Abs(a) {
		return 0
	}
	return a - b
}

// allocation is an amount for each household, with what a note calls those.
type allocation struct {
	name    string
	amounts []float64
}

// distance is an index between two allocations. Where they have no shares to compare it is nil, and a note says why.
func (b *benchmark) distance(index string, actual, fair allocation) *float64 {
	for _, a := range []allocation{fair, actual} {
		if fairness.SumsToZero(a.amounts) {
			b.noteNoIndex(index, "the "+a.name+" sum to 0, so they have no shares to compare")
			return nil
		}
	}
	return new(fairness.Index(actual.amounts, fair.amounts))
}

// billsDistance is the distance of the bills from a fair allocation, among the households that have a bill.
func (b *benchmark) billsDistance(index string, fair allocation) *float64 {
	var bills, due []float64
	for n, h := range b.Households {
		if h.Bill != nil {
			bills = append(bills, *h.Bill)
			due = append(due, fair.amounts[n])
		}
	}
	if len(bills) == 1 && len(b.Households) > 1 {
		b.noteNoIndex(index, "only one household is left with a bill")
		return nil
	}
	return b.distance(index, allocation{"bills", bills}, allocation{fair.name, due})
}

func (b *benchmark) noteNoIndex(name, why string) { b.Note("%s%s: %s", fairness.NoIndex, name, why) }

// noteUnbilled says so if an index leaves households out.
func (b *benchmark) noteUnbilled() {
	billed := 0
	for _, h := range b.Households {
		if h.Bill != nil {
			billed++
		}
	}
	if billed < len(b.Households) && (b.Fairness.Index != nil || b.Fairness.ShapleyIndex != nil) {
		b.Note("a lost household has no bill, so fairness compares the shares among the %d of %d that have one",
			billed, len(b.Households))
	}
}
