package home

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
)

// AtPartLoad is the household whose on/off loads can take any power. Its plans need [Home.Valid].
//
// Proximal steps are too small to switch such a load, and so stall far from the best prices.
// At part load they converge. A lone load stays whole: nothing in its home could make up for the rounding.
func (h *Home) AtPartLoad() *Home {
	if !h.Flexible() || len(h.Devices) == 1 || !slices.ContainsFunc(h.Devices, isOnOff) {
		return h
	}
	relaxed := *h
	relaxed.Devices = atPartLoad(h.Devices)
	if h.continuous != nil {
		relaxed.continuous = new(*h.continuous)
		relaxed.continuous.devices = atPartLoad(h.continuous.devices)
	}
	return &relaxed
}

func isOnOff(d device.Problem) bool { return d.Traits().OnOff }

func atPartLoad(devices []device.Problem) []device.Problem {
	relaxed := make([]device.Problem, len(devices))
	for i, d := range devices {
		relaxed[i] = device.AtPartLoad(d)
	}
	return relaxed
}

// roundOnOff turns the part load of each on/off load into the valid plan that is nearest to pulses of the same energy.
func (h *Home) roundOnOff(plan Plan) Plan {
	for i, d := range h.Devices {
		onKW, whole := device.RunsWhole(d, plan[i])
		if whole {
			continue
		}
		kw := make([]float64, h.Slots)
		if !track(d, pulses(plan[i], onKW, h.phase()), 0, kw) {
			kw = d.Default()
		}
		plan = plan.with(i, kw)
	}
	return plan
}
