package home

import (
	"fmt"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/model/device"
)

// This file takes in plans that a controller has made, and that may break any rule.

// Complete gives default behaviour to each device whose part of a plan is nil. Self-consuming batteries and PV among
// them respond to the given devices, unless that passes the household's limits.
func (h *Home) Complete(given Plan) Plan {
	plan := h.Default()
	for i, kw := range given {
		if kw != nil {
			plan[i] = kw
		}
	}
	responded := h.respond(plan, func(i int) bool { return given[i] == nil && !h.Devices[i].Traits().Curtails })
	responded = h.respond(responded, func(i int) bool { return given[i] == nil && h.Devices[i].Traits().Curtails })
	if h.KeepsLimits(responded) {
		return responded
	}
	return plan
}

// ReplayAhead is Replay for a window of a rolling run, on its forecasts. Such a window may have no valid plan. So a
// rule that default behaviour misses too is no error, but the plan is worse if it misses that rule further in any slot.
func (h *Home) ReplayAhead(plan Plan) (worse bool, err error) {
	breaches, err := h.breachesAhead(plan)
	if err != nil || len(breaches) == 0 {
		return false, err
	}
	usual, err := h.breachesAhead(h.Default())
	if err != nil {
		return false, err
	}
	for _, b := range breaches {
		isSameRule := func(other Breach) bool { return other.Device == b.Device && other.Rule == b.Rule }
		if !slices.ContainsFunc(usual, isSameRule) {
			who := strings.TrimSuffix(h.ID+"/"+b.Device, "/")
			return false, fmt.Errorf("%s misses its %s by %.4g in slot %d", who, b.Rule, b.Amount, b.Slot)
		}
		excuses := func(other Breach) bool {
			return isSameRule(other) && other.Slot == b.Slot && b.Amount <= other.Amount+replayToleranceKW
		}
		worse = worse || !slices.ContainsFunc(usual, excuses)
	}
	return worse, nil
}

func (h *Home) breachesAhead(plan Plan) ([]Breach, error) {
	checked := *h
	checked.Devices = nil
	for i, d := range h.Devices {
		spec, err := device.SpecFor(d, plan[i])
		if err != nil {
			return nil, fmt.Errorf("%s/%s %w", h.ID, d.Name(), err)
		}
		checked.Unplanned = append(checked.Unplanned, spec)
	}
	history, err := checked.Review(plan)
	if err != nil {
		return nil, err
	}
	return history.Breaches, nil
}

// Strains reports whether a plan passes the limits of a game, or its cap on discomfort, further than the held one.
func (h *Home) Strains(g *Game, plan, held Plan) bool {
	if h.Discomfort(plan) > max(g.Allow, h.Discomfort(held)) {
		return true
	}
	return g.overload(h.Net(plan)) > g.overload(h.Net(held))+capSlackKW
}

// overload is by how much the community passes the game's limits, in kW summed over limits and slots.
func (g *Game) overload(net []float64) float64 {
	if g.Pressure == nil {
		return 0
	}
	over := g.Pressure.overNetwork(net)
	for t, limit := range g.Pressure.Limit {
		over += max(0, g.Others.Net[t]+net[t]-limit)
	}
	return over
}
