// Package yardstick measures a mechanism against solves that see every household: the central optimum, and the fair
// allocations. Nothing flows from here into a mechanism.
package yardstick

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Centralise solves the mechanism's problem with all data in view, and makes that the result.
func Centralise(ctx context.Context, r *result.Run) error {
	own := r.Minimised()
	best, err := counterpart(ctx, r)
	if err != nil {
		return err
	}
	if r.LowerBound != nil {
		best.Bound = max(best.Bound, *r.LowerBound)
	}
	best.CheckBound()
	if r.BoundWithdrawn { // the central solve calls the same planners
		best.Fault = cmp.Or(best.Fault, milp.ErrBoundAbovePlan)
	}
	if err := adopt(r, best); err != nil {
		return err
	}
	measureAnarchy(r, own, best)
	if r.Problem.Objective != aggregator.RetailBills && slices.ContainsFunc(r.Scenario.Homes, (*home.Home).Controlled) {
		r.Note("these schedules are the central solve's, also where there is a controller; " +
			"its plans count only in decentralized_objective")
	}
	return nil
}

// counterpart is the central solve of the mechanism's objective. It starts from the mechanism's plans.
func counterpart(ctx context.Context, r *result.Run) (central.Solution, error) {
	switch r.Problem.Objective {
	case aggregator.RetailBills: // households that ignore each other gain nothing from being seen together
		return central.Solution{Plans: r.Plans, Value: r.Objective, Bound: math.Inf(-1)}, nil
	case aggregator.DistanceFromTarget:
		return leastNorm(ctx, r)
	case aggregator.WorstDiscomfort, aggregator.TotalDiscomfort:
		return leastDiscomfort(ctx, r)
	}
	return leastCost(ctx, r, withClaims(r), central.Thorough)
}

// withLimits is the community's problem with the limits that the mechanism keeps.
func withLimits(r *result.Run) central.Problem {
	p := r.Community()
	if !r.Definition.Supply.Kept() {
		p.Cost, p.Feeders = p.Cost.WithoutSupply(), nil
	}
	return p
}

// withClaims adds the incentives that the mechanism pays.
func withClaims(r *result.Run) central.Problem {
	p := withLimits(r)
	if !r.Problem.Claims {
		return p
	}
	if r.Problem.EqualPay {
		p.PaidEqually = len(p.Homes) - len(r.Outcome.Missing)
	}
	for n, h := range p.Homes {
		claim := h.ClaimFrom(r.Baselines[n])
		claim.Rate = r.Outcome.Rate
		p.Claims = append(p.Claims, &claim)
	}
	return p
}

func leastCost(ctx context.Context, r *result.Run, p central.Problem, e central.Effort) (central.Solution, error) {
	best, err := central.Solve(ctx, p, r.Plans, e)
	if err != nil || best.Value == p.Value(r.Plans) {
		return best, err
	}
	// Restore weighs each household's own claim, which under equal pay can raise everybody's.
	restored := p.Restore(best.Plans, r.Baselines)
	if value := p.Value(restored); p.PaidEqually == 0 || value <= best.Value+cost.Closed/10 {
		best.Plans, best.Value = restored, value
	}
	return best, nil
}

// leastNorm minimises  Σ (z − target)² = Σ z² − 2·target·z + target²  as a cost.
func leastNorm(ctx context.Context, r *result.Run) (central.Solution, error) {
	h := r.Scenario.Terms.Horizon
	quadratic, energy, fixed := h.Constant(1/(h.Hours()*h.Hours())), h.Constant(0), h.Constant(0)
	for t, kw := range r.Problem.TargetKW {
		energy[t] = -2 * kw / h.Hours()
		fixed[t] = kw * kw
	}
	square := cost.New(h, format.SeriesSetting("quadratic", quadratic), format.SeriesSetting("energy", energy),
		format.SeriesSetting("fixed", fixed))
	limited := withLimits(r)
	square.SupplyKW = limited.Cost.SupplyKW
	p := central.Problem{Homes: r.Scenario.Homes, Cost: square, Feeders: limited.Feeders, Costless: true}
	best, err := leastCost(ctx, r, p, central.Brisk)
	best.Value = math.Sqrt(max(0, best.Value))
	best.Bound = math.Sqrt(max(0, best.Bound))
	return best, err
}

func leastDiscomfort(ctx context.Context, r *result.Run) (central.Solution, error) {
	p, worstFirst := withClaims(r), r.Problem.Objective == aggregator.WorstDiscomfort
	best, err := central.MinMax(ctx, p, worstFirst)
	if errors.Is(err, central.ErrTooLarge) {
		r.Note("%v", err)
	} else if err != nil {
		return best, err
	}
	switch {
	case best.Plans == nil || !p.Fairer(best.Plans, r.Plans, worstFirst):
		r.Note("the central solve found nothing as good as the mechanism's plans, so those stand")
		best.Plans, best.Value = r.Plans, r.Objective
	case p.Fairer(r.Plans, best.Plans, worstFirst): // they are equally fair
		best.Plans = r.Plans
	default:
		best.Plans = p.RestoreComfort(best.Plans, r.Baselines)
	}
	return best, nil
}

// CanStandAlone reports whether a central solve needs no plans to start from, after a mechanism has failed.
func CanStandAlone(s *resolved.Scenario, failure error) bool {
	_, problem := mechanism.Of(s.Terms)
	onDiscomfort := problem.Objective == aggregator.WorstDiscomfort || problem.Objective == aggregator.TotalDiscomfort
	return onDiscomfort && errors.Is(failure, aggregator.ErrNoPlanFound)
}

// CentralAlone is the least discomfort where the mechanism found no plan.
func CentralAlone(ctx context.Context, s *resolved.Scenario, failure error) (*result.Run, error) {
	_, problem := mechanism.Of(s.Terms)
	p := central.Problem{Homes: s.Homes, Cost: s.Terms.Cost, Feeders: s.Terms.Feeders}
	best, err := central.MinMax(ctx, p, problem.Objective == aggregator.WorstDiscomfort)
	switch {
	case math.IsInf(best.Bound, 1):
		return nil, fmt.Errorf("%w; the central MILP proves that there is none", failure)
	case err != nil || best.Plans == nil:
		return nil, errors.Join(failure, err)
	}
	defaults := make([]home.Plan, len(s.Homes))
	for n, h := range s.Homes {
		defaults[n] = h.Default()
	}
	best.Plans = p.RestoreComfort(best.Plans, defaults)
	reports := make([]hems.Outcome, len(s.Homes))
	for n, h := range s.Homes {
		reports[n] = hems.Outcome{
			ID: h.ID, Plan: best.Plans[n], Baseline: defaults[n],
			Bill: h.Pays(p.Cost, nil, best.Plans[n]), BaselineBill: h.Pays(p.Cost, nil, defaults[n]),
		}
	}
	nothing := &aggregator.Outcome{Notes: []string{"the decentralized search found no plan"}}
	r, err := result.Assemble(s, nothing, reports)
	if err != nil {
		return nil, err
	}
	return r, adopt(r, best)
}
