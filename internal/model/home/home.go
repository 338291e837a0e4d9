// Package home is one household's private data, and the planning of all its devices together.
package home

import (
	"math"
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

// Home is a household within one window. It is read-only.
type Home struct {
	ID           string
	LoadKW, PVKW horizon.Series
	Retail       Retail
	Participates bool
	// MaxDiscomfort is in slots, or device.Unlimited.
	MaxDiscomfort int
	Devices       []device.Problem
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

// clampShare is the nearest number from 0 to 1.
func clampShare(x float64) float64 { return min(1, max(0, x)) }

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
			least, most := d.Range(t)
			lo[t] += least
			hi[t] += most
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
	const noEnergyKWh = 1e-9
	burden := 0.0
	for i, d := range h.Devices {
		moved, used := 0.0, 0.0
		for t, kw := range initial[i] {
			moved += math.Abs(plan[i][t] - kw)
			used += kw
		}
		scale := d.Traits().BurdenKWh
		if scale == 0 {
			scale = 2 * used * h.Hours
		}
		if scale < noEnergyKWh { // it did not run at first, so all its energy counts as moved
			scale = 2 * moved * h.Hours
		}
		if scale > 0 {
			burden += moved * h.Hours / scale
		}
	}
	return burden
}

// HasTariff reports whether the household has a retail tariff.
func (h *Home) HasTariff() bool { return h.Retail.Buy != nil || h.Retail.Sell != nil }

// Bare is a household with no load and no devices.
func Bare(id string, h horizon.Horizon) *Home {
	return &Home{ID: id, Participates: true, MaxDiscomfort: device.Unlimited, Slots: h.Slots, Hours: h.Hours()}
}
