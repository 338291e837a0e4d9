package horizon

import "slices"

// The periods over which a peak can be charged.
const (
	PerHorizon = "horizon"
	PerDay     = "day"
	PerMonth   = "month"
)

// Period is the slots from From up to, but not including, Until.
type Period struct {
	From, Until int
	// FreeKW is a peak that is paid for already. Only the periods of a window have one; see Meter.
	FreeKW float64
}

// Of is the period's part of a series. It shares the memory.
func (p Period) Of(series []float64) []float64 { return series[p.From:p.Until] }

// Peak is the highest value in the period, or FreeKW if none is above that.
func (p Period) Peak(kw []float64) float64 { return max(p.FreeKW, slices.Max(p.Of(kw))) }

// Periods divides the horizon into the calendar days or months of its zone. A slot belongs to the one in which it
// begins. Any other word gives the whole horizon.
func (h Horizon) Periods(per string) []Period {
	if per != PerDay && per != PerMonth {
		return []Period{{Until: h.Slots}}
	}
	dateOf := func(t int) [3]int {
		year, month, day := h.Time(t).Date()
		if per == PerMonth {
			day = 1
		}
		return [3]int{year, int(month), day}
	}
	var periods []Period
	from := 0
	for t := 1; t <= h.Slots; t++ {
		if t == h.Slots || dateOf(t) != dateOf(from) {
			periods = append(periods, Period{From: from, Until: t})
			from = t
		}
	}
	return periods
}
