package result

import (
	"context"
	"io"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/output/sheet"
)

// These rows have the columns of the CSV files of the same names. A time is an instant, in UTC.

type communityRow struct {
	Slot       int32    `parquet:"slot"`
	Time       int64    `parquet:"time,timestamp(millisecond)"`
	BaselineKW float64  `parquet:"baseline_kw"`
	LoadKW     float64  `parquet:"load_kw"`
	Price      *float64 `parquet:"price"`
}

type scheduleRow struct {
	Household string  `parquet:"household,dict"`
	Device    string  `parquet:"device,dict"`
	Slot      int32   `parquet:"slot,delta"`
	Time      int64   `parquet:"time,timestamp(millisecond),delta"`
	PowerKW   float64 `parquet:"power_kw"`
	State     float64 `parquet:"state"`
}

type breachRow struct {
	// An optional text that is empty is null.
	Household string  `parquet:"household,dict,optional"`
	Device    string  `parquet:"device,dict,optional"`
	Slot      int32   `parquet:"slot"`
	Time      int64   `parquet:"time,timestamp(millisecond)"`
	Rule      string  `parquet:"rule,dict"`
	Amount    float64 `parquet:"amount"`
}

// instants are the starts of the slots, in milliseconds since 1970.
func (r *Run) instants() []int64 {
	h := r.Scenario.Terms.Horizon
	instants := make([]int64, h.Slots)
	for t := range instants {
		instants[t] = h.Time(t).UnixMilli()
	}
	return instants
}

func (r *Run) writeCommunityParquet(_ context.Context, out io.Writer) error {
	w := sheet.NewParquet[communityRow](out)
	for t, instant := range r.instants() {
		row := communityRow{Slot: int32(t), Time: instant, BaselineKW: r.Before.KW[t], LoadKW: r.After.KW[t]}
		if r.Price != nil {
			row.Price = &r.Price[t]
		}
		w.Add(row)
	}
	return w.Close()
}

func (r *Run) writeSchedulesParquet(ctx context.Context, out io.Writer) error {
	w, instants := sheet.NewParquet[scheduleRow](out), r.instants()
	err := inOrder(ctx, len(r.Scenario.Homes), r.replayedSchedules, func(_ int, schedules []schedule) error {
		for _, s := range schedules {
			for t, kw := range s.kw {
				w.Add(scheduleRow{
					Household: s.household, Device: s.device, Slot: int32(t), Time: instants[t],
					PowerKW: kw, State: s.levels[t],
				})
			}
		}
		return w.Err()
	})
	if err != nil {
		return err
	}
	return w.Close()
}

func (r *Run) writeBreachesParquet(ctx context.Context, out io.Writer) error {
	w, instants := sheet.NewParquet[breachRow](out), r.instants()
	err := r.eachBreach(ctx, func(household string, breaches []home.Breach) error {
		for _, b := range breaches {
			w.Add(breachRow{
				Household: household, Device: b.Device, Slot: int32(b.Slot), Time: instants[b.Slot],
				Rule: b.Rule, Amount: b.Amount,
			})
		}
		return w.Err()
	})
	if err != nil {
		return err
	}
	return w.Close()
}
