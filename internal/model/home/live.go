package home

import (
	"cmp"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Lived is what happens in the first slots of a window.
type Lived struct {
	Plan Plan
	// NetKW is the true net load, and State that after the last slot.
	NetKW []float64
	State State
}

// Intent is a plan for a window, with the household as it expected that window to be.
type Intent struct {
	Expected *Home
	Plan     Plan
	// Unsteered is set if the plan is default behaviour. A thermostat or a self-consuming battery then reacts to
	// what happens, in place of following what was forecast.
	Unsteered bool
}

// Live follows a plan through some slots of the true series, from a state. Thermostats defend their bands, and
// batteries and PV the household's limits.
func (h *Home) Live(intent Intent, w horizon.Window, state State) Lived {
	courses := make([]*device.Course, len(h.Unplanned))
	lived := Lived{Plan: make(Plan, len(courses)), NetKW: make([]float64, w.Slots()), State: state}
	amended := false
	for i, d := range h.Unplanned {
		kw, changed := device.Viable(intent.Expected.Devices[i], intent.Plan[i], w.Slots())
		amended = amended || changed
		reacts := intent.reacts(i)
		courses[i] = device.Follow(d, intent.Expected.Devices[i], kw, w, reacts)
		lived.Plan[i] = slices.Clone(kw[:w.Slots()])
	}
	states, plannedNet := slices.Clone(state.Devices), intent.Expected.Net(intent.Plan)
	for t := range lived.NetKW {
		slot := w.First + t
		if amended || t > 0 && intent.Expected.uncertain { // the first slot was measured
			for i, kw := range h.correct(courses, states, t, slot, plannedNet[t], intent.Unsteered) {
				lived.Plan[i][t] = kw
			}
		}
		lived.NetKW[t] = h.LoadKW.At(slot) - h.PVKW.At(slot)
		for i, d := range h.Unplanned {
			after := d.Step(states[i], slot, lived.Plan[i][t], h.Hours)
			lived.State.Discomfort += courses[i].Discomfort(t, states[i], after)
			lived.NetKW[t] += lived.Plan[i][t]
			states[i] = after
		}
	}
	lived.State.Devices = states
	lived.State.Meter = state.Meter.After(h.peakPeriods(), w, lived.NetKW, plannedNet)
	return lived
}

// reacts reports whether device i is left to its default behaviour, by the mechanism or by a controller, and has not
// given way to a limit.
func (intent Intent) reacts(i int) bool {
	h := intent.Expected
	if intent.Unsteered && (h.fitted == nil || h.Devices[i].Traits().Curtails) {
		return true
	}
	return (intent.Unsteered || h.Controlled()) && h.hasOwnDefault(intent.Plan, i)
}

// hasOwnDefault reports whether device i does in a plan what it would do by itself, beside the others.
func (h *Home) hasOwnDefault(plan Plan, i int) bool {
	own := h.Devices[i].Default()
	if r, ok := h.Devices[i].(device.Responsive); ok {
		own = r.DefaultWithin(h.Net(h.uncurtailed(plan).with(i, nil)), h.exportFloor(), h.MaxImportKW)
	}
	return device.Distance(own, plan[i]) <= noticeableKW
}

// correct is each device's power in slot t of a window, which is a slot of the horizon.
func (h *Home) correct(
	courses []*device.Course, states []device.State, t, slot int, plannedNet float64, unsteered bool,
) []float64 {
	var others, generators, batteries []int
	for i, d := range h.Unplanned {
		switch d.(type) {
		case *device.PV:
			generators = append(generators, i)
		case *device.Battery:
			batteries = append(batteries, i)
		default:
			others = append(others, i)
		}
	}
	draws, net := make([]device.Draw, len(courses)), h.LoadKW.At(slot)-h.PVKW.At(slot)
	for _, i := range slices.Concat(others, generators, batteries) {
		draws[i] = courses[i].Draw(t, states[i], net)
		net += draws[i].KW
	}
	// yield has some devices move the net load into a range, each as far as it can.
	yield := func(devices []int, floor, ceiling float64) {
		for _, i := range devices {
			d := &draws[i]
			change := min(max(min(max(net, floor), ceiling)-net, d.Least-d.KW), d.Most-d.KW)
			d.KW += change
			net += change
		}
	}
	floor, ceiling := h.limits(slot)
	if plannedNet <= floor+limitTolKW { // PV was curtailed only for the limit, and gives all that this allows
		yield(generators, min(net, floor), floor)
	}
	yield(generators, min(net, floor), ceiling)
	if unsteered {
		yield(generators, floor, ceiling)
	}
	yield(batteries, floor, ceiling)
	yield(generators, floor, ceiling)

	kw := make([]float64, len(draws))
	for i, d := range draws {
		kw[i] = cmp.Or(d.KW, 0) // that turns −0 into 0
	}
	return kw
}
