package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

const (
	// limitTolKW is how far a plan may pass a limit: the rounding of the solver.
	limitTolKW = 1e-6
	// prohibitive is what a kW beyond a limit costs while a plan is repaired, in the goal's highest prices.
	prohibitive = 1e4
	// repairPasses is the most passes over the devices. One device that yields can make room for another to.
	repairPasses = 3
	// closingPasses may follow, for an excess within limitTolKW. Left in many slots, it would let a plan beat a true
	// bound. It shrinks by only a factor in each pass, where a battery spreads it and PV takes up a part.
	closingPasses = 20
)

// limited reports whether the household has a limit on its import or its export.
func (h *Home) limited() bool { return h.MaxImportKW != nil || h.MaxExportKW != nil }

// limits is the least and the most net load that slot t may have.
func (h *Home) limits(t int) (floor, ceiling float64) {
	floor, ceiling = math.Inf(-1), math.Inf(1)
	if h.MaxExportKW != nil {
		floor = -h.MaxExportKW[t]
	}
	if h.MaxImportKW != nil {
		ceiling = h.MaxImportKW[t]
	}
	return floor, ceiling
}

// excess is the most by which a net load passes a limit.
func (h *Home) excess(net []float64) float64 {
	worst := 0.0
	for t, limit := range h.MaxImportKW {
		worst = max(worst, net[t]-limit)
	}
	for t, limit := range h.MaxExportKW {
		worst = max(worst, -net[t]-limit)
	}
	return worst
}

// KeepsLimits reports whether a plan stays within the household's limits on import and export.
func (h *Home) KeepsLimits(plan Plan) bool {
	return !h.limited() || h.excess(h.Net(plan)) <= limitTolKW
}

// touchesLimit reports whether a net load lies on a limit in some slot.
func (h *Home) touchesLimit(net []float64) bool {
	for t, x := range net {
		if floor, ceiling := h.limits(t); x <= floor+limitTolKW || x >= ceiling-limitTolKW {
			return true
		}
	}
	return false
}

// limitsInReach reports whether the devices together could pass each of the limits.
func (h *Home) limitsInReach() (imports, exports bool) {
	if !h.limited() {
		return false, false
	}
	lo, hi := h.Range()
	for t := range lo {
		floor, ceiling := h.limits(t)
		imports = imports || hi[t] > ceiling
		exports = exports || lo[t] < floor
	}
	return imports, exports
}

// clampToLimits narrows a range of net loads, in place.
func (h *Home) clampToLimits(lo, hi []float64) {
	if !h.limited() {
		return
	}
	for t := range lo {
		floor, ceiling := h.limits(t)
		hi[t] = max(lo[t], min(hi[t], ceiling))
		lo[t] = min(hi[t], max(lo[t], floor))
	}
}

// impose adds the limits to a cost's floor and cap. Where rounding has left the present net load just beyond one,
// that load stays allowed: a device that cannot move there would otherwise have no plan at all.
func (h *Home) impose(c *curve.Cost, net []float64) {
	if h.MaxImportKW != nil {
		ceiling := make([]float64, h.Slots)
		for t, limit := range h.MaxImportKW {
			ceiling[t] = min(c.Limit(t), forgiving(limit, net[t]))
		}
		c.Cap = ceiling
	}
	if h.MaxExportKW != nil {
		floor := make([]float64, h.Slots)
		for t, limit := range h.MaxExportKW {
			floor[t] = max(c.LowerLimit(t), -forgiving(limit, -net[t]))
		}
		c.Floor = floor
	}
}

// forgiving is an upper limit, or the present value if that passes it only by rounding.
func forgiving(limit, present float64) float64 {
	if present > limit+limitTolKW {
		return limit
	}
	return max(limit, present)
}

// limitRows adds  −max export ≤ net ≤ max import  in the slots where the devices could pass them.
func (h *Home) limitRows(m *milp.Model, r Rows) {
	for t, net := range r.Net {
		floor, ceiling := h.limits(t)
		if len(net.Terms) > 0 && (r.Lo[t] < floor || r.Hi[t] > ceiling) {
			m.Between(floor, net, ceiling)
		}
	}
	h.clampToLimits(r.Lo, r.Hi)
}

