package home

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// State is all that a household carries from one window of a rolling run to the next.
type State struct {
	Devices []device.State `json:"devices"`
	// Meter is that of its own peak charge.
	Meter horizon.Meter `json:"meter"`
	// Discomfort is its slots of that so far.
	Discomfort int `json:"discomfort"`
}

// Start is the state before the first slot.
func (h *Home) Start() (state State) {
	for _, d := range h.Specs() {
		state.Devices = append(state.Devices, d.Start())
	}
	return state
}

// Steering is what a household's devices will be planned for in a window.
type Steering struct {
	Aim device.Aim
	// Prices are the community's. If they are nil, the aim Money is the household's own bill.
	Prices *Prices
}

// Prices are as in device.Outlook.
type Prices struct {
	Buy, Sell horizon.Series
	Curvature float64
}

// Ahead is the household as it expects a window to be, from a state. It always has a plan: where a limit cannot be
// kept, it is moved to the closest plan.
func (h *Home) Ahead(ctx context.Context, w horizon.Window, state State, steering Steering) (*Home, error) {
	f := h.Forecast
	part := Bare(h.ID, w.Horizon())
	part.Participates, part.uncertain = h.Participates, !f.ArePerfect()
	part.Controller = h.Controller
	part.LoadKW, part.PVKW = f.Power(f.Load, forecast.LoadKW, h.LoadKW, w), f.Power(f.PV, forecast.PVKW, h.PVKW, w)
	part.MaxImportKW, part.MaxExportKW = h.MaxImportKW.In(w), h.MaxExportKW.In(w)
	part.Retail = Retail{
		Buy: f.Price(forecast.Buy, h.Retail.Buy, w), Sell: f.Price(forecast.Sell, h.Retail.Sell, w),
		Peak: h.Retail.Peak, per: h.Retail.per, periods: state.Meter.Periods(h.peakPeriods(), w),
	}
	if h.MaxDiscomfort < device.Unlimited {
		part.MaxDiscomfort = max(0, h.MaxDiscomfort-state.Discomfort)
	}
	outlook := h.outlook(part, w, steering)
	for i, d := range h.Unplanned {
		problem, err := d.Ahead(state.Devices[i], outlook)
		if err != nil {
			return nil, fmt.Errorf("%s %w", d.Name(), err)
		}
		part.Devices = append(part.Devices, problem)
	}
	return part, part.prepareLoosely(ctx, w.Horizon())
}

// outlook adds a guess at the tail to what a household expects of a window.
func (h *Home) outlook(expected *Home, w horizon.Window, steering Steering) *device.Outlook {
	f := h.Forecast
	o := &device.Outlook{Window: w, Forecast: f, Aim: steering.Aim, Hurried: h.MaxDiscomfort < device.Unlimited}
	o.Controlled = h.Controlled()
	if o.Aim != device.Money && o.Aim != device.Flatness {
		return o
	}
	withTail := forecast.Long(w)
	o.MaxImportKW, o.MaxExportKW = h.MaxImportKW.In(withTail), h.MaxExportKW.In(withTail)
	o.RestKW = make([]float64, withTail.Slots())
	add(o.RestKW, 1, f.WithTail(forecast.LoadKW, h.LoadKW, expected.LoadKW, w))
	add(o.RestKW, -1, f.WithTail(forecast.PVKW, h.PVKW, expected.PVKW, w))
	for _, d := range h.Unplanned {
		add(o.RestKW, -1, device.GenerationKW(d, o))
	}
	switch p := steering.Prices; {
	case o.Aim == device.Flatness:
		o.Curvature = 1
	case p != nil:
		o.Buy, o.Sell, o.Curvature = p.Buy, p.Sell, p.Curvature
	default:
		o.Buy = f.WithTail(forecast.Buy, h.Retail.Buy, expected.Retail.Buy, w)
		o.Sell = f.WithTail(forecast.Sell, h.Retail.Sell, expected.Retail.Sell, w)
		o.Curvature = h.Retail.Peak * float64(len(h.peakPeriods())) / (float64(h.Slots) * h.Hours)
	}
	return o
}

// prepareLoosely is Prepare, with the limits and the cap on discomfort as wide as some plan needs them.
func (h *Home) prepareLoosely(ctx context.Context, slots horizon.Horizon) error {
	admitDefault := func() {
		if h.MaxDiscomfort < device.Unlimited {
			h.MaxDiscomfort = max(h.MaxDiscomfort, h.Discomfort(h.Default()))
		}
	}
	if h.limited() {
		free := *h
		free.Participates = true
		h.widenLimits(free.Range())
	}
	admitDefault()
	err := h.Prepare(ctx, slots)
	if failure, ok := errors.AsType[*LimitError](err); ok {
		h.fitted, err = failure.closest, nil
		h.widenLimits(h.Net(h.fitted), h.Net(h.fitted))
	}
	admitDefault()
	return err
}

// widenLimits admits an import of lo and an export of −hi.
func (h *Home) widenLimits(lo, hi []float64) {
	h.MaxImportKW, h.MaxExportKW = slices.Clone(h.MaxImportKW), slices.Clone(h.MaxExportKW)
	for t, limit := range h.MaxImportKW {
		h.MaxImportKW[t] = max(limit, lo[t])
	}
	for t, limit := range h.MaxExportKW {
		h.MaxExportKW[t] = max(limit, -hi[t])
	}
}

// Carry is a valid plan near to the last window's, which began a number of slots earlier. Where that plan ends,
// the same time of the day before stands in for it.
func (h *Home) Carry(last Plan, shift, slotsPerDay int) Plan {
	usual := h.Default()
	if last == nil || !h.Flexible() {
		return usual
	}
	plan := usual.Clone()
	for i, d := range h.Devices {
		target := slices.Clone(usual[i])
		for t := range target {
			then := t + shift
			for then >= len(last[i]) {
				then -= slotsPerDay
			}
			if then >= 0 {
				target[t] = last[i][then]
			}
		}
		if d.Traits().Curtails || !track(d, target, h.MaxDiscomfort, plan[i]) {
			copy(plan[i], usual[i])
		}
	}
	plan, ok := h.WithinLimits(h.curtail(plan))
	if !ok || h.Discomfort(plan) > h.MaxDiscomfort {
		return usual
	}
	return plan
}
