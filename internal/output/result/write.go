package result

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

var files = []string{
	summaryFile, "community.csv", "households.csv", "schedules.csv", "rounds.csv", "scenario.json",
	"days.csv", "breaches.csv", "community.parquet", "schedules.parquet", "breaches.parquet",
	"feeders.csv", "feeders.parquet", "voltages.csv", "voltages.parquet",
	audit.TrafficFile, audit.KeysFile, report.PageFile, report.FiguresDir,
}

// Target is a result folder. An earlier result there is replaced only with force.
func Target(dir string, force bool) folder.Target {
	owns := func(name string) bool { return slices.Contains(files, name) }
	return folder.Target{Dir: dir, Force: force, Owns: owns, Last: summaryFile}
}

// Write writes the result folder, whole or not at all. writeSummary is given the path of summary.json.
func (r *Run) Write(ctx context.Context, target folder.Target, writeSummary func(path string) error) error {
	return target.Write(func(dir string) error {
		var group errgroup.Group
		for name, write := range r.writers(ctx) {
			group.Go(func() error { return folder.File(filepath.Join(dir, name), folder.Shared, write) })
		}
		group.Go(func() error { return writeSummary(filepath.Join(dir, summaryFile)) })
		group.Go(func() error { return r.page().Write(dir) })
		if r.Recording != nil {
			group.Go(func() error { return r.Recording.Write(dir) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
		return context.Cause(ctx)
	})
}

// writers has the function that writes each table, and the scenario, by the file's name.
func (r *Run) writers(ctx context.Context) map[string]func(io.Writer) error {
	writers := map[string]func(io.Writer) error{
		"households.csv": r.writeHouseholds,
		"rounds.csv":     r.writeRounds,
		"scenario.json":  r.Scenario.WriteJSON,
	}
	addLarge := func(name string, asCSV, asParquet func(context.Context, io.Writer) error) {
		write := asCSV
		if r.Parquet {
			write = asParquet
		}
		writers[r.largeFile(name)] = func(w io.Writer) error { return write(ctx, w) }
	}
	addLarge("community", r.writeCommunity, r.writeCommunityParquet)
	addLarge("schedules", r.writeSchedules, r.writeSchedulesParquet)
	if r.Rolled != nil {
		writers["days.csv"] = r.writeDays
		addLarge("breaches", r.writeBreaches, r.writeBreachesParquet)
	}
	if r.Feeders != nil {
		addLarge("feeders", r.writeFeeders, r.writeFeedersParquet)
	}
	if r.Voltages != nil {
		addLarge("voltages", r.writeVoltages, r.writeVoltagesParquet)
	}
	return writers
}

// largeFile is the file of a table that has a row for each slot.
func (r *Run) largeFile(table string) string {
	if r.Parquet {
		return table + ".parquet"
	}
	return table + ".csv"
}

func (r *Run) stamps() []string {
	h := r.Scenario.Terms.Horizon
	stamps := make([]string, h.Slots)
	for t := range stamps {
		stamps[t] = h.Stamp(t)
	}
	return stamps
}

func (r *Run) writeCommunity(_ context.Context, out io.Writer) error {
	w := sheet.New(out, "slot", "time", "baseline_kw", "load_kw", "price")
	for t, stamp := range r.stamps() {
		var price *float64
		if r.Price != nil {
			price = &r.Price[t]
		}
		w.Int(t).Raw(stamp).Number(r.Before.KW[t]).Number(r.After.KW[t]).Maybe(price).End()
	}
	return w.Flush()
}

func (r *Run) writeHouseholds(out io.Writer) error {
	header := []string{
		"household", "energy_kwh", "bill", "baseline_bill", "fair_bill", "incentive", "burden",
		"discomfort_slots", "fair_incentive", "shapley_bill", "wear", "curtailed_kwh",
	}
	if r.Rolled != nil {
		header = append(header, "breaches", "missed_slots")
	}
	if r.Voltages != nil {
		header = append(header, "distance_ohm", "min_v_pu")
	}
	hasPlaces := r.Voltages != nil || r.Feeders != nil
	if hasPlaces {
		header = append(header, "place_price")
	}
	w := sheet.New(out, header...)
	for _, h := range r.Households {
		w.Text(h.ID).Number(h.EnergyKWh).Maybe(h.Bill, h.BaselineBill, h.FairBill, h.Incentive, h.Burden)
		w.MaybeInt(h.DiscomfortSlots).Maybe(h.FairIncentive, h.ShapleyBill).Number(h.Wear).Number(h.CurtailedKWh)
		if r.Rolled != nil {
			w.Int(h.Breaches).Int(h.MissedSlots)
		}
		if r.Voltages != nil {
			w.Maybe(h.DistanceOhm, h.MinVPU)
		}
		if hasPlaces {
			w.Maybe(h.PlacePrice)
		}
		w.End()
	}
	return w.Flush()
}

func (r *Run) writeRounds(out io.Writer) error {
	w := sheet.New(out, "round", "phase", "objective", "lower_bound", "cost", "peak_kw", "norm_kw",
		"burden_gini", "moved")
	for _, row := range r.Rounds {
		w.Int(row.Round).Text(row.Phase).Maybe(row.Objective, row.LowerBound, row.Cost, row.PeakKW)
		w.Maybe(row.NormKW, row.BurdenGini).MaybeInt(row.Moved).End()
	}
	return w.Flush()
}
