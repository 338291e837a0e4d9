// Package home is one household's private data, and the planning of all its devices together.
package home

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
)

// Home is a household within one window. It is read-only.
type Home struct {
	ID           string
	LoadKW, PVKW horizon.Series
	// MaxImportKW and MaxExportKW limit the net load, if they are not nil. Neither is negative.
	MaxImportKW, MaxExportKW horizon.Series
	Retail                   Retail
	Participates             bool
	// MaxDiscomfort is in slots, or device.Unlimited.
	MaxDiscomfort int
	Devices       []device.Problem
	Slots         int
	Hours         float64

	Place public.Place
	// Controller names the user's program that plans it, if flexhood does not.
	Controller string

	// In a rolling run, only windows are planned. The household of the whole horizon then has Unplanned in place of
	// Devices, and a Forecast.
	Unplanned []device.Spec
	Forecast  *forecast.Forecaster

	// uncertain is set if its series are forecasts that can be wrong.
	uncertain bool
	// fitted is default behaviour, if the devices had to give way to the limits; see Prepare.
	fitted Plan
	// continuous is nil unless a charger has a least power.
	continuous *continuous
}

// Prepare is the last step of building a Home, for the slots of its window. It brings default behaviour within the
// limits. If no plan keeps those, the error is a *LimitError.
func (h *Home) Prepare(ctx context.Context, slots horizon.Horizon) (err error) {
	h.continuous, err = h.newContinuous(slots)
	if err != nil {
		return err
	}
	return h.fitDefault(ctx, slots)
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

// Specs are those of its devices, whether they are planned or not.
func (h *Home) Specs() []device.Spec {
	specs := slices.Clip(h.Unplanned)
	for _, d := range h.Devices {
		specs = append(specs, d.Spec())
	}
	return specs
}

// Equipped reports whether the household has a device.
func (h *Home) Equipped() bool { return len(h.Devices)+len(h.Unplanned) > 0 }

// Flexible reports whether the household can change its load at all.
func (h *Home) Flexible() bool { return h.Participates && h.Equipped() }

// Controlled reports whether a program of the user's own plans the household.
func (h *Home) Controlled() bool { return h.Controller != "" && h.Flexible() }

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

func fill(values []float64, v float64) {
	for t := range values {
		values[t] = v
	}
}

// Range is the least and the most net load that the household could have in each slot, if it had no limits.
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

// Discomfort is the sum over the devices, in slots.
func (h *Home) Discomfort(plan Plan) int {
	sum := 0
	for i, d := range h.Devices {
		sum += d.Discomfort(plan[i])
	}
	return sum
}

// Wear is the sum over the devices, in money. A nil plan has none.
func (h *Home) Wear(plan Plan) float64 {
	sum := 0.0
	for i, kw := range plan {
		sum += h.Devices[i].Wear(kw)
	}
	return sum
}

// Wears reports whether some plan causes wear.
func (h *Home) Wears() bool {
	return slices.ContainsFunc(h.Devices, func(d device.Problem) bool { return d.Traits().Wears })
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

// Bare is a household with no load and no devices.
func Bare(id string, h horizon.Horizon) *Home {
	return &Home{ID: id, Participates: true, MaxDiscomfort: device.Unlimited, Slots: h.Slots, Hours: h.Hours()}
}
