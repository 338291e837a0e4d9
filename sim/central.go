package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// centralise solves the mechanism's problem with all data in view. r and failure are how the mechanism itself ended.
func centralise(ctx context.Context, s *resolved.Scenario, r *Result, failure error, announce func(string)) (*Result, error) {
	name := s.Terms.Mechanism.Name
	if failure != nil && (name != public.MinMax || !errors.Is(failure, aggregator.ErrNoPlanFound)) {
		return nil, failure
	}
	announce("central")
	if failure != nil {
		return centralAlone(ctx, s, failure)
	}
	own := r.Summary.Objective - r.outcome.Bonus
	var best central.Solution
	var err error
	switch name {
	case public.Individual: // households that ignore each other gain nothing from being seen together
		best = central.Solution{Plans: r.plans, Value: own, Bound: math.Inf(-1)}
	case public.ProfileSteering:
		best, err = r.leastNorm(ctx)
	case public.MinMax:
		best, err = r.leastDiscomfort(ctx)
	default:
		best, err = r.leastCost(ctx, r.claimedProblem(), central.Thorough)
	}
	if err != nil {
		return nil, err
	}
	if r.Summary.LowerBound != nil {
		best.Bound = max(best.Bound, *r.Summary.LowerBound)
	}
	best.CheckBound()
	if r.boundWithdrawn { // the central solve calls the same planners
		best.Fault = cmp.Or(best.Fault, milp.ErrBoundAbovePlan)
	}
	if err := r.adopt(best); err != nil {
		return nil, err
	}
	sum := &r.Summary
	sum.Decentralized = &own
	switch {
	case best.Fault != nil:
	case best.Gap() <= cost.Closed && math.Abs(own-best.Value) < 1e-9:
		sum.PriceOfAnarchy = new(1.0)
	case best.Gap() <= cost.Closed && best.Value > 0:
		sum.PriceOfAnarchy = new(own / best.Value)
	}
	if sum.LowerBound != nil && *sum.LowerBound > 0 {
		sum.AnarchyAtLeast, sum.AnarchyAtMost = new(own/best.Value), new(own / *sum.LowerBound)
	}
	return r, nil
}

// centralAlone is the central min-max result where the mechanism found no plan.
func centralAlone(ctx context.Context, s *resolved.Scenario, failure error) (*Result, error) {
	p := central.Problem{Homes: s.Homes, Cost: s.Terms.Cost}
	best, err := central.MinMax(ctx, p, s.Terms.Mechanism.Objective == public.Worst)
	switch {
	case math.IsInf(best.Bound, 1):
		return nil, fmt.Errorf("%w; the central MILP proves that there is none", failure)
	case err != nil || best.Plans == nil:
		return nil, errors.Join(failure, err)
	}
	homes, defaults := make([]hems.Outcome, len(s.Homes)), make([]home.Plan, len(s.Homes))
	for n, h := range s.Homes {
		defaults[n] = h.Default()
	}
	best.Plans = p.RestoreComfort(best.Plans, defaults)
	for n, h := range s.Homes {
		homes[n] = hems.Outcome{ID: h.ID, Plan: best.Plans[n], Baseline: h.Default()}
		if h.HasTariff() {
			homes[n].Bill, homes[n].BaselineBill = new(0.0), new(h.Bill(h.Net(h.Default())))
		}
	}
	r, err := assemble(s, &result.Outcome{Notes: []string{"the decentralized search found no plan"}}, homes)
	if err != nil {
		return nil, err
	}
	return r, r.adopt(best)
}

// claimedProblem is the community's problem with the incentives that the mechanism pays.
func (r *Result) claimedProblem() central.Problem {
	p, m := r.problem(), r.scenario.Terms.Mechanism
	if m.Name == public.None { // it ignores the supply
		unlimited := *p.Cost
		unlimited.SupplyKW, p.Cost = nil, &unlimited
	}
	for n := 0; n < len(p.Homes) && m.Name == public.DantzigWolfe && m.Incentives != public.None; n++ {
		claim := p.Homes[n].ClaimFrom(r.baselines[n])
		claim.Rate, p.Claims = r.outcome.Rate, append(p.Claims, &claim)
	}
	return p
}

