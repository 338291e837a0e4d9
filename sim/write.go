package sim

import (
	"context"
	"io"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/internal/output/sheet"
	"github.com/flexhood/flexhood/internal/privacy/audit"
)

const summaryFile = "summary.json"

var resultFiles = []string{
	summaryFile, "community.csv", "households.csv", "schedules.csv", "rounds.csv", "scenario.json",
	audit.TrafficFile, audit.KeysFile, report.PageFile, report.FiguresDir,
}

func resultTarget(dir string, force bool) folder.Target {
	owns := func(name string) bool { return slices.Contains(resultFiles, name) }
	return folder.Target{Dir: dir, Force: force, Owns: owns, Last: summaryFile}
}

// CheckFolder says why Write would refuse a folder, so that a caller can find out before a long run.
func CheckFolder(dir string, force bool) error { return resultTarget(dir, force).Check() }

// Write writes the result folder, whole or not at all. It replaces an earlier result only with force,
// and never a folder that holds anything else. A folder that exists is kept, and gets summary.json last.
func (r *Result) Write(ctx context.Context, dir string, force bool) error {
	return resultTarget(dir, force).Write(func(dir string) error {
		var group errgroup.Group
		for name, write := range map[string]func(io.Writer) error{
			"community.csv":  r.writeCommunity,
			"households.csv": r.writeHouseholds,
			"schedules.csv":  func(w io.Writer) error { return r.writeSchedules(ctx, w) },
			"rounds.csv":     r.writeRounds,
			"scenario.json":  r.scenario.WriteJSON,
		} {
			group.Go(func() error { return folder.File(filepath.Join(dir, name), folder.Shared, write) })
		}
		group.Go(func() error { return folder.WriteJSON(filepath.Join(dir, summaryFile), folder.Shared, &r.Summary) })
		group.Go(func() error { return r.page().Write(dir) })
		if r.recording != nil {
			group.Go(func() error { return r.recording.Write(dir) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
		return context.Cause(ctx)
	})
}

func (r *Result) writeCommunity(out io.Writer) error {
	w := sheet.New(out, "slot", "time", "baseline_kw", "load_kw", "price")
	for t, kw := range r.LoadKW {
		var price *float64
		if r.Price != nil {
			price = &r.Price[t]
		}
		w.Int(t).Raw(r.scenario.Terms.Horizon.Stamp(t)).Number(r.BaselineKW[t]).Number(kw).Maybe(price).End()
	}
	return w.Flush()
}

func (r *Result) writeHouseholds(out io.Writer) error {
	w := sheet.New(out, "household", "energy_kwh", "bill", "baseline_bill", "fair_bill", "incentive", "burden", "discomfort_slots", "fair_incentive", "shapley_bill")
	for _, h := range r.Households {
		w.Text(h.ID).Number(h.EnergyKWh).Maybe(h.Bill, h.BaselineBill, h.FairBill, h.Incentive, h.Burden).MaybeInt(h.DiscomfortSlots).Maybe(h.FairIncentive, h.ShapleyBill).End()
	}
	return w.Flush()
}

func (r *Result) writeSchedules(ctx context.Context, out io.Writer) error {
	w := sheet.New(out, "household", "device", "slot", "time", "power_kw", "state")
	stamps := make([]string, len(r.LoadKW))
	for t := range stamps {
		stamps[t] = r.scenario.Terms.Horizon.Stamp(t)
	}
	for n, h := range r.scenario.Homes {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		traces, err := h.Replay(r.plans[n])
		if err != nil {
			return err
		}
		for i, d := range h.Devices {
			names := sheet.Quote(h.ID) + "," + sheet.Quote(d.Name())
			for t, kw := range r.plans[n][i] {
				w.Raw(names).Int(t).Raw(stamps[t]).Number(kw).Number(traces[i].Levels[t]).End()
			}
		}
	}
	return w.Flush()
}

func (r *Result) writeRounds(out io.Writer) error {
	w := sheet.New(out, "round", "phase", "objective", "lower_bound", "cost", "peak_kw", "norm_kw", "burden_gini", "moved")
	for _, row := range r.Rounds {
		w.Int(row.Round).Text(row.Phase).Maybe(row.Objective, row.LowerBound, row.Cost, row.PeakKW, row.NormKW, row.BurdenGini).MaybeInt(row.Moved).End()
	}
	return w.Flush()
}
