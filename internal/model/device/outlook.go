package device

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Aim is what a household's devices are steered for. It decides what they leave behind at the end of a window.
type Aim int

// The aims.
const (
	// Unsteered devices keep their default behaviour.
	Unsteered Aim = iota
	// Money values stored energy, and shares a load between the window and what follows, by the Outlook's prices.
	Money
	// Flatness has each store end the window on its final charge or above, and spreads a load evenly.
	Flatness
	// Comfort does the same for stores, and starts each load at once.
	Comfort
)

// Outlook is what a household expects of a window of a rolling run, and of the forecast.Tail after it.
type Outlook struct {
	Window   horizon.Window
	Forecast *forecast.Forecaster
	Aim      Aim
	// Hurried is set if the household caps its discomfort. No load then waits for the next window.
	Hurried bool
	// Controlled is set if a program of the user's own plans the household, and so the planners must not.
	Controlled bool

	// Buy and Sell are the prices of a kWh, and RestKW is the net load of all but the flexible devices. They cover
	// the window and its tail, or are nil for zeros. Curvature is what each kW of net load adds to the price.
	Buy, Sell, RestKW horizon.Series
	Curvature         float64
	// MaxImportKW and MaxExportKW are the household's limits there, or nil.
	MaxImportKW, MaxExportKW horizon.Series
}

// mayWait reports whether a load that stays beyond the window may leave its work for later.
func (o *Outlook) mayWait() bool { return (o.Aim == Money || o.Aim == Flatness) && !o.Hurried }

// long is the window with its tail, as a horizon.
func (o *Outlook) long() horizon.Horizon { return o.longWindow().Horizon() }

// longWindow is the same as a window of the whole horizon.
func (o *Outlook) longWindow() horizon.Window { return forecast.Long(o.Window) }

// needWithTail is the forecast of a demand or a temperature, and its tail. That of a perfect forecast is true too,
// so that a short window alone breaks no reserve and no band.
func (o *Outlook) needWithTail(m forecast.Method, name string, truth, predicted horizon.Series) horizon.Series {
	if m.IsPerfect() {
		return truth.In(o.longWindow())
	}
	return o.Forecast.WithTail(name, truth, predicted, o.Window)
}

// task is that of a device which plans alone at the outlook's prices, for some slots from a slot of the window on.
func (o *Outlook) task(first, slots int) *Task {
	// overImport is the price of a kW above the limit on imports, in the highest prices.
	const overImport = 10
	hours := o.Window.Of.Hours()
	part := func(s horizon.Series) horizon.Series { return s.Recurring(first, slots, o.Window.Of.SlotsPerDay()) }
	buy, sell := part(o.Buy), part(o.Sell)
	c := curve.New(slots)
	kink, highest := c.Kink(), o.Curvature*hours
	for t := range slots {
		c.Lin[t] = min(sell.At(t), buy.At(t)) * hours // a higher price for exports would make it slow to plan
		kink.Slope[t] = buy.At(t)*hours - c.Lin[t]
		highest = max(highest, buy.At(t)*hours)
	}
	if o.MaxExportKW != nil { // what cannot be exported is worth nothing
		curtailed := curve.Hinge{At: part(o.MaxExportKW), Slope: make([]float64, slots)}
		for t, limit := range curtailed.At {
			curtailed.At[t], curtailed.Slope[t] = -limit, max(0, c.Lin[t])
			c.Lin[t] -= curtailed.Slope[t]
		}
		c.Hinges = append(c.Hinges, curtailed)
	}
	if o.MaxImportKW != nil {
		slope := slices.Repeat([]float64{overImport * highest}, slots)
		c.Hinges = append(c.Hinges, curve.Hinge{At: part(o.MaxImportKW), Slope: slope})
	}
	if o.Curvature > 0 {
		c.AddSquare(o.Curvature*hours, make([]float64, slots))
	}
	rest := make([]float64, slots)
	copy(rest, part(o.RestKW))
	return &Task{Cost: c, Rest: rest, Allow: Unlimited, WearWeight: 1, Quick: true}
}

// Ahead implements Spec.
func (d *PV) Ahead(s State, o *Outlook) (Problem, error) {
	expected := PV{Common: d.Common, AvailableKW: d.predict(o)}
	return expected.Problem(s, o.Window.Horizon().Whole())
}

func (d *PV) seriesName() string { return forecast.DeviceSeries(d.ID, "available_kw") }

func (d *PV) predict(o *Outlook) horizon.Series {
	return o.Forecast.Power(o.Forecast.PV, d.seriesName(), d.AvailableKW, o.Window)
}

// GenerationKW is what a device is expected to give over the window and its tail. It is nil unless it is PV.
func GenerationKW(d Spec, o *Outlook) horizon.Series {
	pv, generates := d.(*PV)
	if !generates {
		return nil
	}
	return o.Forecast.WithTail(pv.seriesName(), pv.AvailableKW, pv.predict(o), o.Window)
}
