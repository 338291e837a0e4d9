package home

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

const (
	// exactSweeps is the effort of the planners before the solver is called.
	exactSweeps = 40
	// shortDay is the most slots over which HiGHS copes with an on/off thermal load.
	shortDay = 24
	// billNodes is the budget for a plan that a household will follow. One for a quote has less; see nodeBudget.
	billNodes = 500
	// distanceCost is the cost of a kW of distance from Goal.Near in the solver's units: a hundred times its
	// tolerance on costs. The true cost is scaled up until the most distance is worth only distanceShare of it.
	distanceCost  = 1e-5
	distanceShare = cost.Closed / 10
	// nearEnoughKW is the distance by which the solver may miss the nearest of the best plans.
	nearEnoughKW = 0.01
)

// Solution is the best plan found for a goal, and a proved bound below the goal's least value.
type Solution struct {
	Plan Plan
	// Bound is +Inf if no plan exists, and otherwise finite.
	Bound float64
	// Fault is set if the planners or the solver gave a bound that Plan beats. Bound is then a crude one of neither.
	Fault error
}

// Checked is a plan and a bound as a Solution, once the bound has been checked against the plan.
func (h *Home) Checked(g Goal, plan Plan, bound float64) Solution {
	bound, fault := milp.CheckBound(bound, h.Value(g, plan))
	return Solution{Plan: plan, Bound: max(bound, h.crudeBound(g)), Fault: fault}
}

// Solve finds the goal's best plan. The planners go first, and HiGHS closes the gap that they leave.
// Beyond a short day it keeps the planners' on/off thermal plans, and the bound is then the planners' own.
// Under a peak charge, a dive stands in for branch and bound where that would stall; see needsDive.
func (h *Home) Solve(ctx context.Context, g Goal, start Plan) (Solution, error) {
	flowed, closed := h.searchNetwork(g, start)
	if closed {
		return h.Checked(g, flowed.Plan, flowed.Bound), nil
	}
	plan, bound := h.descend(g, flowed.Plan, new(Memory), exactSweeps)
	planned := h.Checked(g, plan, max(bound, flowed.Bound))
	if math.IsInf(planned.Bound, 1) || h.isClosed(g, planned) && !h.mayBeNearer(g, plan) {
		return planned, nil
	}
	pinned := h.pinOnOff(plan, shortDay)
	if pinned != nil {
		flow, ok := h.solveFlow(flowProblem{goal: g, start: plan, pinned: pinned})
		if ok && h.isClosed(g, Solution{Plan: flow.plan, Bound: flow.bound}) {
			return h.withPlan(g, planned, flow.plan), nil
		}
	}
	if !h.needsDive() || !h.coupled(g) {
		return h.improve(ctx, g, planned, pinned)
	}
	dived, err := h.improveByDiving(ctx, g, planned, pinned)
	if err != nil || g.PeakCharge > 0 || h.isClosed(g, dived) {
		return dived, err
	}
	return h.improve(ctx, g, dived, pinned)
}

// improveByDiving takes the bound of the LP relaxation, and the plan of a dive from there.
func (h *Home) improveByDiving(ctx context.Context, g Goal, s Solution, pinned Plan) (Solution, error) {
	model := h.newGoalModel(g, RowOptions{Relaxed: true, Pinned: pinned}, h.Value(g, s.Plan))
	root, plan, err := h.dive(ctx, &model.Model, model.rows)
	if err != nil {
		return Solution{}, err
	}
	if pinned == nil && root.Status == milp.Optimal {
		s.Bound = max(s.Bound, model.bound(root))
	}
	return h.withPlan(g, s, plan), nil
}

// withPlan is a solution with another plan, which may be nil, if that is better.
func (h *Home) withPlan(g Goal, s Solution, plan Plan) Solution {
	if plan != nil && h.prefers(g, plan, s.Plan) {
		s.Plan = plan
	}
	checked := h.Checked(g, s.Plan, s.Bound)
	checked.Fault = cmp.Or(s.Fault, checked.Fault)
	return checked
}

// SolveGenerally is Solve on HiGHS alone, for cross-checks. The planners step in only if HiGHS finds nothing.
func (h *Home) SolveGenerally(ctx context.Context, g Goal, start Plan) (Solution, error) {
	if !h.Flexible() {
		return h.Solve(ctx, g, start)
	}
	solved, err := h.improve(ctx, g, Solution{Plan: start, Bound: math.Inf(-1)}, nil)
	if err != nil || h.isClosed(g, solved) || solved.Plan.Distance(start) > 0 {
		return solved, err
	}
	plan, bound := h.Search(g, start, new(Memory), exactSweeps)
	return h.Checked(g, plan, max(bound, solved.Bound)), nil
}

// isClosed reports whether a solution's bound proves its plan the best, or that there is none.
func (h *Home) isClosed(g Goal, s Solution) bool {
	return math.IsInf(s.Bound, 1) || h.Value(g, s.Plan)-s.Bound <= cost.Closed*(1+math.Abs(s.Bound))
}

