package sim

import (
	"context"
	"fmt"
	"math"

	"github.com/flexhood/flexhood/internal/model/fairness"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// The largest communities that the fairness benchmarks take.
const (
	maxBenchmark = 1000
	maxShapley   = 12
)

// The summary's names of the two indices.
const (
	fairnessIndex = "fairness_index"
	shapleyIndex  = "shapley_index"
)

// optimumRounding is the relative error of an optimum's sum. Two optima that are closer than that are equal.
const optimumRounding = 1e-12

// benchmark adds the allocation that each household's marginal effect on the optimum would give.
func (r *Result) benchmark(ctx context.Context, shapley bool) error {
	if !r.scenario.Terms.Cost.Charges() {
		r.noteNoIndex(fairnessIndex, "the scenario has no cost, so there is nothing to share fairly")
		return nil
	}
	// The benchmarks price what a household does to the cost; no cap and no incentive enters them.
	p, f := r.problem(), *r.scenario.Terms.Cost
	f.SupplyKW, p.Cost = nil, &f
	all, err := central.Solve(ctx, p, r.plans, central.Brisk)
	if err != nil {
		return err
	}
	if r.Summary.Mechanism == public.DantzigWolfe {
		return r.fairIncentives(ctx, p, all)
	}
	if err := r.fairBills(ctx, p, all); err != nil {
		return err
	}
	if shapley {
		if err := r.shapleyBills(ctx, p, all); err != nil {
			return err
		}
	}
	r.noteUnbilled()
	return nil
}

// widenBenchmarkGap keeps the widest gap of the benchmark's solves. An infinite one stands for a bound that a plan beat.
func (r *Result) widenBenchmarkGap(gap float64) {
	if math.IsInf(gap, 1) {
		r.withdrawBound(fmt.Sprintf("in a solve of the benchmark, %v", milp.ErrBoundAbovePlan))
	}
	switch sum := &r.Summary; {
	case r.boundWithdrawn:
		sum.BenchmarkGap = nil
	case sum.BenchmarkGap == nil || gap > *sum.BenchmarkGap:
		sum.BenchmarkGap = &gap
	}
}

func (r *Result) noteNoIndex(name, why string) {
	r.Summary.Notes = append(r.Summary.Notes, fairness.NoIndex+name+": "+why)
}

// noteUnbilled says so if an index leaves households out.
func (r *Result) noteUnbilled() {
	billed, s := 0, &r.Summary
	for _, h := range r.Households {
		if h.Bill != nil {
			billed++
		}
	}
	if billed < len(r.Households) && (s.FairnessIndex != nil || s.ShapleyIndex != nil) {
		const note = "a lost household has no bill, so fairness compares the shares among the %d of %d that have one"
		s.Notes = append(s.Notes, fmt.Sprintf(note, billed, len(r.Households)))
	}
}

// allocation is an amount for each household, with what a note calls those.
type allocation struct {
	name    string
	amounts []float64
}

// distance is an index between two allocations. Where they have no shares to compare it is nil, and a note says why.
func (r *Result) distance(index string, actual, fair allocation) *float64 {
	for _, a := range []allocation{fair, actual} {
		if fairness.SumsToZero(a.amounts) {
			r.noteNoIndex(index, "the "+a.name+" sum to 0, so they have no shares to compare")
			return nil
		}
	}
	return new(fairness.Index(actual.amounts, fair.amounts))
}

// billsDistance is the distance of the bills from a fair allocation, among the households that have a bill.
func (r *Result) billsDistance(index string, fair allocation) *float64 {
	var bills, due []float64
	for n, h := range r.Households {
		if h.Bill != nil {
			bills, due = append(bills, *h.Bill), append(due, fair.amounts[n])
		}
	}
	if len(bills) == 1 && len(r.Households) > 1 {
		r.noteNoIndex(index, "only one household is left with a bill")
		return nil
	}
	return r.distance(index, allocation{"bills", bills}, allocation{fair.name, due})
}

// difference is a − b for two optima, without their rounding.
func difference(a, b float64) float64 {
	if math.Abs(a-b) <= optimumRounding*math.Abs(a) {
		return 0
	}
	return a - b
}

// fairBills is eq. 13 of Baharlouei et al.: in proportion to C*(all) − C*(all but n), and summing to C*(all).
func (r *Result) fairBills(ctx context.Context, p central.Problem, all central.Solution) error {
	marginal, gap, err := central.Variants(ctx, p, all, len(p.Homes), func(i, n int) *home.Home {
		if i == n {
			return nil
		}
		return p.Homes[n]
	})
	if err != nil {
		return err
	}
	for n, without := range marginal {
		marginal[n] = difference(all.Value, without)
	}
	for n, bill := range fairness.Scale(marginal, all.Value) {
		r.Households[n].FairBill = &bill
	}
	r.Summary.FairnessIndex = r.billsDistance(fairnessIndex, allocation{"marginal costs", marginal})
	r.widenBenchmarkGap(gap)
	return nil
}

func (r *Result) shapleyBills(ctx context.Context, p central.Problem, all central.Solution) error {
	costs, gap, err := central.Variants(ctx, p, all, 1<<len(p.Homes), func(coalition, n int) *home.Home {
		if coalition>>n&1 == 0 {
			return nil
		}
		return p.Homes[n]
	})
	if err != nil {
		return err
	}
	values := fairness.Shapley(len(p.Homes), costs)
	for n := range values {
		r.Households[n].ShapleyBill = &values[n]
	}
	r.Summary.ShapleyIndex = r.billsDistance(shapleyIndex, allocation{"Shapley bills", values})
	r.widenBenchmarkGap(gap)
	return nil
}

// fairIncentives is eq. 28 of de Souza Dutra and Alguacil: δ of the savings, in proportion to what the
// optimum rises by when household n stays on its Phase I plan.
func (r *Result) fairIncentives(ctx context.Context, p central.Problem, all central.Solution) error {
	count := len(p.Homes)
	// The last variant changes nobody. It has had the same extra descent as the others, so that cancels.
	values, gap, err := central.Variants(ctx, p, all, count+1, func(i, n int) *home.Home {
		h := p.Homes[n]
		if i == n {
			frozen := home.Bare(h.ID, r.scenario.Terms.Horizon)
			frozen.LoadKW = h.Net(r.baselines[n])
			return frozen
		}
		return h
	})
	if err != nil {
		return err
	}
	least := values[count]
	saved, paid := make([]float64, count), make([]float64, count)
	for n, h := range p.Homes {
		// A lost household is paid nothing and, on its default plan, saves nothing: it has no share on either side.
		paid[n] = *r.Households[n].Incentive
		if h.Flexible() {
			saved[n] = max(0, difference(values[n], least))
		}
	}
	budget := r.scenario.Terms.Mechanism.Delta * max(0, difference(r.Summary.BaselineCost, least))
	for n, incentive := range fairness.Scale(saved, budget) {
		r.Households[n].FairIncentive = &incentive
	}
	actual, fair := allocation{"incentives", paid}, allocation{"marginal savings", saved}
	r.Summary.FairnessIndex = r.distance(fairnessIndex, actual, fair)
	r.widenBenchmarkGap(gap)
	return nil
}
