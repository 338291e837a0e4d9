package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// couplings is the method of multipliers on the rows that tie a household's devices together, besides the kinks:
//
//	net ≤ max import,   −net ≤ max export,   net ≤ the peak of its period.
//
// Devices that plan in turn under such a row stall on it, since none can make room for another. So a row  u ≤ 0
// with the multiplier y becomes the cost  max(0, y + ρ·u)²/(2ρ),  and after each pass  y ← max(0, y + ρ·u).
type couplings struct {
	home   *Home
	memory *Memory
	charge float64
	rho    float64
	// Each row has a hinge in the rounded cost. It is nil if no plan can break the row.
	imports, exports, peak *curve.Hinge
	// lowest is the least net load that the devices can reach, and top the peak of each slot's period.
	lowest, top []float64
}

// coupled reports whether a goal has any such row.
func (h *Home) coupled(g Goal) bool {
	imports, exports := h.limitsInReach()
	return imports || exports || g.PeakCharge > 0
}

// newCouplings adds its hinges to a rounded cost. It works on the memory's multipliers, which start at 0.
func (h *Home) newCouplings(g Goal, rounded *curve.Cost, memory *Memory, net []float64) *couplings {
	c := &couplings{home: h, memory: memory, charge: g.PeakCharge, rho: h.penaltyWeight(g, net)}
	zeros := func() []float64 { return make([]float64, h.Slots) }
	const rows = 3
	rounded.Hinges = slices.Grow(rounded.Hinges, rows) // so that the pointers into it stay valid
	addRow := func(multipliers *[]float64, hinge curve.Hinge) *curve.Hinge {
		if *multipliers == nil {
			*multipliers = zeros()
		}
		rounded.Hinges = append(rounded.Hinges, hinge)
		return &rounded.Hinges[len(rounded.Hinges)-1]
	}
	rising := func() curve.Hinge {
		return curve.Hinge{At: zeros(), Slope: zeros(), Quad: slices.Repeat([]float64{c.rho / 2}, h.Slots)}
	}
	imports, exports := h.limitsInReach()
	if imports {
		c.imports = addRow(&memory.imports, rising())
	}
	if exports {
		c.lowest, _ = h.Range()
		c.exports = addRow(&memory.exports, curve.Hinge{At: c.lowest, Slope: zeros(), Width: zeros()})
	}
	if c.charge > 0 {
		c.peak = addRow(&memory.peak, rising())
		c.top = zeros()
		c.stepPeak(slices.Clone(memory.peak), net) // only for the tops
	}
	return c
}

// penaltyWeight is ρ: a typical price over kinkWidth, plus the cost's own curvature.
func (h *Home) penaltyWeight(g Goal, net []float64) float64 {
	prices, curvature := g.PeakCharge*float64(len(h.peakPeriods()))+g.Weight, 0.0
	for t, x := range net {
		// Exports may be worth nothing, so the price of imports counts too.
		prices += max(math.Abs(g.Cost.Marginal(t, x)), math.Abs(g.Cost.Marginal(t, max(0, x))))
		if g.Cost.Quad != nil {
			curvature += 2 * g.Cost.Quad[t]
		}
	}
	if prices+curvature == 0 {
		return 1
	}
	return (prices/kinkWidth + curvature) / float64(h.Slots)
}

// round sets the hinges from the multipliers. lin is the linear part of the rounded cost, without any row's share.
func (c *couplings) round(lin []float64) {
	for t := range lin {
		floor, ceiling := c.home.limits(t)
		if c.imports != nil {
			c.imports.At[t] = ceiling - c.memory.imports[t]/c.rho
		}
		if c.exports != nil { // a falling line, which a wide hinge bends until it is level
			width := max(0, floor+c.memory.exports[t]/c.rho-c.lowest[t])
			c.exports.Width[t], c.exports.Slope[t] = width, c.rho*width
			lin[t] -= c.rho * width
		}
		if c.peak != nil {
			c.peak.At[t] = c.top[t] - c.memory.peak[t]/c.rho
		}
	}
}

// updateMultipliers is the dual step.
func (c *couplings) updateMultipliers(net []float64) {
	m := c.memory
	for t, x := range net {
		floor, ceiling := c.home.limits(t)
		if c.imports != nil {
			m.imports[t] = max(0, m.imports[t]+c.rho*(x-ceiling))
		}
		if c.exports != nil {
			m.exports[t] = max(0, m.exports[t]+c.rho*(floor-x))
		}
	}
	if c.peak != nil {
		c.stepPeak(m.peak, net)
	}
}

// stepPeak moves each period's top to where the new multipliers y sum to the charge, and updates y in place.
func (c *couplings) stepPeak(y, net []float64) {
	add(y, c.rho, net)
	for _, period := range c.home.peakPeriods() {
		for t := period.From; t < period.Until; t++ {
			y[t] -= c.rho * period.FreeKW
		}
		fill(period.Of(c.top), period.FreeKW+cost.ProjectOntoSimplex(period.Of(y), c.charge)/c.rho)
	}
}

// linearisePeak is a goal that lies below g, with the multipliers as prices in place of the peak charge.
// It also corrects the marginals of the rounded cost at net, in place, to hold exactly those prices.
func (c *couplings) linearisePeak(g Goal, marginals, net []float64) Goal {
	if c.peak == nil {
		return g
	}
	below := *g.Cost
	below.Lin = slices.Clone(below.Lin)
	for t, y := range c.memory.peak {
		below.Lin[t] += y
		marginals[t] += y - c.rho*max(0, net[t]-c.peak.At[t])
	}
	g.Cost, g.PeakCharge = &below, 0
	return g
}

// leftOut is the constant that linearisePeak leaves out: a top is never below its period's FreeKW.
func (c *couplings) leftOut() float64 {
	if c.peak == nil {
		return 0
	}
	constant := 0.0
	for _, period := range c.home.peakPeriods() {
		constant += period.FreeKW * (c.charge - horizon.Series(period.Of(c.memory.peak)).Sum())
	}
	return constant
}

// planCoupled is the method of multipliers from a plan, for a goal that is coupled. Its passes may break the limits,
// so their last plan is repaired.
func (h *Home) planCoupled(best *incumbent, plan Plan, memory *Memory, sweeps int) {
	g, net, scratch := best.goal, h.Net(plan), make([]float64, h.Slots)
	kinks := newKinks(g.Cost, memory, net)
	rows := h.newCouplings(g, kinks.rounded, memory, net)
	rounded := g
	rounded.Quick, rounded.PeakCharge, rounded.limitsPriced = true, 0, true
	for range sweeps {
		rounded.Cost = kinks.round(net)
		rows.round(rounded.Cost.Lin)
		h.Sweep(rounded, plan, net, scratch)
		kinks.updateMultipliers(net)
		rows.updateMultipliers(net)
		if !g.Quick && h.excess(net) <= capSlackKW {
			best.consider(plan)
		}
	}
	if repaired, ok := h.repair(rounded, plan); ok {
		best.consider(repaired)
	}
	if g.Quick {
		return
	}
	prices := marginals(rounded.Cost, net)
	best.relaxAt(rows.linearisePeak(g, prices, net), prices, rows.leftOut())
	polished := best.plan.Clone()
	h.Sweep(g, polished, h.Net(polished), scratch)
	best.consider(polished)
}
