package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
)

const (
	// kinkWidth is the kW over which Search spreads a kink: about one device, so that two can trade across it.
	kinkWidth = 1.5
	// closed is the gap within which a plan counts as the best, relative to 1 + its cost.
	closed = 1e-9
)

// Goal asks for the plan that minimises Cost(net load) + Weight·discomfort, with discomfort ≤ Allow.
type Goal struct {
	Cost   *curve.Cost
	Allow  int
	Weight float64
	// Quick trades proofs for speed.
	Quick bool
	// Near is a valid plan, or nil. Of equally good plans, the one nearest to it is taken.
	Near Plan
}

// Value is the goal's objective for a plan. It is infinite if the plan is too uncomfortable.
func (h *Home) Value(g Goal, plan Plan) float64 {
	v := g.Cost.Total(h.Net(plan))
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
	task := device.Task{Cost: g.Cost, Rest: rest, Allow: allow, Weight: g.Weight, Known: plan[i], Quick: g.Quick}
	if g.Near != nil {
		task.Near = g.Near[i]
	}
	return task
}

// Sweep lets each device in turn re-plan against the others. It updates plan, and net with it.
func (h *Home) Sweep(g Goal, plan Plan, net, scratch []float64) {
	for i, d := range h.Devices {
		add(net, -1, plan[i])
		task := h.task(g, plan, i, net)
		if gap, ok := d.Plan(&task, scratch); ok && (gap == 0 || task.Value(d, scratch) < task.Value(d, plan[i]) || d.Discomfort(plan[i]) > task.Allow) {
			copy(plan[i], scratch)
		}
		add(net, 1, plan[i])
	}
}

// Memory holds the multipliers of the kinks between searches, as shares of each kink's slope.
// Its zero value is a cold start.
type Memory struct {
	shares [][]float64
}

// Clone is a deep copy.
func (m Memory) Clone() Memory { return Memory{Plan(m.shares).Clone()} }

// Search looks for the goal's best plan, starting from a valid one, with up to sweeps passes over the devices.
// Unless the goal is Quick it also proves a bound below the best value; the bound is +Inf if no plan exists.
func (h *Home) Search(g Goal, start Plan, memory *Memory, sweeps int) (best Plan, bound float64) {
	if !h.Flexible() {
		return start, h.Value(g, start)
	}
	if len(h.Devices) == 1 {
		return h.planAlone(g, start)
	}
	anyBest := g
	anyBest.Near = nil
	best, bound = h.planTogether(anyBest, start, memory, sweeps)
	if g.Near != nil {
		best = h.approach(g, best, func(p Plan) float64 { return h.Value(g, p) })
	}
	return best, bound
}

// planAlone is Search for a household with one device.
func (h *Home) planAlone(g Goal, start Plan) (best Plan, bound float64) {
	best = start.Clone()
	task := h.task(g, start, 0, h.Net(nil))
	gap, ok := h.Devices[0].Plan(&task, best[0])
	if !ok {
		return start, math.Inf(1)
	}
	bound = h.Value(g, best) - gap
	if gap > 0 && h.Value(g, start) <= h.Value(g, best) {
		best = start
	}
	return best, bound
}

// planTogether is Search for a household with several devices.
//
// Devices that share a kink, such as the one between export and import prices, stall when they plan in
// turn. So the kinks are rounded and steered by multipliers (the method of multipliers), whose final
// values are the slot prices that give the bound.
func (h *Home) planTogether(g Goal, start Plan, memory *Memory, sweeps int) (best Plan, bound float64) {
	best = start.Clone()
	value, bound := h.Value(g, best), math.Inf(-1)
	consider := func(p Plan) {
		if v := h.Value(g, p); v < value {
			best, value = p.Clone(), v
		}
	}
	relax := func(c *curve.Cost, net []float64) Plan {
		plan, b := h.relax(g, marginals(c, net))
		if bound = max(bound, b); plan != nil {
			consider(plan)
		}
		return plan
	}
	var priced Plan
	if h.allowance(g) < device.Unlimited || h.separable(g.Cost) {
		// Only prices can move discomfort from one device to another, and without kinks they settle everything.
		priced = relax(g.Cost, h.Net(start))
		if math.IsInf(bound, 1) || value-bound <= closed*(1+math.Abs(value)) {
			return best, bound
		}
	}
	plan := best.Clone()
	if priced != nil && g.Quick && h.allowance(g) < device.Unlimited {
		plan = priced.Clone() // sweeps cannot share the allowance out anew, so they start from the prices' way
	}
	net, scratch := h.Net(plan), make([]float64, h.Slots)
	rounded := g
	rounded.Quick = true
	k := newKinks(g.Cost, memory, net)
	for range sweeps {
		rounded.Cost = k.round(net)
		h.Sweep(rounded, plan, net, scratch)
		k.update(net)
	}
	if !g.Quick {
		relax(rounded.Cost, net)
		consider(plan)
		h.Sweep(g, plan, net, scratch)
	}
	consider(plan)
	return best, bound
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
			if hinge.Quad != nil || hinge.Width != nil || hinge.Slope[t] != 0 && lo[t] < hinge.At[t] && hinge.At[t] < hi[t] {
				return false
			}
		}
	}
	return true
}

// kinks rounds the sharp hinges of a cost.
type kinks struct {
	exact, rounded *curve.Cost
	shares         [][]float64
}

func newKinks(c *curve.Cost, memory *Memory, net []float64) kinks {
	rounded := *c
	rounded.Lin, rounded.Hinges = slices.Clone(c.Lin), slices.Clone(c.Hinges)
	for i, hinge := range c.Hinges {
		r := &rounded.Hinges[i]
		r.At, r.Slope, r.Width = slices.Clone(hinge.At), slices.Clone(hinge.Slope), make([]float64, len(net))
		copy(r.Width, hinge.Width)
		if hinge.Quad != nil { // the square stays where it is
			zero := make([]float64, len(net))
			r.Quad, rounded.Hinges = nil, append(rounded.Hinges, curve.Hinge{At: hinge.At, Slope: zero, Quad: hinge.Quad})
		}
		if i == len(memory.shares) {
			shares := make([]float64, len(net))
			for t, x := range net {
				shares[t] = min(1, max(0, 0.5+(x-hinge.At[t])/kinkWidth))
			}
			memory.shares = append(memory.shares, shares)
		}
	}
	return kinks{c, &rounded, memory.shares}
}

// round replaces each rising kink by its Moreau envelope at the multiplier, and each falling one by its
// tangent at net, which lies above it.
func (k kinks) round(net []float64) *curve.Cost {
	copy(k.rounded.Lin, k.exact.Lin)
	for i, hinge := range k.exact.Hinges {
		r := &k.rounded.Hinges[i]
		for t, slope := range hinge.Slope {
			switch {
			case hinge.Width != nil && hinge.Width[t] > 0:
			case slope > 0:
				r.At[t], r.Width[t] = hinge.At[t]-k.shares[i][t]*kinkWidth, kinkWidth
			default:
				if r.At[t], r.Slope[t] = math.Inf(1), 0; net[t] >= hinge.At[t]-1e-9 {
					k.rounded.Lin[t] += slope
				}
			}
		}
	}
	return k.rounded
}

func (k kinks) update(net []float64) {
	for i, hinge := range k.exact.Hinges {
		for t, x := range net {
			k.shares[i][t] = min(1, max(0, k.shares[i][t]+(x-hinge.At[t])/kinkWidth))
		}
	}
}
