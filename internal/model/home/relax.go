package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
)

// partialPlan is the devices so far, planned within some allowance of discomfort. No such plan is below its bound.
type partialPlan struct {
	plan         Plan
	value, bound float64
}

var noPlan = partialPlan{value: math.Inf(1), bound: math.Inf(1)}

// relax is the Lagrangian relaxation. Any prices λ on the devices' power part them from the cost and from each other:
//
//	cost(x) ≥ Σ_t min over x of (cost_t(x) − λ_t·x)  +  λ·(fixed load)  +  Σ devices min of λ·p.
//
// It returns the devices' plans at those prices, or nil if the allowance admits none, and that bound.
// The load x keeps the limits, but those plans need not. A peak charge is left out, which only lowers the bound.
// A cost with an Exponential has no bound.
func (h *Home) relax(g Goal, prices []float64) (Plan, float64) {
	task := device.Task{
		Cost:       &curve.Cost{Lin: prices},
		Rest:       make([]float64, h.Slots),
		Allow:      h.allowance(g),
		Quick:      g.Quick,
		WearWeight: g.WearWeight,
	}
	var found partialPlan
	if h.competeForAllowance(task.Allow) {
		found = h.shareAllowance(task, g.Weight)
	} else {
		task.Weight = g.Weight
		found = h.planApart(task)
	}
	if g.Cost.Exponential != nil && found.plan != nil {
		return found.plan, math.Inf(-1)
	}
	lo, hi := h.Range()
	h.clampToLimits(lo, hi)
	for t, fixed := range h.Net(nil) {
		found.bound += prices[t]*fixed + g.Cost.Least(t, prices[t], lo[t], hi[t])
	}
	return found.plan, found.bound
}

// competeForAllowance reports whether several devices together could cause more discomfort than is allowed.
func (h *Home) competeForAllowance(allow int) bool {
	waiting := 0
	for _, d := range h.Devices {
		if d.Traits().Waits {
			waiting++
		}
	}
	return waiting > 1 && allow < waiting*h.Slots
}

// planApart gives each device the same task.
func (h *Home) planApart(task device.Task) (all partialPlan) {
	for _, d := range h.Devices {
		kw := make([]float64, h.Slots)
		gap, ok := d.Plan(&task, kw)
		if !ok {
			return noPlan
		}
		value := task.Value(d, kw)
		all.plan = append(all.plan, kw)
		all.value += value
		all.bound = all.bound + value - gap
	}
	return all
}

// shareAllowance is planApart where the task's allowance is for all devices together, and a slot of discomfort
// costs weight. It is a knapsack: best[k] is the best use of up to k slots by the devices so far.
func (h *Home) shareAllowance(task device.Task, weight float64) partialPlan {
	best := make([]partialPlan, task.Allow+1)
	for _, d := range h.Devices {
		next := slices.Repeat([]partialPlan{noPlan}, len(best))
		device.PlanEachAllowance(d, &task, func(allow int, kw []float64, gap float64) {
			price := task.Value(d, kw)
			value := price + weight*float64(d.Discomfort(kw))
			bound := price - gap + weight*float64(allow)
			for k, before := range best[:len(best)-allow] {
				after := &next[k+allow]
				after.bound = min(after.bound, before.bound+bound)
				if before.value+value < after.value {
					after.plan = append(slices.Clip(before.plan), kw)
					after.value = before.value + value
				}
			}
		})
		best = next
	}
	return best[task.Allow]
}

// crudeBound needs no planner: it is each slot's least cost over the household's range.
func (h *Home) crudeBound(g Goal) float64 {
	lo, hi := h.Range()
	h.clampToLimits(lo, hi)
	sum := 0.0
	for t := range lo {
		sum += g.Cost.Least(t, 0, lo[t], hi[t])
	}
	return sum
}

// pricingSweeps is the passes over the devices for one pricing problem.
// Few are enough, since each problem goes on from the one before.
const pricingSweeps = 12

// PricingProblem asks for the least prices·load + wear + claim.
// It also returns the constant that the goal leaves out.
func (h *Home) PricingProblem(prices cost.Prices, claim *Claim) (g Goal, constant float64) {
	g = Goal{Cost: cost.PriceCurve(prices), Allow: device.Unlimited, WearWeight: 1}
	constant = h.AddClaim(&g, claim)
	return g, constant
}

// SolvePricing answers a pricing problem with the planners alone.
func (h *Home) SolvePricing(g Goal, last Plan, memory *Memory) Solution {
	plan, bound := h.Search(g, last, memory, pricingSweeps)
	return h.Checked(g, plan, bound)
}
