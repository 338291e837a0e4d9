package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
)

// closedGap is the gap within which a plan counts as the best, relative to 1 + its cost.
const closedGap = 1e-9

// Goal asks for the plan that minimises
//
//	Cost(net load) + PeakCharge·peaks + Weight·discomfort + WearWeight·wear,
//
// with discomfort ≤ Allow, and within the household's limits.
type Goal struct {
	Cost   *curve.Cost
	Allow  int
	Weight float64
	// PeakCharge is per kW of the household's highest import in each period of its tariff.
	PeakCharge float64
	WearWeight float64
	// Quick trades proofs for speed.
	Quick bool
	// Near is a valid plan, or nil. Of equally good plans, the one nearest to it is taken.
	Near Plan

	// limitsPriced is set where Cost stands in for the limits, so that the devices may pass them.
	limitsPriced bool
}

// Value is the goal's objective for a plan. It is infinite if the plan is too uncomfortable, or passes a limit.
func (h *Home) Value(g Goal, plan Plan) float64 {
	net := h.Net(plan)
	if h.excess(net) > limitTolKW {
		return math.Inf(1)
	}
	v := g.Cost.Total(net) + h.peakCost(g.PeakCharge, net) + g.WearWeight*h.Wear(plan)
	if allow := h.allowance(g); g.Weight != 0 || allow < device.Unlimited {
		discomfort := h.Discomfort(plan)
		if discomfort > allow {
			return math.Inf(1)
		}
		v += g.Weight * float64(discomfort)
	}
	return v
}

func (h *Home) allowance(g Goal) int { return min(g.Allow, h.MaxDiscomfort) }

// task is device i's part of a goal while the others keep to the plan. rest is the net load without it.
func (h *Home) task(g Goal, plan Plan, i int, rest []float64) device.Task {
	allow := h.allowance(g)
	for j, d := range h.Devices {
		if j != i && allow < device.Unlimited {
			allow = max(0, allow-d.Discomfort(plan[j]))
		}
	}
	task := device.Task{
		Cost: h.deviceCost(g, rest, plan[i]), Rest: rest, Allow: allow, Weight: g.Weight, WearWeight: g.WearWeight,
		Known: plan[i], Quick: g.Quick,
	}
	if g.Near != nil {
		task.Near = g.Near[i]
	}
	return task
}

// deviceCost is the goal's cost with the limits and the peak charge, as a device that now draws kw sees them.
func (h *Home) deviceCost(g Goal, rest, kw []float64) *curve.Cost {
	imposed := h.limited() && !g.limitsPriced
	if !imposed && g.PeakCharge == 0 {
		return g.Cost
	}
	c, net := *g.Cost, slices.Clone(rest)
	add(net, 1, kw)
	if imposed {
		h.impose(&c, net)
	}
	if g.PeakCharge > 0 {
		c.Hinges = append(slices.Clip(c.Hinges), h.abovePeaks(g.PeakCharge, net))
	}
	return &c
}

// Sweep is one pass of block coordinate descent: each device in turn plans against the others.
// It updates plan, and net with it.
func (h *Home) Sweep(g Goal, plan Plan, net, scratch []float64) {
	for i := range h.Devices {
		h.replan(g, plan, i, net, scratch)
	}
}

// replan is device i's step of a Sweep.
func (h *Home) replan(g Goal, plan Plan, i int, net, scratch []float64) {
	d := h.Devices[i]
	add(net, -1, plan[i])
	task := h.task(g, plan, i, net)
	gap, ok := d.Plan(&task, scratch)
	if ok && (gap == 0 || improves(d, &task, scratch, plan[i])) {
		copy(plan[i], scratch)
	}
	add(net, 1, plan[i])
}

// improves reports whether a plan for a task is cheaper than the old one, or the old one is too uncomfortable.
func improves(d device.Problem, task *device.Task, kw, old []float64) bool {
	return task.Value(d, kw) < task.Value(d, old) || d.Discomfort(old) > task.Allow
}

// Search looks for the goal's best plan, starting from a valid one, with up to sweeps passes over the devices.
// Unless the goal is Quick it also proves a bound below the best value; the bound is +Inf if no plan exists.
func (h *Home) Search(g Goal, start Plan, memory *Memory, sweeps int) (best Plan, bound float64) {
	flowed, closed := h.searchNetwork(g, start)
	if closed {
		return flowed.Plan, flowed.Bound
	}
	best, bound = h.descend(g, flowed.Plan, memory, sweeps)
	return best, max(bound, flowed.Bound)
}

