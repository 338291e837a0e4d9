package home

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
)

const (
	// plannerTie and solverTie are the differences in value, relative to 1 + |value|, that are only the
	// rounding of the planners and of HiGHS.
	plannerTie = 1e-11
	solverTie  = 1e-8
	// noticeableKW is the least fall in the distance between two plans that is worth a change.
	noticeableKW = 1e-6
	// capSlackKW keeps a cap that a plan meets exactly from being missed by rounding.
	capSlackKW = 1e-9
	// approachPasses is the most passes over the devices. One device that goes back can make room for another.
	approachPasses = 3
)

// approach brings a plan as near to g.Near as it gets, device by device, without raising its value.
// The goal guides the planners, and value is the judge.
func (h *Home) approach(g Goal, plan Plan, value func(Plan) float64) Plan {
	least := value(plan)
	noWorse := func(v float64) bool { return v <= least+plannerTie*(1+math.Abs(v)) && !math.IsInf(v, 1) }
	if noWorse(value(g.Near)) {
		return g.Near
	}
	for range approachPasses {
		moved := 0
		for i, d := range h.Devices {
			distance := device.Distance(plan[i], g.Near[i])
			if distance <= noticeableKW {
				continue
			}
			rest := h.Net(plan)
			add(rest, -1, plan[i])
			task := h.task(g, plan, i, rest)
			if task.HasOneBestPlan(d) {
				continue
			}
			kw := make([]float64, h.Slots)
			_, ok := d.Plan(&task, kw)
			if !ok || device.Distance(kw, g.Near[i]) > distance-noticeableKW {
				continue
			}
			nearer := plan.with(i, kw)
			if v := value(nearer); noWorse(v) {
				plan = nearer
				least = min(least, v)
				moved++
			}
		}
		if moved == 0 || len(h.Devices) == 1 {
			break
		}
	}
	return plan
}

// Restore undoes the moves that gain nothing: it brings a plan as near to another as it gets without
// raising the payoff, the community's peak, or its load above the limits of the game's Pressure.
func (h *Home) Restore(g *Game, plan, near Plan) Plan {
	if !h.Flexible() || plan.Distance(near) <= noticeableKW {
		return plan
	}
	net := h.Net(plan)
	ceiling := g.ceiling(net)
	capped := *g
	capped.Pressure = nil // the ceiling stands for it
	goal := h.goal(&capped, net)
	goal.Cost.Cap, goal.Cost.Floor = ceiling, g.Pressure.narrow(ceiling, net)
	goal.Near = near
	goal.Quick = true
	return h.approach(goal, plan, func(p Plan) float64 {
		for t, kw := range h.Net(p) {
			if kw > ceiling[t]+capSlackKW || kw < goal.Cost.LowerLimit(t)-capSlackKW {
				return math.Inf(1)
			}
		}
		if h.Discomfort(p) > h.MaxDiscomfort {
			return math.Inf(1)
		}
		return h.Payoff(&capped, p)
	})
}

// ceiling is the most that a household which now draws net may draw, if neither the community's peak nor
// its excess over the Pressure's limit is to rise.
func (g *Game) ceiling(net []float64) []float64 {
	ceiling := slices.Repeat([]float64{math.Inf(1)}, len(net))
	if g.truePeak() {
		total := g.Others.Plus(1, g.Cost.LoadOf(net))
		for _, period := range g.Cost.PeakPeriods() {
			peak := period.Peak(total.Charged())
			for t := period.From; t < period.Until; t++ {
				ceiling[t] = peak - g.Others.Charged()[t]
			}
		}
	}
	if g.Pressure != nil {
		for t, limit := range g.Pressure.Limit {
			ceiling[t] = min(ceiling[t], max(net[t], limit-g.Others.Net[t]))
		}
	}
	return ceiling
}