// leastCost improves on the mechanism's plans.
func (r *Result) leastCost(ctx context.Context, p central.Problem, e central.Effort) (central.Solution, error) {
	best, err := central.Solve(ctx, p, r.plans, e)
	if err != nil || best.Value == p.Value(r.plans) {
		return best, err
	}
	best.Plans = p.Restore(best.Plans, r.baselines)
	best.Value = p.Value(best.Plans)
	return best, nil
}

// leastNorm minimises ‖load − target‖² as a quadratic cost.
func (r *Result) leastNorm(ctx context.Context) (central.Solution, error) {
	h, target := r.scenario.Terms.Horizon, r.scenario.Terms.Mechanism.TargetKW
	energy, fixed := h.Constant(0), h.Constant(0)
	for t, kw := range target {
		energy[t], fixed[t] = -2*kw/h.Hours(), kw*kw
	}
	square := cost.New(h, format.SeriesSetting("quadratic", h.Constant(1/(h.Hours()*h.Hours()))),
		format.SeriesSetting("energy", energy), format.SeriesSetting("fixed", fixed))
	best, err := r.leastCost(ctx, central.Problem{Homes: r.scenario.Homes, Cost: square}, central.Brisk)
	best.Value, best.Bound = math.Sqrt(max(0, best.Value)), math.Sqrt(max(0, best.Bound))
	return best, err
}

func (r *Result) leastDiscomfort(ctx context.Context) (central.Solution, error) {
	p, worstFirst := r.problem(), r.scenario.Terms.Mechanism.Objective == public.Worst
	best, err := central.MinMax(ctx, p, worstFirst)
	if errors.Is(err, central.ErrTooLarge) {
		r.Summary.Notes, err = append(r.Summary.Notes, err.Error()), nil
	}
	if best.Plans == nil || !p.Fairer(best.Plans, r.plans, worstFirst) {
		r.Summary.Notes = append(r.Summary.Notes, "the central solve found nothing as good as the mechanism's plans, so those stand")
		best.Plans, best.Value = r.plans, r.Summary.Objective
	} else if p.Fairer(r.plans, best.Plans, worstFirst) { // they are equally fair
		best.Plans = r.plans
	} else {
		best.Plans = p.RestoreComfort(best.Plans, r.baselines)
	}
	return best, err
}

// adopt replaces the schedules with a central solution, and settles them by the mechanism's own rules.
func (r *Result) adopt(best central.Solution) error {
	sum, f := &r.Summary, r.scenario.Terms.Cost
	r.plans, sum.Central = best.Plans, true
	sum.MostGain = nil // it was about the mechanism's plans
	if best.Fault != nil {
		r.withdrawBound(best.Fault.Error())
	} else if !math.IsInf(best.Bound, 0) {
		sum.LowerBound = &best.Bound
	}
	switch {
	case sum.Status == result.Degraded:
	case best.Fault != nil:
		sum.Status = result.Feasible
	case best.Gap() <= cost.Closed:
		sum.Status = result.Optimal
	case best.Searched:
		sum.Status = result.NodeLimit
	default:
		sum.Status = result.Feasible
	}
	p, shares := r.claimedProblem(), 0.0
	total := p.Load(r.plans)
	for n, h := range p.Homes {
		shares += f.Share(f.LoadOf(h.Net(r.plans[n])))
	}
	sharing := r.scenario.Terms.Sharing(total, shares, len(p.Homes))
	for n, h := range p.Homes {
		row, net := &r.Households[n], h.Net(r.plans[n])
		if sharing != nil || row.Bill != nil {
			row.Bill = h.Pays(f, sharing, r.plans[n])
		}
		if p.Claims != nil {
			row.Incentive = new(h.Incentive(p.Claims[n], net))
		}
	}
	if r.outcome.Bonus = 0; r.scenario.Terms.Mechanism.Incentives == public.Contribution {
		sum.Notes = append(sum.Notes, "a central solve has no prices to share savings by, so its incentives are the losses only")
	}
	r.Rounds = append(r.Rounds, Round{Round: len(r.Rounds), Phase: "central", Objective: &best.Value, LowerBound: sum.LowerBound, Cost: new(f.Of(total))})
	return r.measure()
}