// descend is Search with the devices' own planners.
func (h *Home) descend(g Goal, start Plan, memory *Memory, sweeps int) (best Plan, bound float64) {
	if !h.Flexible() {
		return start, h.Value(g, start)
	}
	if len(h.Devices) == 1 && g.PeakCharge == 0 {
		return h.planAlone(g, start)
	}
	anyBest := g
	anyBest.Near = nil
	if h.continuous != nil && g.Weight == 0 && g.Allow >= device.Unlimited { // rounding would spoil the discomfort
		best, bound = h.planRelaxed(anyBest, start, memory, sweeps)
	} else {
		best, bound = h.planTogether(anyBest, start, memory, sweeps)
	}
	if g.Near != nil {
		best = h.approach(g, best, func(p Plan) float64 { return h.Value(g, p) })
	}
	return best, bound
}

// planAlone is Search for a household with one device, and a goal that separates by slot.
func (h *Home) planAlone(g Goal, start Plan) (best Plan, bound float64) {
	best = start.Clone()
	task := h.task(g, start, 0, h.Net(nil))
	gap, ok := h.Devices[0].Plan(&task, best[0])
	switch {
	case !ok && h.limited() && h.Value(g, start) < math.Inf(1): // the planner has missed a plan that just fits
		return start, math.Inf(-1)
	case !ok:
		return start, math.Inf(1)
	}
	bound = h.Value(g, best) - gap
	if gap > 0 && h.Value(g, start) <= h.Value(g, best) {
		best = start
	}
	return best, bound
}

// planTogether is Search for a household with several devices, or with a peak charge.
//
// Devices that share a kink, such as the one between export and import prices, stall when they plan in
// turn. So the kinks are rounded and steered by multipliers (the method of multipliers), whose final
// values are the slot prices that give the bound.
func (h *Home) planTogether(g Goal, start Plan, memory *Memory, sweeps int) (Plan, float64) {
	best := incumbent{home: h, goal: g, plan: start, value: h.Value(g, start), bound: math.Inf(-1)}
	capped := h.allowance(g) < device.Unlimited
	var priced Plan
	if capped || g.PeakCharge == 0 && h.separable(g.Cost) {
		// Only prices can move discomfort from one device to another, and without kinks they settle everything.
		priced = best.relaxAt(g, marginals(g.Cost, h.Net(start)), 0)
		if best.proved() {
			return best.plan, best.bound
		}
	}
	plan := best.plan.Clone()
	if priced != nil && capped && (g.Quick || math.IsInf(best.value, 1)) {
		plan = priced.Clone() // sweeps cannot share the allowance out anew, so they start from the prices' way
	}
	if h.coupled(g) {
		h.planCoupled(&best, plan, memory, sweeps)
		return best.plan, best.bound
	}
	net := h.Net(plan)
	scratch := make([]float64, h.Slots)
	rounded := g
	rounded.Quick, rounded.limitsPriced = true, true // no limit is in reach
	kinks := newKinks(g.Cost, memory, net)
	for range sweeps {
		rounded.Cost = kinks.round(net)
		h.Sweep(rounded, plan, net, scratch)
		kinks.updateMultipliers(net)
	}
	if !g.Quick {
		best.relaxAt(g, marginals(rounded.Cost, net), 0)
		best.consider(plan)
		h.Sweep(g, plan, net, scratch)
	}
	if h.Value(g, plan) < best.value { // nothing changes it any more, so it needs no copy
		return plan, best.bound
	}
	return best.plan, best.bound
}

// incumbent is the best plan so far for a goal, with its value and the best bound.
type incumbent struct {
	home         *Home
	goal         Goal
	plan         Plan
	value, bound float64
}

func (b *incumbent) consider(plan Plan) {
	if value := b.home.Value(b.goal, plan); value < b.value {
		b.plan = plan.Clone()
		b.value = value
	}
}

// relaxAt takes the bound and considers the plan of the Lagrangian relaxation of the goal, or of one that lies below it
// by at least a constant. It returns that plan, or nil.
func (b *incumbent) relaxAt(g Goal, prices []float64, constant float64) Plan {
	plan, bound := b.home.relax(g, prices)
	b.bound = max(b.bound, bound+constant)
	if plan != nil {
		b.consider(plan)
	}
	return plan
}

// proved reports whether the plan is the best, or there is none.
func (b *incumbent) proved() bool {
	return math.IsInf(b.bound, 1) || b.value < math.Inf(1) && b.value-b.bound <= closedGap*(1+math.Abs(b.value))
}

// marginals is the price of one more kW in each slot.
func marginals(c *curve.Cost, net []float64) []float64 {
	prices := make([]float64, len(net))
	for t, x := range net {
		prices[t] = c.Marginal(t, x)
	}
	return prices
}

// separable reports whether the cost is a straight line over every load that the household can have.
func (h *Home) separable(c *curve.Cost) bool {
	if c.Quad != nil || c.Exponential != nil {
		return false
	}
	lo, hi := h.Range()
	for t := range lo {
		for _, hinge := range c.Hinges {
			bendsInRange := hinge.Slope[t] != 0 && lo[t] < hinge.At[t] && hinge.At[t] < hi[t]
			if bendsInRange || hinge.Quad != nil || hinge.Width != nil {
				return false
			}
		}
	}
	return true
}
