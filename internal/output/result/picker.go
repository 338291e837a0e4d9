package result

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/output/report"
)

// picker lets the page's reader look at any household.
func (r *Run) picker() *report.Picker {
	p := &report.Picker{
		Notable: r.notable(), Figures: r.householdFigures(), Timelines: r.timelinesOf,
		FiguresFile: "households.csv", SchedulesFile: r.largeFile("schedules"),
	}
	for _, h := range r.Households {
		p.IDs = append(p.IDs, h.ID)
	}
	return p
}

// billChange is what a household pays after its incentive, less its baseline's bill.
func (h *Household) billChange() *float64 {
	if h.Bill == nil || h.BaselineBill == nil {
		return nil
	}
	return new(h.netBill() - *h.BaselineBill)
}

func (h *Household) netBill() float64 {
	if h.Incentive == nil {
		return *h.Bill
	}
	return *h.Bill - *h.Incentive
}

func (h *Household) discomfort() *float64 {
	if h.DiscomfortSlots == nil {
		return nil
	}
	return new(float64(*h.DiscomfortSlots))
}

func unlessZero(v float64) *float64 {
	if v == 0 {
		return nil
	}
	return &v
}

func (r *Run) householdFigures() (figures []report.Figure) {
	add := func(label, unit string, of func(*Household) *float64) {
		ofRow := func(n int) *float64 { return of(&r.Households[n]) }
		figures = append(figures, report.Figure{Label: label, Unit: unit, Of: ofRow})
	}
	add("Bill", "", func(h *Household) *float64 { return h.Bill })
	add("Baseline bill", "", func(h *Household) *float64 { return h.BaselineBill })
	if r.Incentives != nil {
		add("Incentive", "", func(h *Household) *float64 { return h.Incentive })
		add("Change, after the incentive", "", (*Household).billChange)
	}
	add("Fair bill", "", func(h *Household) *float64 { return h.FairBill })
	add("Energy", "kWh", func(h *Household) *float64 { return &h.EnergyKWh })
	add("Burden", "", func(h *Household) *float64 { return h.Burden })
	add("Discomfort", "slots", (*Household).discomfort)
	add("Wear", "", func(h *Household) *float64 { return unlessZero(h.Wear) })
	add("Curtailed", "kWh", func(h *Household) *float64 { return unlessZero(h.CurtailedKWh) })
	if r.Rolled != nil {
		add("Breaches", "", func(h *Household) *float64 { return new(float64(h.Breaches)) })
		add("Out of reach", "slots", func(h *Household) *float64 { return unlessZero(float64(h.MissedSlots)) })
	}
	add("Lowest voltage", "pu", func(h *Household) *float64 { return h.MinVPU })
	add("Price of its place", "per kWh", func(h *Household) *float64 { return h.PlacePrice })
	return figures
}

// notable has the households at the ends of each figure in which they differ.
func (r *Run) notable() (notable []report.Notable) {
	const rounding = 1e-6
	add := func(lowest, highest string, of func(*Household) *float64) {
		least, most := math.Inf(1), math.Inf(-1)
		ends := []report.Notable{{Reason: highest}, {Reason: lowest}}
		for n := range r.Households {
			v := of(&r.Households[n])
			if v != nil && *v > most {
				most, ends[0].Household = *v, n
			}
			if v != nil && *v < least {
				least, ends[1].Household = *v, n
			}
		}
		if most-least > rounding {
			notable = append(notable, slices.DeleteFunc(ends, func(n report.Notable) bool { return n.Reason == "" })...)
		}
	}
	add("least burden", "most burden", func(h *Household) *float64 { return h.Burden })
	add("", "most discomfort", (*Household).discomfort)
	add("best change in the bill", "worst change in the bill", (*Household).billChange)
	add("least energy", "most energy", func(h *Household) *float64 { return &h.EnergyKWh })
	add("", "most curtailed", func(h *Household) *float64 { return &h.CurtailedKWh })
	add("", "most breaches", func(h *Household) *float64 { return new(float64(h.Breaches)) })
	add("lowest voltage", "", func(h *Household) *float64 { return h.MinVPU })
	return notable
}

// timelinesOf shows household n's load, its devices' power, its rooms' temperatures and what it has stored.
func (r *Run) timelinesOf(n int) ([]*report.Timeline, error) {
	h := r.Scenario.Homes[n]
	plan, baseline, err := r.Schedules(n)
	if err != nil {
		return nil, err
	}
	file := r.largeFile("schedules")
	timeline := func(title, caption, unit string, series ...report.Series) *report.Timeline {
		return &report.Timeline{Title: title, Caption: caption, Unit: unit, File: file, Series: series}
	}
	load := timeline("Net load", "Before is "+r.baselineWords()+".", powerUnit,
		steps("before", report.Reference, h.Net(baseline)), steps("after", report.Ordinary, h.Net(plan)))
	load.File = "" // no table has a household's whole load
	if !h.Equipped() {
		return []*report.Timeline{load}, nil
	}
	power := timeline("Devices", "They add up to the load after.", powerUnit,
		steps("load that cannot move", report.Reference, h.Net(nil)))
	stored := timeline("Stored energy", "At the end of each slot.", "energy (kWh)")
	timelines := []*report.Timeline{load, power}
	for i, d := range h.Specs() {
		power.Series = append(power.Series, steps(d.Name(), report.Ordinary, plan[i]))
		levels := func(name string, role report.Role, kw []float64) report.Series {
			return report.Series{Name: name, Role: role, Y: device.Levels(d, kw, h.Hours)}
		}
		if room, isRoom := d.(*device.Thermal); isRoom {
			series := append(comfortSeries(room, h.Slots),
				levels("before", report.Reference, baseline[i]), levels("after", report.Ordinary, plan[i]))
			indoors := timeline(d.Name(), "Indoors, at the end of each slot.", "temperature (°C)", series...)
			timelines = append(timelines, indoors)
		}
		if suffix, stores := storeSuffixes[d.Kind()]; stores {
			stored.Series = append(stored.Series, levels(d.Name()+suffix, report.Ordinary, plan[i]))
		}
	}
	if stored.Series != nil {
		timelines = append(timelines, stored)
	}
	return timelines, nil
}

// storeSuffixes has the types of device that store energy, with what a name needs to say of their level.
var storeSuffixes = map[string]string{"battery": "", "buffer": "", "ev": ", since it arrived"}

func steps(name string, role report.Role, values []float64) report.Series {
	return report.Series{Name: name, Style: report.Steps, Role: role, Y: values}
}

// comfortSeries draws a room's comfort band, if it has any.
func comfortSeries(room *device.Thermal, slots int) []report.Series {
	if len(room.Comfort) == 0 {
		return nil
	}
	band := report.Series{Name: "comfort band", Style: report.Band, Role: report.Reference}
	minC, maxC := room.ComfortBySlot(slots)
	absent := new(math.NaN())
	for t := range slots {
		band.Low, band.High = append(band.Low, *cmp.Or(minC[t], absent)), append(band.High, *cmp.Or(maxC[t], absent))
	}
	return []report.Series{band}
}
