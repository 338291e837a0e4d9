// Package home is one household's private data, and the planning of all its devices together.
package home

import (
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Retail is a household's own tariff, per kWh.
type Retail struct {
	Buy  horizon.Series `json:"buy,omitempty"`
	Sell horizon.Series `json:"sell,omitempty"`
}

// Home is a household. It is read-only once its devices are prepared.
type Home struct {
	ID           string
	LoadKW, PVKW horizon.Series
	Retail       Retail
	Participates bool
	// MaxDiscomfort is in slots, or device.Unlimited.
	MaxDiscomfort int
	Devices       []device.Device
	Slots         int
	Hours         float64
}

// Plan is the power of each device in each slot.
type Plan [][]float64

// Clone is a deep copy.
func (p Plan) Clone() Plan {
	out := make(Plan, len(p))
	for i, kw := range p {
		out[i] = slices.Clone(kw)
	}
	return out
}

// with is the plan with device i's part replaced. The rest is shared.
func (p Plan) with(i int, kw []float64) Plan {
	out := slices.Clone(p)
	out[i] = kw
	return out
}

// Distance is the 1-norm between two plans, in kW summed over devices and slots.
func (p Plan) Distance(other Plan) float64 {
	sum := 0.0
	for i, kw := range p {
		sum += device.Distance(kw, other[i])
	}
	return sum
}

// Flexible reports whether the household can change its load at all.
func (h *Home) Flexible() bool { return h.Participates && len(h.Devices) > 0 }

// Default is what the devices do when nobody steers them.
func (h *Home) Default() Plan {
	plan := make(Plan, len(h.Devices))
	for i, d := range h.Devices {
		plan[i] = d.Default()
	}
	return plan
}

// Net is the household's net load under a plan. A nil plan gives the load without devices.
func (h *Home) Net(plan Plan) []float64 {
	net := make([]float64, h.Slots)
	copy(net, h.LoadKW)
	for t, kw := range h.PVKW {
		net[t] -= kw
	}
	for _, kw := range plan {
		add(net, 1, kw)
	}
	return net
}

func add(sum []float64, weight float64, v []float64) {
	for t, x := range v {
		sum[t] += weight * x
	}
}

// Range is the least and the most net load that the household could have in each slot.
func (h *Home) Range() (lo, hi []float64) {
	if !h.Flexible() {
		return h.Net(h.Default()), h.Net(h.Default())
	}
	lo, hi = h.Net(nil), h.Net(nil)
	for _, d := range h.Devices {
		for t := range lo {
			a, b := d.Range(t)
			lo[t], hi[t] = lo[t]+a, hi[t]+b
		}
	}
	return lo, hi
}

// Bill is the retail bill for a net load.
func (h *Home) Bill(net []float64) float64 {
	sum := 0.0
	for t, kw := range net {
		sum += max(0, kw)*h.Retail.Buy.At(t) + min(0, kw)*h.Retail.Sell.At(t)
	}
	return sum * h.Hours
}

// AddBill adds weight times the retail bill to a cost.
func (h *Home) AddBill(c *curve.Cost, weight float64) {
	kink := c.Kink()
	for t := range c.Lin {
		buy, sell := h.Retail.Buy.At(t), h.Retail.Sell.At(t)
		c.Lin[t] += weight * sell * h.Hours
		kink.Slope[t] += weight * (buy - sell) * h.Hours
	}
}

// Discomfort is the sum over the devices, in slots.
func (h *Home) Discomfort(plan Plan) int {
	sum := 0
	for i, d := range h.Devices {
		sum += d.Discomfort(plan[i])
	}
	return sum
}

// Burden is the energy moved from the initial plan, over each device's own scale (de Haan, eq. 2).
func (h *Home) Burden(initial, plan Plan) float64 {
	burden := 0.0
	for i, d := range h.Devices {
		moved, used := 0.0, 0.0
		for t, kw := range initial[i] {
			moved += max(plan[i][t]-kw, kw-plan[i][t])
			used += kw
		}
		scale := d.Traits().BurdenKWh
		if scale == 0 {
			scale = 2 * used * h.Hours
		}
		if scale < 1e-9 { // it did not run at first, so all its energy counts as moved
			scale = 2 * moved * h.Hours
		}
		if scale > 0 {
			burden += moved * h.Hours / scale
		}
	}
	return burden
}

// Replay checks a plan against every rule of the household, and returns each device's states.
func (h *Home) Replay(plan Plan) ([][]float64, error) {
	if len(plan) != len(h.Devices) {
		return nil, fmt.Errorf("%s has %d devices, but plans for %d", h.ID, len(h.Devices), len(plan))
	}
	states := make([][]float64, len(plan))
	for i, d := range h.Devices {
		if len(plan[i]) != h.Slots {
			return nil, fmt.Errorf("%s/%s has a plan of %d slots, not %d", h.ID, d.Name(), len(plan[i]), h.Slots)
		}
		var err error
		if states[i], err = d.Replay(plan[i]); err != nil {
			return nil, fmt.Errorf("%s/%s %w", h.ID, d.Name(), err)
		}
	}
	if got := h.Discomfort(plan); got > h.MaxDiscomfort {
		return nil, fmt.Errorf("%s has %d slots of discomfort, above its max_discomfort_slots of %d", h.ID, got, h.MaxDiscomfort)
	}
	return states, nil
}

// HasTariff reports whether the household has a retail tariff.
func (h *Home) HasTariff() bool { return h.Retail.Buy != nil || h.Retail.Sell != nil }

// Bare is a household with no load and no devices.
func Bare(id string, h horizon.Horizon) *Home {
	return &Home{ID: id, Participates: true, MaxDiscomfort: device.Unlimited, Slots: h.Slots, Hours: h.Hours()}
}
