package home

import (
	"context"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Default is what the devices do when nobody steers them. It keeps the limits once Prepare has succeeded.
func (h *Home) Default() Plan {
	if h.fitted != nil {
		return h.fitted.Clone()
	}
	plan := make(Plan, len(h.Devices))
	for i, d := range h.Devices {
		plan[i] = d.Default()
	}
	return h.curtail(h.followLoad(plan))
}

// followLoad has each battery that consumes the household's own surplus respond to the other devices.
func (h *Home) followLoad(plan Plan) Plan {
	return h.respond(plan, func(i int) bool { return !h.Devices[i].Traits().Curtails })
}

// curtail has each generator give all that the limit on exports allows.
func (h *Home) curtail(plan Plan) Plan {
	return h.respond(plan, func(i int) bool { return h.Devices[i].Traits().Curtails })
}

// respond gives the chosen devices, in turn, their default behaviour beside the others' plans.
func (h *Home) respond(plan Plan, chosen func(i int) bool) Plan {
	for i, d := range h.Devices {
		if r, ok := d.(device.Responsive); ok && chosen(i) {
			plan = plan.with(i, r.DefaultWithin(h.Net(plan.with(i, nil)), h.exportFloor(), h.MaxImportKW))
		}
	}
	return plan
}

// fitDefault brings default behaviour within the household's limits.
func (h *Home) fitDefault(ctx context.Context, slots horizon.Horizon) error {
	h.fitted = nil
	if !h.limited() {
		return nil
	}
	usual := h.Default()
	if h.excess(h.Net(usual)) <= capSlackKW {
		return nil
	}
	free := *h
	free.Participates = true // the limits bind a household that takes no part, too
	if err := free.checkReach(slots); err != nil {
		return err
	}
	plan := free.giveWay(usual)
	if !h.KeepsLimits(plan) {
		var err error
		plan, err = free.solveWithinLimits(ctx, usual, plan, slots)
		if err != nil {
			return err
		}
	}
	h.fitted = h.curtail(plan)
	// The batteries followed a load that has moved since.
	if again := h.curtail(h.followLoad(h.uncurtailed(plan))); h.excess(h.Net(again)) <= capSlackKW {
		h.fitted = again
	}
	return nil
}

// uncurtailed is the plan with each generator giving all that it has.
func (h *Home) uncurtailed(plan Plan) Plan {
	for i, d := range h.Devices {
		if d.Traits().Curtails {
			plan = plan.with(i, d.Default())
		}
	}
	return plan
}

// leastChange asks for the least discomfort, and then for the plan nearest to the usual one.
func (h *Home) leastChange(usual Plan) Goal {
	return Goal{Cost: curve.New(h.Slots), Allow: device.Unlimited, Weight: 1, Near: usual}
}

// giveWay is what a load manager does: the devices yield to the limits in turn, each as little as it must.
// Cars and appliances may wait, but no room leaves its comfort band. Some excess may be left.
func (h *Home) giveWay(usual Plan) Plan {
	g := h.penalised(h.leastChange(usual))
	plan, net, scratch := usual.Clone(), h.Net(usual), make([]float64, h.Slots)
	for range repairPasses {
		for _, i := range h.byReadiness() {
			if !h.canYield(i, plan[i], net) {
				continue
			}
			own := g
			if h.Devices[i].Spec().Kind() == "thermal" {
				own.Allow = h.Discomfort(plan)
			}
			h.replan(own, plan, i, net, scratch)
		}
	}
	return plan
}

// Flattest puts each device on its own plan of least norm, as far as the limits allow. A generator is not curtailed
// for that.
func (h *Home) Flattest() Plan {
	plan := h.Default()
	if !h.Flexible() {
		return plan
	}
	zero := make([]float64, h.Slots)
	square := curve.New(h.Slots)
	square.AddSquare(2, zero)
	for i, d := range h.Devices {
		if d.Traits().Curtails {
			continue
		}
		allow := h.MaxDiscomfort - h.Discomfort(plan) + d.Discomfort(plan[i])
		task := device.Task{Cost: square, Rest: zero, Allow: allow, Known: plan[i], Near: plan[i]}
		kw := slices.Clone(zero)
		if _, ok := d.Plan(&task, kw); ok {
			plan[i] = kw
		}
	}
	if within, ok := h.WithinLimits(h.curtail(plan)); ok {
		return within
	}
	return h.Default()
}
