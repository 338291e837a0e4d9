package horizon

import (
	"math"
)

const (
	// expectedShare is the part of the last period's peak that the next one is expected to reach anyway.
	expectedShare = 0.9
	// errorMemory is the part of an error that is still remembered a day later.
	errorMemory = 0.9
)

// Meter is what a rolling run remembers of the peaks that it is charged for.
type Meter struct {
	// PeakKW is the highest load so far in the present period, and LastKW that of the period before.
	PeakKW float64 `json:"peak_kw"`
	LastKW float64 `json:"last_kw"`
	// ErrorKW is the most by which the load has lately been above its plan.
	ErrorKW float64 `json:"error_kw"`
}

// After is the meter once it has read the load of a window. periods are those of the whole horizon.
// The planned load may be longer, or nil if it is not known.
func (m Meter) After(periods []Period, w Window, kw, plannedKW []float64) Meter {
	first, end := w.First, w.Of.Slots
	m.ErrorKW *= math.Pow(errorMemory, float64(w.Slots())/float64(w.Of.SlotsPerDay()))
	for t, planned := range plannedKW[:min(len(plannedKW), len(kw))] {
		m.ErrorKW = max(m.ErrorKW, kw[t]-planned)
	}
	for _, p := range periods {
		for t := max(first, p.From); t < min(end, p.Until); t++ {
			m.PeakKW = max(m.PeakKW, kw[t-first])
		}
		if first < p.Until && p.Until <= end {
			m.PeakKW, m.LastKW = 0, m.PeakKW
		}
	}
	return m
}

// Periods are the parts of the horizon's periods that lie in a window, counted from its start.
//
// The peak so far is free. So is most of the last period's, where a period goes on after the window: the rest of it
// will probably need as much, and to shave a lower peak now would then save nothing.
// But a plan that went right up to a peak would raise it by each day's error, so that much is not free.
func (m Meter) Periods(periods []Period, w Window) (parts []Period) {
	end := w.Of.Slots
	for _, p := range periods {
		if p.Until <= w.First || p.From >= end {
			continue
		}
		part := Period{From: max(0, p.From-w.First), Until: min(end, p.Until) - w.First}
		last := m.PeakKW
		if p.From <= w.First {
			part.FreeKW, last = m.PeakKW, m.LastKW
		}
		if unseen := p.Until - end; unseen > part.Until-part.From {
			part.FreeKW = max(part.FreeKW, expectedShare*last)
		}
		part.FreeKW = max(0, part.FreeKW-m.ErrorKW)
		parts = append(parts, part)
	}
	return parts
}
