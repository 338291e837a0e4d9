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

type feederRow struct {
	Feeder     string   `parquet:"feeder,dict"`
	Slot       int32    `parquet:"slot,delta"`
	Time       int64    `parquet:"time,timestamp(millisecond),delta"`
	BaselineKW float64  `parquet:"baseline_kw"`
	LoadKW     float64  `parquet:"load_kw"`
	Price      *float64 `parquet:"price"`
}

type voltageRow struct {
	Household   string   `parquet:"household,dict"`
	Slot        int32    `parquet:"slot,delta"`
	Time        int64    `parquet:"time,timestamp(millisecond),delta"`
	BaselineVPU *float64 `parquet:"baseline_v_pu"`
	VPU         *float64 `parquet:"v_pu"`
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

func (r *Run) writeFeedersParquet(ctx context.Context, out io.Writer) error {
	w, instants := sheet.NewParquet[feederRow](out), r.instants()
	for i, f := range r.Scenario.Terms.Feeders {
		for t, instant := range instants {
			w.Add(feederRow{
				Feeder: f.ID, Slot: int32(t), Time: instant,
				BaselineKW: r.Feeders.Before.KW[i][t], LoadKW: r.Feeders.After.KW[i][t], Price: r.feederPrice(i, t),
			})
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return w.Close()
}

func (r *Run) writeVoltagesParquet(ctx context.Context, out io.Writer) error {
	w, instants := sheet.NewParquet[voltageRow](out), r.instants()
	err := r.eachFlow(ctx, r.Voltages.model, func(t int, flows flowPair) error {
		for n, h := range r.Scenario.Homes {
			w.Add(voltageRow{
				Household: h.ID, Slot: int32(t), Time: instants[t],
				BaselineVPU: flows.before.lowestOf(n), VPU: flows.after.lowestOf(n),
			})
		}
		return w.Err()
	})
	if err != nil {
		return err
	}
	return w.Close()
}