// penalised is the goal with a prohibitive price on each kW beyond a limit, in place of the limits themselves.
// Under it, each device removes as much of an excess as it can, even if that is not all.
func (h *Home) penalised(g Goal) Goal {
	lo, hi := h.Range()
	highest := g.Weight + g.PeakCharge
	for t := range lo {
		highest = max(highest, math.Abs(g.Cost.Marginal(t, lo[t])), math.Abs(g.Cost.Marginal(t, hi[t])))
	}
	if highest == 0 {
		highest = 1
	}
	penalty := slices.Repeat([]float64{prohibitive * highest}, h.Slots)
	c := *g.Cost
	c.Hinges = slices.Clip(c.Hinges)
	if h.MaxImportKW != nil {
		c.Hinges = append(c.Hinges, curve.Hinge{At: h.MaxImportKW, Slope: penalty})
	}
	if h.MaxExportKW != nil { // max(0, floor − x) is a falling line, and a hinge at the floor
		c.Lin = slices.Clone(c.Lin)
		add(c.Lin, -1, penalty)
		c.Hinges = append(c.Hinges, curve.Hinge{At: h.exportFloor(), Slope: penalty})
	}
	g.Cost, g.limitsPriced = &c, true
	return g
}

// exportFloor is the least net load in each slot, or nil if there is no limit on exports.
func (h *Home) exportFloor() []float64 {
	if h.MaxExportKW == nil {
		return nil
	}
	floor := make([]float64, h.Slots)
	add(floor, -1, h.MaxExportKW)
	return floor
}

// yieldOrder lists the types of device by how readily they give way to a limit. Comfort comes last.
var yieldOrder = []string{"pv", "ev", "deferrable", "appliance", "buffer", "battery", "thermal"}

// byReadiness is the devices' indices in the yieldOrder.
func (h *Home) byReadiness() []int {
	order := make([]int, len(h.Devices))
	for i := range order {
		order[i] = i
	}
	rank := func(i int) int { return slices.Index(yieldOrder, h.Devices[i].Spec().Kind()) }
	slices.SortStableFunc(order, func(a, b int) int { return rank(a) - rank(b) })
	return order
}

// repair brings a plan within the limits, at little cost to a goal. The devices give way in turn, until no excess
// is left. That may fail where only a joint move would do.
func (h *Home) repair(g Goal, plan Plan) (repaired Plan, ok bool) {
	if !h.limited() {
		return plan, true
	}
	net := h.Net(plan)
	if h.excess(net) <= capSlackKW {
		return plan, true
	}
	g = h.penalised(g)
	g.Quick = true
	plan = plan.Clone()
	for pass := range repairPasses + closingPasses {
		before := h.excess(net)
		if before <= capSlackKW || pass >= repairPasses && before > limitTolKW {
			break
		}
		h.yieldInTurn(g, plan, net)
		if h.excess(net) == before {
			break
		}
	}
	return plan, h.excess(net) <= limitTolKW
}

// yieldInTurn has each device plan again, if it can lower an excess. It updates plan, and net with it.
func (h *Home) yieldInTurn(g Goal, plan Plan, net []float64) {
	scratch := make([]float64, h.Slots)
	for _, i := range h.byReadiness() {
		if h.canYield(i, plan[i], net) {
			h.replan(g, plan, i, net, scratch)
		}
	}
}

// canYield reports whether device i, which draws kw, has room to move in a slot where the net load passes a limit.
func (h *Home) canYield(i int, kw, net []float64) bool {
	for t, x := range net {
		floor, ceiling := h.limits(t)
		if x >= floor-capSlackKW && x <= ceiling+capSlackKW {
			continue
		}
		if lo, hi := h.Devices[i].Range(t); x > ceiling && kw[t] > lo || x < floor && kw[t] < hi {
			return true
		}
	}
	return false
}

// WithinLimits is a plan within the household's limits whose net load is near that of another plan.
// It is false if the planners find none.
func (h *Home) WithinLimits(plan Plan) (Plan, bool) {
	if h.KeepsLimits(plan) {
		return plan, true
	}
	g := Goal{Cost: curve.New(h.Slots), Allow: device.Unlimited}
	g.Cost.AddSquare(1, h.Net(plan))
	return h.repair(g, plan)
}
