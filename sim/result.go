package sim

import (
	"context"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/result"
)

// Round is a row of rounds.csv; [aggregator.Round] explains the fields.
type Round = aggregator.Round

// Household is a row of households.csv. A nil field does not apply.
type Household struct {
	// ID is the household's id in the scenario.
	ID string
	// EnergyKWh is its net energy over the horizon.
	EnergyKWh float64
	// Bill is what it pays for its plan, before any incentive, and BaselineBill for the mechanism's baseline.
	// FairBill comes with Options.Benchmark, and ShapleyBill with Options.Shapley.
	Bill, BaselineBill, FairBill, ShapleyBill *float64
	// Incentive is what it is paid, and FairIncentive what Options.Benchmark finds that it should be.
	Incentive, FairIncentive *float64
	// Burden is the energy that it has moved from its baseline, for the size of its devices.
	Burden *float64
	// DiscomfortSlots is how long it is late, or outside a comfort band.
	DiscomfortSlots *int
	// Wear is the private cost of what its batteries and cars give out. CurtailedKWh is what its PV holds back.
	Wear, CurtailedKWh float64
	// Breaches counts its rows of breaches.csv, and MissedSlots the slots in which it was out of reach.
	// Only a rolling run has either.
	Breaches, MissedSlots int
	// With a grid, DistanceOhm is its electrical distance from the transformer, and MinVPU its lowest voltage.
	DistanceOhm, MinVPU *float64
	// PlacePrice is the mean surcharge on a kWh from its feeders and the voltage, with a discount counted as 0.
	PlacePrice *float64
}

// Format is that of a result's large tables, which are those with a row for each slot.
type Format string

// The formats.
const (
	CSV     Format = "csv"
	Parquet Format = "parquet"
)

// Result is what a run found. Every plan in it has been replayed against its device's rules.
type Result struct {
	Summary Summary
	// BaselineKW and LoadKW are the community's net load in each slot. Price is per kWh, or nil.
	BaselineKW, LoadKW, Price []float64
	Households                []Household
	Rounds                    []Round
	// Format is how Write writes the large tables. If it is empty, that is CSV.
	Format Format

	run   *result.Run
	index map[string]int
}

func newResult(run *result.Run) *Result {
	r := &Result{
		Summary: summarise(run), BaselineKW: run.Before.KW, LoadKW: run.After.KW, Price: run.Price, Rounds: run.Rounds,
		run: run, index: map[string]int{},
	}
	for n, h := range run.Households {
		r.Households = append(r.Households, Household(h))
		r.index[h.ID] = n
	}
	return r
}

// Schedule is the power of a household's device in each slot, or nil if there is no such device.
// A rolling run with a checkpoint reads it from there, and gives nil once that is gone.
func (r *Result) Schedule(household, device string) []float64 {
	kw, _ := r.schedules(household, device)
	return kw
}

// BaselineSchedule is Schedule for the mechanism's baseline.
func (r *Result) BaselineSchedule(household, device string) []float64 {
	_, kw := r.schedules(household, device)
	return kw
}

func (r *Result) schedules(household, device string) (kw, baselineKW []float64) {
	n, found := r.index[household]
	if !found {
		return nil, nil
	}
	plan, baseline, err := r.run.Schedules(n)
	if err != nil {
		return nil, nil
	}
	for i, d := range r.run.Scenario.Homes[n].Specs() {
		if d.Name() == device {
			return slices.Clone(plan[i]), slices.Clone(baseline[i])
		}
	}
	return nil, nil
}

// CheckFolder says why Write would refuse a folder, so that a caller can find out before a long run.
func CheckFolder(dir string, force bool) error { return result.Target(dir, force).Check() }

// Write writes the result folder, whole or not at all. It replaces an earlier result only with force,
// and never a folder that holds anything else. A folder that exists is kept, and gets summary.json last.
func (r *Result) Write(ctx context.Context, dir string, force bool) error {
	if !slices.Contains([]Format{"", CSV, Parquet}, r.Format) {
		return fmt.Errorf("there is no format %q; use %s or %s", r.Format, CSV, Parquet)
	}
	writeSummary := func(path string) error { return folder.WriteJSON(path, folder.Shared, &r.Summary) }
	return r.edited().Write(ctx, result.Target(dir, force), writeSummary)
}

// edited is the run with what the caller may have changed in the result, such as its name or its notes.
func (r *Result) edited() *result.Run {
	run, s := *r.run, &r.Summary
	run.Name, run.Mechanism, run.Status, run.Notes = s.Name, s.Mechanism, s.Status, s.Notes
	run.Before.KW, run.After.KW, run.Price, run.Rounds = r.BaselineKW, r.LoadKW, r.Price, r.Rounds
	run.Parquet = r.Format == Parquet
	run.Households = nil
	for _, h := range r.Households {
		run.Households = append(run.Households, result.Household(h))
	}
	return &run
}
