package result

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/output/report"
)

// mostRooms is how many rooms of one household get a chart.
const mostRooms = 2

// A household with more device-slots than these, in a single plan or a rolling run, gets no charts. They would fill
// the page.
const mostPlannedDeviceSlots, mostRolledDeviceSlots = 20_000, 2000

// householdCharts shows the household with the most burden, the median one, and the least comfortable.
func (r *Run) householdCharts() (charts []*report.Chart) {
	var equipped []int
	for n, h := range r.Households {
		if h.Burden != nil {
			equipped = append(equipped, n)
		}
	}
	if equipped == nil {
		return nil
	}
	moreBurden := func(a, b int) int { return cmp.Compare(*r.Households[b].Burden, *r.Households[a].Burden) }
	lessDiscomfort := func(a, b int) int { return *r.Households[a].DiscomfortSlots - *r.Households[b].DiscomfortSlots }
	slices.SortStableFunc(equipped, moreBurden)
	chosen := []int{equipped[0], equipped[len(equipped)/2], slices.MaxFunc(equipped, lessDiscomfort)}
	reasons := []string{"It carries the most burden.", "It carries the median burden.", "It has the most discomfort."}
	for i, n := range chosen {
		if !slices.Contains(chosen[:i], n) {
			charts = append(charts, r.chartsOf(n, fmt.Sprint("household-", i+1), reasons[i])...)
		}
	}
	return charts
}

// chartsOf shows the power of a household's devices, its rooms' temperatures, and the energy of the rest.
func (r *Run) chartsOf(n int, name, reason string) []*report.Chart {
	h := r.Scenario.Homes[n]
	specs := h.Specs()
	most := mostPlannedDeviceSlots
	if r.Rolled != nil {
		most = mostRolledDeviceSlots
	}
	if len(specs)*h.Slots > most || r.Rolled != nil && report.IsLong(r.Scenario.Terms.Horizon) {
		return nil
	}
	plan, baseline, err := r.Schedules(n)
	if err != nil { // writing the schedules fails too, and says why
		return nil
	}
	power := r.overTime(name+"-power", h.ID+": power", reason, "power (kW)")
	power.Series = []report.Series{report.PerSlot("load that cannot move", report.Reference, h.Net(nil))}
	energy := r.overTime(name+"-energy", h.ID+": energy", "Stored, or delivered so far.", "energy (kWh)")
	var rooms []*report.Chart
	slotEnds := report.Slots(h.Slots)[1:]
	for i, d := range specs {
		after, _ := device.Replay(d, plan[i], h.Hours) // it has been checked before
		power.Series = append(power.Series, report.PerSlot(d.Name(), report.Ordinary, plan[i]))
		room, isRoom := d.(*device.Thermal)
		if !isRoom {
			energy.Series = append(energy.Series, report.Series{Name: d.Name(), X: slotEnds, Y: after.Levels})
		}
		if !isRoom || len(rooms) == mostRooms {
			continue
		}
		chart := r.overTime(fmt.Sprint(name, "-temperature-", len(rooms)+1), h.ID+": "+d.Name(),
			"Indoors, at the end of each slot.", "temperature (°C)")
		chart.Series = comfortBands(room, after.Levels)
		if before, err := device.Replay(room, baseline[i], h.Hours); err == nil || r.Rolled != nil {
			chart.Series = append(chart.Series,
				report.Series{Name: "before", Role: report.Reference, X: slotEnds, Y: before.Levels})
		}
		chart.Series = append(chart.Series, report.Series{Name: "after", X: slotEnds, Y: after.Levels})
		rooms = append(rooms, chart)
	}
	charts := append([]*report.Chart{power}, rooms...)
	if energy.Series != nil {
		charts = append(charts, energy)
	}
	return charts
}

// comfortBands shades each comfort window. A side without a limit reaches a degree past the temperatures.
func comfortBands(room *device.Thermal, temperatures []float64) (bands []report.Series) {
	for _, b := range room.Comfort {
		var low, high float64
		if b.MinC != nil {
			low = *b.MinC
		} else {
			low = min(slices.Min(temperatures), *b.MaxC) - 1
		}
		if b.MaxC != nil {
			high = *b.MaxC
		} else {
			high = max(slices.Max(temperatures), low) + 1
		}
		bands = append(bands, report.Series{
			Style: report.Band, Role: report.Reference,
			X: []float64{float64(b.From), float64(b.Until)}, Low: []float64{low}, High: []float64{high},
		})
	}
	if bands != nil {
		bands[0].Name = "comfort band"
	}
	return bands
}