// mayBeNearer reports whether devices that the planners brought near to g.Near one by one could get nearer together.
func (h *Home) mayBeNearer(g Goal, plan Plan) bool {
	if g.Near == nil || len(h.Devices) < 2 || plan.Distance(g.Near) == 0 {
		return false
	}
	return h.allowance(g) < device.Unlimited || !h.separable(g.Cost) || h.coupled(g)
}

// pinOnOff is the on/off thermal part of a plan, on which HiGHS would stall beyond a number of slots.
// It is nil if there is none, or the horizon is no longer than that.
func (h *Home) pinOnOff(plan Plan, slots int) Plan {
	if h.Slots <= slots || !slices.ContainsFunc(h.Devices, isOnOff) {
		return nil
	}
	return h.pin(plan, isOnOff)
}

// improve hands the goal to HiGHS. The first model lets a battery charge and discharge at once, which most
// optima have no use for. Only if this one does is it solved again, with the binaries that forbid it.
func (h *Home) improve(ctx context.Context, g Goal, s Solution, pinned Plan) (Solution, error) {
	for _, relaxed := range []bool{true, false} {
		value := h.Value(g, s.Plan)
		model := h.newGoalModel(g, RowOptions{Relaxed: relaxed, Pinned: pinned}, value)
		sol, err := highs.SolveRelaxationFirst(ctx, &model.Model, model.limits)
		if err != nil {
			return Solution{}, err
		}
		// With a valid plan in hand, "infeasible" can only come from the solver's tolerances.
		if pinned == nil && (sol.Status != milp.Infeasible || math.IsInf(value, 1)) {
			s.Bound = max(s.Bound, model.bound(sol))
		}
		if sol.X == nil {
			break
		}
		plan, _ := h.WithinLimits(model.rows.Read(sol.X)) // a plan that stays beyond them has no finite value
		if h.prefers(g, plan, s.Plan) {
			s.Plan = plan
		}
		modelled := model.value(sol)
		if h.Value(g, plan)-modelled <= cost.Closed*(1+math.Abs(modelled))/2 { // the relaxation is tight
			break
		}
		if g.Near == nil && h.isClosed(g, s) {
			break
		}
	}
	checked := h.Checked(g, s.Plan, s.Bound)
	if s.Fault != nil {
		checked.Fault = s.Fault
	}
	return checked, nil
}

// prefers reports whether plan a is better than b, or as good and nearer to g.Near.
func (h *Home) prefers(g Goal, a, b Plan) bool {
	valueA, valueB := h.Value(g, a), h.Value(g, b)
	if g.Near != nil && math.Abs(valueA-valueB) <= solverTie*(1+math.Abs(valueA)) {
		return a.Distance(g.Near) < b.Distance(g.Near)-noticeableKW
	}
	return valueA < valueB
}

// goalModel minimises  scale·(the goal's value) + distanceCost·(distance from Goal.Near).
type goalModel struct {
	milp.Model
	rows   Rows
	limits milp.Limits
	scale  float64
	// farthest is the most distance that any plan has.
	farthest float64
}

// newGoalModel builds the model. known is the value of some plan.
func (h *Home) newGoalModel(g Goal, o RowOptions, known float64) *goalModel {
	m := &goalModel{scale: 1, limits: milp.Limits{AbsGap: cost.Closed / 2, Lean: true}}
	o.Discomfort = g.Weight != 0 || g.Allow < device.Unlimited
	o.Near = g.Near
	m.rows = h.Rows(&m.Model, o)
	for t, net := range m.rows.Net {
		g.Cost.Rows(&m.Model, t, net, m.rows.Lo[t], m.rows.Hi[t])
	}
	if g.PeakCharge > 0 {
		m.Minimise(g.PeakCharge, h.peakRows(&m.Model, m.rows))
	}
	m.Minimise(g.Weight, m.rows.Discomfort)
	m.Minimise(g.WearWeight, m.rows.Wear)
	if g.Allow < device.Unlimited {
		m.AtMost(m.rows.Discomfort, float64(g.Allow))
	}
	m.limits.Nodes = nodeBudget(&m.Model)
	if g.Near == nil {
		return m
	}
	m.limits.Nodes = max(billNodes, m.limits.Nodes)
	m.farthest = m.rows.reach
	m.scale = max(1, distanceCost*m.farthest/(distanceShare*(1+math.Abs(known))))
	m.Scale(m.scale)
	m.Minimise(distanceCost, m.rows.Distance)
	m.limits.AbsGap = distanceCost * nearEnoughKW
	return m
}

// bound is what a solution proves of the goal's value.
func (m *goalModel) bound(sol milp.Solution) float64 {
	return (sol.Bound - distanceCost*m.farthest) / m.scale
}

// value is the goal's value as the model counts it.
func (m *goalModel) value(sol milp.Solution) float64 {
	return (sol.Objective - distanceCost*m.rows.Distance.Value(sol.X)) / m.scale
}
