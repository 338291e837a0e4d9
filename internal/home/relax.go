package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/cost"
	"github.com/flexhood/flexhood/internal/curve"
	"github.com/flexhood/flexhood/internal/device"
)

// option is the devices so far, planned within some allowance of discomfort.
type option struct {
	plan         Plan
	value, bound float64
}

// relax prices the devices' power at any prices λ, which parts them from the cost and from each other:
//
//	cost(x) ≥ Σ_t min over x of (cost_t(x) − λ_t·x)  +  λ·(fixed load)  +  Σ devices min of λ·p.
//
// It returns the devices' plans at those prices, or nil if the allowance admits none, and that bound.
// A cost with a Wall has no bound.
func (h *Home) relax(g Goal, prices []float64) (Plan, float64) {
	allow := h.allowance(g)
	waiting := 0
	for _, d := range h.Devices {
		if d.Traits().Waits {
			waiting++
		}
	}
	// Where devices compete for the allowance, best[k] is the best use of k slots of it: a knapsack.
	budgets := 1
	if waiting > 1 && allow < waiting*h.Slots {
		budgets = allow + 1
	}
	best := make([]option, budgets)
	task := device.Task{Cost: &curve.Cost{Lin: prices}, Rest: make([]float64, h.Slots), Weight: g.Weight, Quick: g.Quick}
	for _, d := range h.Devices {
		next := slices.Repeat([]option{{value: math.Inf(1), bound: math.Inf(1)}}, budgets)
		for k := 0; k < budgets && (k == 0 || d.Traits().Waits); k++ {
			if task.Allow = k; budgets == 1 {
				task.Allow = allow
			}
			kw := make([]float64, h.Slots)
			gap, ok := d.Plan(&task, kw)
			if !ok {
				continue
			}
			v := task.Value(d, kw)
			for j, before := range best[:budgets-k] {
				o := &next[j+k]
				if o.bound = min(o.bound, before.bound+v-gap); before.value+v < o.value {
					o.plan, o.value = append(slices.Clip(before.plan), kw), before.value+v
				}
			}
		}
		best = next
	}
	found := best[budgets-1]
	if g.Cost.Wall != nil && found.plan != nil {
		return found.plan, math.Inf(-1)
	}
	lo, hi := h.Range()
	for t, fixed := range h.Net(nil) {
		found.bound += prices[t]*fixed + g.Cost.Least(t, prices[t], lo[t], hi[t])
	}
	return found.plan, found.bound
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
	g = Goal{Cost: prices.Curve(), Allow: device.Unlimited}
	return g, h.AddClaim(g.Cost, claim)
}

// Offer answers a pricing problem, with a bound that is finite unless no plan exists.
func (h *Home) Offer(g Goal, last Plan, memory *Memory) (Plan, float64) {
	plan, bound := h.Search(g, last, memory, offerSweeps)
	return plan, max(bound, h.floor(g))
}
