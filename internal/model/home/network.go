package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
)

// searchNetwork plans devices that are tied together as a network of flows. It reports whether that gives the best
// plan, and of those the nearest to g.Near. Otherwise its plan is no worse than start, and its bound may be −Inf.
func (h *Home) searchNetwork(g Goal, start Plan) (s Solution, closed bool) {
	best := incumbent{home: h, goal: g, plan: start, value: h.Value(g, start), bound: math.Inf(-1)}
	switch {
	case g.Quick || !h.Flexible() || !h.tiesDevices(g):
	case slices.ContainsFunc(h.Devices, hasSteps):
		best.roundNetwork()
	default:
		flow, ok := h.solveFlow(flowProblem{goal: g, start: start})
		if !ok {
			break
		}
		s = Solution{Plan: flow.plan, Bound: flow.bound}
		if h.isClosed(g, s) {
			return s, true
		}
		best.bound = flow.bound
		best.consider(flow.plan)
	}
	return Solution{Plan: best.plan, Bound: best.bound}, g.Near == nil && best.proved()
}

// tiesDevices reports whether a goal's best plan is more than each device's own.
func (h *Home) tiesDevices(g Goal) bool {
	return g.PeakCharge > 0 || len(h.Devices) > 1 && (!h.separable(g.Cost) || h.coupled(g))
}

// hasSteps reports whether a device is an on/off load, or a charger with a least power or with levels.
func hasSteps(d device.Problem) bool { return isOnOff(d) || isStepped(d) }

// roundNetwork is for a household with such devices. The network in which they can take any power gives a bound, and
// prices. At those, their own planners give a better bound, and whole plans. The other devices then fit round these.
func (b *incumbent) roundNetwork() {
	h, g := b.home, b.goal
	g.Near = nil
	flow, ok := h.solveFlow(flowProblem{goal: g, start: b.plan, relaxed: true})
	if !ok {
		return
	}
	b.bound = flow.bound
	plan := b.relaxAt(g, flow.prices, 0)
	if plan == nil || b.proved() {
		return
	}
	flow, ok = h.solveFlow(flowProblem{goal: g, start: b.plan, pinned: h.pin(plan, hasSteps)})
	if ok {
		h.Sweep(g, flow.plan, h.Net(flow.plan), make([]float64, h.Slots))
		b.consider(flow.plan)
	}
}

// pin is the part of a plan that belongs to some devices.
func (h *Home) pin(plan Plan, chosen func(device.Problem) bool) Plan {
	pinned := make(Plan, len(plan))
	for i, d := range h.Devices {
		if chosen(d) {
			pinned[i] = plan[i]
		}
	}
	return pinned
}
