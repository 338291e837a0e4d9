package home

import (
	"encoding/json"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/seeded"
)

// continuous is a household whose chargers have no least power.
//
// Methods that move in small steps stall on such a charger, since no small step takes it from 0 to its least power.
// So they run on this relaxation, and its plan is rounded. Its bounds hold for the household too.
type continuous struct {
	devices []device.Problem
	// minOnKW is each device's true least power, or 0.
	minOnKW []float64
	phase   float64
}

// newContinuous is nil if no charger has a least power.
func (h *Home) newContinuous(slots horizon.Horizon) (*continuous, error) {
	if !slices.ContainsFunc(h.Devices, isStepped) {
		return nil, nil
	}
	c := &continuous{devices: slices.Clone(h.Devices), minOnKW: make([]float64, len(h.Devices))}
	for i, d := range h.Devices {
		if !isStepped(d) {
			continue
		}
		charger, err := chargerKeys(d.Spec())
		if err != nil {
			return nil, err
		}
		if charger.MinOnKW == 0 || charger.LevelsKW != nil {
			continue
		}
		c.minOnKW[i], charger.MinOnKW = charger.MinOnKW, 0
		spec := device.Spec(charger)
		if repeated, ok := d.Spec().(*device.Repeated); ok {
			spec = device.Repeat(charger, repeated.Uses())
		}
		c.devices[i], err = spec.Problem(spec.Start(), slots.Whole())
		if err != nil {
			return nil, err
		}
	}
	if slices.Max(c.minOnKW) == 0 {
		return nil, nil
	}
	c.phase = h.phase()
	return c, nil
}

// phase, from 0 to 1, shifts the household's pulses against those of the others.
func (h *Home) phase() float64 { return seeded.Stream(0, "phase", h.ID).Float64() }

// chargerKeys is a copy of a charger's keys, without any list of windows. A Spec encodes as those keys.
func chargerKeys(spec device.Spec) (*device.Deferrable, error) {
	keys, err := json.Marshal(spec)
	if err != nil {
		return nil, err
	}
	charger := new(device.Deferrable)
	return charger, json.Unmarshal(keys, charger)
}

// relaxed is the household with continuous chargers. If it has no others, or cannot move, that is itself.
func (h *Home) relaxed() *Home {
	if h.continuous == nil || !h.Flexible() {
		return h
	}
	relaxed := *h
	relaxed.Devices, relaxed.continuous = h.continuous.devices, nil
	return &relaxed
}

// planRelaxed is planTogether by way of the relaxation.
func (h *Home) planRelaxed(g Goal, start Plan, memory *Memory, sweeps int) (Plan, float64) {
	plan, bound := h.relaxed().planTogether(g, start, memory, sweeps)
	best := incumbent{home: h, goal: g, plan: start.Clone(), value: h.Value(g, start), bound: bound}
	if rounded, ok := h.roundChargers(plan); ok {
		if rounded.Distance(plan) > noticeableKW {
			h.Sweep(g, rounded, h.Net(rounded), make([]float64, h.Slots))
		}
		best.consider(rounded)
	}
	return best.plan, best.bound
}

// ProximalStep minimises a goal plus ρ/2·‖net load − that of the last step‖², and adds that term to the goal's cost.
// Its chargers may run below their least power, until [Home.Valid] rounds them. That is not so under the household's
// own peak charge, which the rounding would raise.
func (h *Home) ProximalStep(g Goal, rho float64, last Plan, memory *Memory, sweeps int) Plan {
	g.Quick = true
	g.Cost.AddSquare(rho, h.Net(last))
	if h.relaxed() != h && g.PeakCharge > 0 {
		plan, _ := h.planTogether(g, h.Valid(last, h.Default()), memory, sweeps)
		return plan
	}
	plan, _ := h.relaxed().Search(g, last, memory, sweeps)
	return plan
}

// Blend is one of some plans, with each device that is convex in the relaxation on their weighted mean.
// It needs [Home.Valid].
func (h *Home) Blend(drawn Plan, plans []Plan, weights []float64) Plan {
	mixed, devices := slices.Clone(drawn), h.relaxed().Devices
	if h.Retail.Peak > 0 { // see ProximalStep
		devices = h.Devices
	}
	for i, d := range devices {
		if !h.Flexible() || !d.Traits().Convex {
			continue
		}
		own := make([][]float64, len(plans))
		for j, plan := range plans {
			own[j] = plan[i]
		}
		mixed[i] = device.Blend(d, own, weights)
	}
	return mixed
}

// Valid is a plan near to a proximal step or a blend, which keeps the chargers' least power and the household's
// limits. If the planners find none, it is the fallback.
func (h *Home) Valid(plan, fallback Plan) Plan {
	plan = h.roundOnOff(plan)
	valid, ok := h.roundChargers(plan)
	if h.relaxed() != h && (!ok || valid.Distance(plan) > noticeableKW) {
		valid, ok = h.roundChargers(h.continuous.pulsed(plan))
	}
	if !ok {
		return fallback
	}
	return valid
}

// pulsed has each charger with a least power run in pulses.
func (c *continuous) pulsed(plan Plan) Plan {
	for i, least := range c.minOnKW {
		if least > 0 {
			plan = plan.with(i, pulses(plan[i], least, c.phase))
		}
	}
	return plan
}

// pulses is sum-up rounding: a device switches on each time that its weak slots add up to its least power. Households
// differ in phase, so their errors cancel in the community's load. The energy may be off by one pulse.
func pulses(plan []float64, leastKW, phase float64) []float64 {
	rounded, owed := slices.Clone(plan), phase*leastKW
	for t, kw := range plan {
		if kw <= 0 || kw >= leastKW {
			continue
		}
		rounded[t] = 0
		owed += kw
		if owed >= leastKW {
			rounded[t] = leastKW
			owed -= leastKW
		}
	}
	return rounded
}

// roundChargers is a valid plan in which each charger with a least power is as near to a plan as it can be.
func (h *Home) roundChargers(plan Plan) (rounded Plan, ok bool) {
	if h.relaxed() == h {
		return h.WithinLimits(plan)
	}
	rounded = plan.Clone()
	for i, least := range h.continuous.minOnKW {
		if least == 0 {
			continue
		}
		allow := h.MaxDiscomfort
		if allow < device.Unlimited {
			allow = max(0, allow-h.Discomfort(rounded)+h.Devices[i].Discomfort(rounded[i]))
		}
		if !track(h.Devices[i], plan[i], allow, rounded[i]) {
			return nil, false
		}
	}
	if h.MaxDiscomfort < device.Unlimited && h.Discomfort(rounded) > h.MaxDiscomfort {
		return nil, false
	}
	return h.WithinLimits(rounded)
}

// track writes to kw the device's plan that is nearest to some powers in the 2-norm. It reports whether there is one.
func track(d device.Problem, target []float64, allow int, kw []float64) bool {
	task := device.Task{Cost: curve.New(len(kw)), Rest: make([]float64, len(kw)), Allow: allow, Quick: true}
	task.Cost.AddSquare(1, target)
	_, ok := d.Plan(&task, kw)
	return ok
}
