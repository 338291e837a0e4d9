package horizon

// expectedShare is the part of the last period's peak that the next one is expected to reach anyway.
const expectedShare = 0.8

// Meter is what a rolling run remembers of the peaks that it is charged for.
type Meter struct {
	// PeakKW is the highest load so far in the present period, and LastKW that of the period before.
	PeakKW float64 `json:"peak_kw"`
	LastKW float64 `json:"last_kw"`
}

// After is the meter once it has read a load from a slot on. periods are those of the whole horizon.
func (m Meter) After(periods []Period, first int, kw []float64) Meter {
	end := first + len(kw)
	for _, p := range periods {
		for t := max(first, p.From); t < min(end, p.Until); t++ {
			m.PeakKW = max(m.PeakKW, kw[t-first])
		}
		if first < p.Until && p.Until <= end {
			m = Meter{LastKW: m.PeakKW}
		}
	}
	return m
}

// Periods are the parts of the horizon's periods that lie in a window, counted from its start.
//
// The peak so far is free. So is most of the last period's, where a period goes on after the window: the rest of it
// will probably need as much, and to shave a lower peak now would then save nothing.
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
		parts = append(parts, part)
	}
	return parts
}
