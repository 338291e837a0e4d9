package home

import (
	"fmt"
	"slices"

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
	responded := plan
	for _, curtails := range []bool{false, true} {
		for i, d := range h.Devices {
			r, ok := d.(device.Responsive)
			if ok && given[i] == nil && d.Traits().Curtails == curtails {
				rest := h.Net(responded.with(i, nil))
				responded = responded.with(i, r.DefaultWithin(rest, h.exportFloor(), h.MaxImportKW))
			}
		}
	}
	if h.KeepsLimits(responded) {
		return responded
	}
	return plan
}

// ReplayAhead is Replay for a window of a rolling run, on its forecasts. Such a window may have no valid plan.
// So a rule that a wrong forecast can break may be broken, if default behaviour breaks it too.
func (h *Home) ReplayAhead(plan Plan) error {
	history, err := h.Review(plan)
	if err != nil || len(history.Breaches) == 0 {
		return err
	}
	usual, err := h.Review(h.Default())
	if err != nil {
		return err
	}
	for _, b := range history.Breaches {
		isSameRule := func(other Breach) bool { return other.Device == b.Device && other.Rule == b.Rule }
		if slices.ContainsFunc(usual.Breaches, isSameRule) {
			continue
		}
		who := h.ID
		if b.Device != "" {
			who += "/" + b.Device
		}
		return fmt.Errorf("%s misses its %s by %.4g in slot %d", who, b.Rule, b.Amount, b.Slot)
	}
	return nil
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
