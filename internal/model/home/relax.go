package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
)

// option is the devices so far, planned within some allowance of discomfort.
type option struct {
	plan         Plan
	value, bound float64
}

var noOption = option{value: math.Inf(1), bound: math.Inf(1)}

// relax prices the devices' power at any prices λ, which parts them from the cost and from each other:
//
//	cost(x) ≥ Σ_t min over x of (cost_t(x) − λ_t·x)  +  λ·(fixed load)  +  Σ devices min of λ·p.
//
// It returns the devices' plans at those prices, or nil if the allowance admits none, and that bound.
// A cost with an Exponential has no bound.
func (h *Home) relax(g Goal, prices []float64) (Plan, float64) {
	task := device.Task{Cost: &curve.Cost{Lin: prices}, Rest: make([]float64, h.Slots), Allow: h.allowance(g), Quick: g.Quick}
	var found option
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
func (h *Home) planApart(task device.Task) (all option) {
	for _, d := range h.Devices {
		kw := make([]float64, h.Slots)
		gap, ok := d.Plan(&task, kw)
		if !ok {
			return noOption
		}
		value := task.Value(d, kw)
		all = option{append(all.plan, kw), all.value + value, all.bound + value - gap}
	}
	return all
}

// shareAllowance is planApart where the task's allowance is for all devices together, and a slot of discomfort
// costs weight. It is a knapsack: best[k] is the best use of up to k slots by the devices so far.
func (h *Home) shareAllowance(task device.Task, weight float64) option {
	best := make([]option, task.Allow+1)
	for _, d := range h.Devices {
		next := slices.Repeat([]option{noOption}, len(best))
		device.PlanEachAllowance(d, &task, func(allow int, kw []float64, gap float64) {
			price := task.Value(d, kw)
			value, bound := price+weight*float64(d.Discomfort(kw)), price-gap+weight*float64(allow)
			for k, before := range best[:len(best)-allow] {
				o := &next[k+allow]
				o.bound = min(o.bound, before.bound+bound)
				if before.value+value < o.value {
					o.plan, o.value = append(slices.Clip(before.plan), kw), before.value+value
				}
			}
		})
		best = next
	}
	return best[task.Allow]
}

// floor is a crude bound that needs no planner: each slot's least cost over the household's range.
func (h *Home) floor(g Goal) float64 {
	lo, hi := h.Range()
	sum := 0.0
	for t := range lo {
		sum += g.Cost.Least(t, 0, lo[t], hi[t])
	}
	return sum
}

// offerSweeps is the passes over the devices for one offer. Few are enough, since each goes on from the one before.
const offerSweeps = 12

// Priced is the household's pricing problem, the least prices·load + claim, and the constant that the goal leaves out.
func (h *Home) Priced(prices cost.Prices, claim *Claim) (g Goal, constant float64) {
	g = Goal{Cost: cost.PriceCurve(prices), Allow: device.Unlimited}
	return g, h.AddClaim(g.Cost, claim)
}

// Offer answers a pricing problem with the planners alone.
func (h *Home) Offer(g Goal, last Plan, memory *Memory) Solution {
	plan, bound := h.Search(g, last, memory, offerSweeps)
	return h.Checked(g, plan, bound)
}
