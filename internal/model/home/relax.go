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
	var least []float64
	if h.competeForAllowance(task.Allow) {
		found = h.shareAllowance(task, g.Weight)
		least = h.leastBySlot(g.Cost, prices, nil, 0)
	} else {
		task.Weight = g.Weight
		tasks := slices.Repeat([]device.Task{task}, len(h.Devices))
		least = h.keepOnOffWithCost(g.Cost, prices, tasks)
		found = h.planApart(tasks)
	}
	if g.Cost.Exponential != nil && found.plan != nil {
		return found.plan, math.Inf(-1)
	}
	for t, fixed := range h.Net(nil) {
		found.bound += prices[t]*fixed + least[t]
	}
	return found.plan, found.bound
}

// leastBySlot is the least of  cost_t(x) − λ_t·x  over the loads that each slot can have. A device that is not nil is
// held at a share of its most power.
func (h *Home) leastBySlot(c *curve.Cost, prices []float64, held device.Problem, share float64) []float64 {
	lo, hi := h.Range()
	for t := 0; held != nil && t < h.Slots; t++ {
		_, most := held.Range(t)
		lo[t] += share * most
		hi[t] -= (1 - share) * most
	}
	h.clampToLimits(lo, hi)
	least := make([]float64, h.Slots)
	for t := range least {
		least[t] = c.Least(t, prices[t], lo[t], hi[t])
	}
	return least
}

// keepOnOffWithCost tightens the relaxation for the first on/off load, if there is one. At prices alone, it could
// soak up a small surplus as if it ran at part load. So its task gets what switching on adds to each slot's least
// cost. It returns that cost while the load is off.
func (h *Home) keepOnOffWithCost(c *curve.Cost, prices []float64, tasks []device.Task) []float64 {
	i := slices.IndexFunc(h.Devices, isOnOff)
	if i < 0 || c.Exponential != nil {
		return h.leastBySlot(c, prices, nil, 0)
	}
	d := h.Devices[i]
	off, on := h.leastBySlot(c, prices, d, 0), h.leastBySlot(c, prices, d, 1)
	own := slices.Clone(prices)
	for t := range own {
		if _, kw := d.Range(t); kw > 0 {
			own[t] += (on[t] - off[t]) / kw
		}
	}
	tasks[i].Cost = &curve.Cost{Lin: own}
	return off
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

// planApart gives each device its own task.
func (h *Home) planApart(tasks []device.Task) (all partialPlan) {
	for i, d := range h.Devices {
		task, kw := &tasks[i], make([]float64, h.Slots)
		gap, ok := d.Plan(task, kw)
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
