package result

import (
	"io"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/output/sheet"
)

// Span is a day of a rolling run, or several days together.
type Span struct {
	horizon.Period
	// Before is the baseline, and After what happened.
	Before, After Figures
}

// Figures describe the community in a span. All but the peak add up over spans.
type Figures struct {
	EnergyKWh, PeakKW    float64
	Cost, RetailBills    float64
	Discomfort, Breaches int
}

func (f *Figures) add(other Figures) {
	f.EnergyKWh += other.EnergyKWh
	f.PeakKW = max(f.PeakKW, other.PeakKW)
	f.Cost += other.Cost
	f.RetailBills += other.RetailBills
	f.Discomfort += other.Discomfort
	f.Breaches += other.Breaches
}

// join is the span of some that follow each other.
func join(spans []Span) Span {
	all := spans[0]
	for _, s := range spans[1:] {
		all.Until = s.Until
		all.Before.add(s.Before)
		all.After.add(s.After)
	}
	return all
}

// calendar divides a horizon into days.
type calendar struct {
	horizon.Horizon
	days []horizon.Period
	// dayOf is the index of each slot's day.
	dayOf []int
	// periods are those of each peak_per.
	periods map[string][]horizon.Period
}

func newCalendar(h horizon.Horizon) *calendar {
	c := &calendar{Horizon: h, periods: map[string][]horizon.Period{}}
	for _, per := range []string{horizon.PerDay, horizon.PerMonth, horizon.PerHorizon} {
		c.periods[per] = h.Periods(per)
	}
	c.days = c.periods[horizon.PerDay]
	for i, day := range c.days {
		c.dayOf = append(c.dayOf, slices.Repeat([]int{i}, day.Until-day.From)...)
	}
	return c
}

// spreadPeakCharge is each day's part of a charge on the peak of each period. A period's slots carry equal parts.
func (c *calendar) spreadPeakCharge(charge float64, periods []horizon.Period, kw []float64) []float64 {
	parts := make([]float64, len(c.days))
	if charge == 0 {
		return parts
	}
	for _, period := range periods {
		perSlot := charge * period.Peak(kw) / float64(period.Until-period.From)
		for t := period.From; t < period.Until; t++ {
			parts[c.dayOf[t]] += perSlot
		}
	}
	return parts
}

func (c *calendar) spans(before, after []Figures) []Span {
	spans := make([]Span, len(c.days))
	for i, day := range c.days {
		spans[i] = Span{Period: day, Before: before[i], After: after[i]}
	}
	return spans
}

func (r *Run) writeDays(out io.Writer) error {
	w := sheet.New(out, "date", "slots", "energy_kwh", "baseline_energy_kwh", "peak_kw", "baseline_peak_kw",
		"cost", "baseline_cost", "retail_bills", "baseline_retail_bills",
		"discomfort_slots", "baseline_discomfort_slots", "breaches", "baseline_breaches")
	for _, day := range r.Rolled.Days {
		before, after := day.Before, day.After
		w.Raw(r.Scenario.Terms.Horizon.Time(day.From).Format(time.DateOnly)).Int(day.Until - day.From)
		w.Number(after.EnergyKWh).Number(before.EnergyKWh).Number(after.PeakKW).Number(before.PeakKW)
		w.Number(after.Cost).Number(before.Cost)
		if r.Rolled.HasTariffs {
			w.Number(after.RetailBills).Number(before.RetailBills)
		} else {
			w.Maybe(nil, nil)
		}
		w.Int(after.Discomfort).Int(before.Discomfort).Int(after.Breaches).Int(before.Breaches).End()
	}
	return w.Flush()
}
