package sim

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/internal/central"
	"github.com/flexhood/flexhood/internal/fairness"
	"github.com/flexhood/flexhood/internal/home"
	"github.com/flexhood/flexhood/internal/public"
)

// The largest communities that the fairness benchmarks take.
const (
	maxBenchmark = 1000
	maxShapley   = 12
)

// benchmark adds the allocation that each household's marginal effect on the optimum would give.
func (r *Result) benchmark(ctx context.Context, shapley bool) error {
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
	bills := make([]float64, len(p.Homes))
	for n, h := range r.Households {
		if h.Bill != nil {
			bills[n] = *h.Bill
		}
	}
	if err := r.fairBills(ctx, p, all, bills); err != nil || !shapley {
		return err
	}
	return r.shapleyBills(ctx, p, all, bills)
}

// fairBills is eq. 13 of Baharlouei et al.: in proportion to C*(all) − C*(all but n), and summing to C*(all).
func (r *Result) fairBills(ctx context.Context, p central.Problem, all central.Solution, bills []float64) error {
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
		marginal[n] = all.Value - without
	}
	for n, bill := range fairness.Scale(marginal, all.Value) {
		r.Households[n].FairBill = &bill
	}
	r.Summary.FairnessIndex, r.Summary.BenchmarkGap = new(fairness.Index(bills, marginal)), &gap
	return nil
}

func (r *Result) shapleyBills(ctx context.Context, p central.Problem, all central.Solution, bills []float64) error {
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
	r.Summary.ShapleyIndex, r.Summary.BenchmarkGap = new(fairness.Index(bills, values)), new(max(gap, *r.Summary.BenchmarkGap))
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
		if paid[n] = *r.Households[n].Incentive; h.Flexible() {
			saved[n] = math.Max(0, values[n]-least)
		}
	}
	budget := r.scenario.Terms.Mechanism.Delta * max(0, r.Summary.BaselineCost-least)
	for n, incentive := range fairness.Scale(saved, budget) {
		r.Households[n].FairIncentive = &incentive
	}
	if r.Summary.BenchmarkGap = &gap; sumOf(paid) > 0 && sumOf(saved) > 0 {
		r.Summary.FairnessIndex = new(fairness.Index(paid, saved))
	}
	return nil
}
