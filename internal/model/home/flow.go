package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/solve/netflow"
)

// flowModel is a household's problem as a network of flows. Each slot is a bus, which the grid feeds at the goal's
// cost and from which the devices draw. What a network cannot hold is left to benders.go: the starts of appliances,
// and the level of a peak or of a mean.
type flowModel struct {
	home    *Home
	network *netflow.Network
	buses   []netflow.Node
	// pinned has the plans of the devices that are not in the network, and devices has the others.
	pinned  Plan
	devices []device.Flows
	// level is nil if the cost separates by slot. Otherwise each slot has a meter, between the grid and its bus.
	level  *levelTerm
	meters []netflow.Node
	// distancePrice is that of a kW of distance from Goal.Near, and farthest the most distance that any plan has.
	distancePrice, farthest float64
	// excessPrice is that of a kW beyond a limit.
	excessPrice float64
}

// flowProblem minimises a goal, plus a level's term if that is not nil.
type flowProblem struct {
	goal  Goal
	level *levelTerm
	// start is a valid plan. Devices that have a plan in pinned keep it, and the bound is then only for such plans.
	start, pinned Plan
	// relaxed is as in device.Wiring.
	relaxed bool
	// gap is how far above the bound a plan may be. If it is 0, that is only rounding.
	gap float64
}

// flowSolution is a plan, and the prices of a kW in each slot that go with it.
type flowSolution struct {
	plan   Plan
	prices []float64
	// bound meets the plan unless the cost is not convex, or the search has run out of its budget.
	bound float64
}

// solveFlow is false if the household does not fit a network. That needs a cost that is piecewise linear, and that
// leaves discomfort alone.
func (h *Home) solveFlow(p flowProblem) (s flowSolution, ok bool) {
	g := p.goal
	if !g.Cost.PiecewiseLinear() || g.Weight != 0 || h.allowance(g) < device.Unlimited {
		return s, false
	}
	if g.PeakCharge > 0 {
		periods := h.peakPeriods()
		if len(periods) > 1 || p.level != nil {
			return s, false
		}
		p.level = &levelTerm{others: make([]float64, h.Slots), peakCharge: g.PeakCharge, freeKW: periods[0].FreeKW}
	}
	m := &flowModel{home: h, network: netflow.New(), pinned: p.pinned, level: p.level}
	defer m.network.Release()
	size := 1 + math.Abs(g.Cost.Total(h.Net(p.start)))
	m.excessPrice = prohibitive * size / float64(h.Slots)
	lo, hi := h.Range()
	if g.Near != nil {
		m.farthest = device.Distance(lo, hi)
		m.distancePrice = distanceShare * size / max(1, m.farthest)
	}
	m.addGrid(g.Cost, lo, hi, h.Net(p.start))
	if !m.addDevices(g, p.relaxed) {
		return s, false
	}
	gap := max(p.gap, closedGap*size/2)
	if g.Near != nil {
		gap = max(p.gap, m.distancePrice*nearEnoughKW)
	}
	s = m.search(p.start, gap)
	s.bound -= m.distancePrice * m.farthest
	return s, s.plan != nil && h.KeepsLimits(s.plan)
}

// addGrid adds the buses, and arcs that bring them a net load from lo to hi. The solver starts from a guess at that.
func (m *flowModel) addGrid(c *curve.Cost, lo, hi, guess []float64) {
	for range lo {
		m.buses = append(m.buses, m.network.AddNode())
	}
	if m.level != nil {
		m.meters = m.level.addMeters(m.network, lo, hi, guess)
	}
	var segments []curve.Segment
	for t := range lo {
		floor, ceiling := m.home.limits(t)
		from := min(hi[t], max(lo[t], floor, c.LowerLimit(t)))
		to := max(from, min(hi[t], ceiling, c.Limit(t)))
		// Some starts of an appliance may leave no plan within the limits. These arcs give them a cut all the same.
		if from > lo[t] {
			m.network.AddArc(netflow.Arc{From: m.buses[t], Gain: 1, Hi: from - lo[t], Cost: m.excessPrice})
		}
		if to < hi[t] {
			m.network.AddArc(netflow.Arc{To: m.buses[t], Gain: 1, Hi: hi[t] - to, Cost: m.excessPrice})
		}
		m.network.Offset += c.At(t, from)
		m.network.AddDemand(m.buses[t], -from)
		metered := to // the load from which on the meter counts
		if m.level != nil {
			m.network.AddDemand(m.meters[t], m.level.charged(from))
			metered = min(to, m.level.charged(from))
		}
		segments = c.Segments(segments[:0], t, from, metered)
		m.addSegments(netflow.Ground, t, curve.ConvexHull(segments), guess[t]-from)
		if metered < to {
			segments = c.Segments(segments[:0], t, metered, to)
			m.addSegments(m.meters[t], t, curve.ConvexHull(segments), guess[t]-metered)
		}
	}
}

// addSegments adds an arc to slot t's bus for each segment, and starts on the one that a guess in kW falls in.
func (m *flowModel) addSegments(from netflow.Node, t int, segments []curve.Segment, guess float64) {
	for _, s := range segments {
		arc := m.network.AddArc(netflow.Arc{From: from, To: m.buses[t], Gain: 1, Hi: s.Len, Cost: s.From})
		if guess > -onKinkKW {
			m.network.StartOn(m.buses[t], arc)
		}
		guess -= s.Len
	}
}

func (m *flowModel) addDevices(g Goal, relaxed bool) bool {
	h := m.home
	for t, kw := range h.Net(m.pinned) {
		m.network.AddDemand(m.buses[t], kw)
	}
	wiring := device.Wiring{
		Network: m.network, Buses: m.buses, WearWeight: g.WearWeight, Relaxed: relaxed, DistancePrice: m.distancePrice,
	}
	m.devices = make([]device.Flows, len(h.Devices))
	for i, d := range h.Devices {
		if m.pinned != nil && m.pinned[i] != nil {
			m.network.Offset += g.WearWeight * d.Wear(m.pinned[i])
			continue
		}
		if g.Near != nil {
			wiring.Near = g.Near[i]
		}
		var ok bool
		m.devices[i], ok = device.AddFlows(d, wiring)
		if !ok {
			return false
		}
	}
	return true
}

// read is the plan of the network's solution, with a start for each of the devices' choices in turn.
// It is nil if rounding has spoilt it.
func (m *flowModel) read(waits []int) Plan {
	plan := make(Plan, len(m.devices))
	for i, flows := range m.devices {
		if flows.Read == nil {
			plan[i] = slices.Clone(m.pinned[i])
			continue
		}
		plan[i] = make([]float64, m.home.Slots)
		if !flows.Read(plan[i]) {
			return nil
		}
		for _, choice := range flows.Choices {
			copy(plan[i][choice.From+waits[0]:], choice.ProfileKW)
			waits = waits[1:]
		}
	}
	return plan
}

// prices are those of the buses in the network's solution.
func (m *flowModel) prices() []float64 {
	prices := make([]float64, len(m.buses))
	for t, bus := range m.buses {
		prices[t] = m.network.Price(bus)
	}
	return prices
}
