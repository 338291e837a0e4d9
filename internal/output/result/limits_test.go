package result_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/scenarios"
)

// twoHomes has a home on each of two phases, behind 1 Ω each. The first has a battery that can follow any plan.
const twoHomes = `
time: {step: 30m, slots: 3}
mechanism: none
feeders:
  - {id: all, max_export_kw: 3}
  - {id: "=north", parent: all, max_kw: 5}
grid:
  network:
    source: {base_v: 230, v_pu: 1}
    buses: [{name: source, base_v: 230}, {name: end, base_v: 230, parent: 0, ohm: [[1, 0], [0, 0]]}]
    loads: [{name: L1, bus: 1, legs: [[1, 0]]}, {name: L2, bus: 1, legs: [[2, 0]], kw: 9}]
households:
  - id: a
    feeder: "=north"
    at: L1
    devices: [{type: battery, capacity_kwh: 100, initial_kwh: 50, min_final_kwh: 0, max_kw: 20, efficiency: 1}]
  - {id: b, feeder: all, at: L2, load_kw: 1}`

// vpuAt solves  V·(230 − V) / 1 Ω = P.
func vpuAt(kw float64) float64 { return (1 + math.Sqrt(1-4*kw*1000/(230*230))) / 2 }

func lossesKW(kw float64) float64 { return kw/vpuAt(kw) - kw }

func assembleTwo(t *testing.T, o aggregator.Outcome, plan, baseline []float64, set ...string) (*result.Run, error) {
	t.Helper()
	s, err := scenarios.Parse("test.yaml", []byte(twoHomes), set...)
	if err != nil {
		t.Fatal(err)
	}
	reports := []hems.Outcome{{ID: "a", Plan: home.Plan{plan}, Baseline: home.Plan{baseline}}, {ID: "b"}}
	return result.Assemble(resolved.Of(s), &o, reports)
}

func mustAssembleTwo(t *testing.T, o aggregator.Outcome, plan, baseline []float64, set ...string) *result.Run {
	t.Helper()
	r, err := assembleTwo(t, o, plan, baseline, set...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func wantText(t *testing.T, got any, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("\n got %v\nwant %s", got, want)
		}
	}
}

var (
	idle = []float64{0, 0, 0}
	// wild breaks both feeders, and both sides of the band.
	wild = []float64{7, 6, -6}
)

func TestFeedersAndVoltagesAreWritten(t *testing.T) {
	outcome := aggregator.Outcome{FeederPrices: [][]float64{idle, {0.5, 0, 0}}, PlacePrices: []float64{0.25, 0}}
	r := mustAssembleTwo(t, outcome, wild, idle)
	dir := write(t, r)
	wantNear(t, "load_kw", column(t, dir, "feeders.csv", "load_kw"), 8, 7, -5, 7, 6, -6)
	wantText(t, readFile(t, dir, "feeders.csv"), "\n'=north,0,2024-01-01T00:00Z,0,7,0.5\n")
	b := vpuAt(1)
	wantNear(t, "v_pu", column(t, dir, "voltages.csv", "v_pu"), vpuAt(7), b, vpuAt(6), b, vpuAt(-6), b)
	wantNear(t, "baseline_v_pu", column(t, dir, "voltages.csv", "baseline_v_pu"), 1, b, 1, b, 1, b)
	wantNear(t, "min_v_pu", column(t, dir, "households.csv", "min_v_pu"), vpuAt(7), b)
	wantNear(t, "distance_ohm", column(t, dir, "households.csv", "distance_ohm"), 1, 1)
	wantNear(t, "place_price", column(t, dir, "households.csv", "place_price"), 0.25, 0)
	after := r.Voltages.After
	wantNear(t, "the summary", []float64{after.Lowest.VPU, after.Highest.VPU, *after.LossesKWh},
		vpuAt(7), vpuAt(-6), (lossesKW(7)+lossesKW(6)+lossesKW(-6)+3*lossesKW(1))/2)
	wantText(t, readFile(t, dir, "report.html"),
		"feeder-2.svg", "voltage-band.svg", "network-lowest-before.svg",
		"network-highest-after.svg", "distance-price.svg")
}

func TestParquetHasFeedersAndVoltages(t *testing.T) {
	r := mustAssembleTwo(t, aggregator.Outcome{}, wild, []float64{20, 0, 0})
	r.Parquet = true
	dir := write(t, r)
	wantNear(t, "load_kw", []float64{readParquet(t, dir, "feeders")[3].LoadKW}, 7)
	type row struct {
		Before *float64 `parquet:"baseline_v_pu"`
		After  *float64 `parquet:"v_pu"`
	}
	rows, err := parquet.ReadFile[row](filepath.Join(dir, "voltages.parquet"))
	if err != nil || len(rows) != 6 || rows[0].Before != nil || !near(*rows[0].After, vpuAt(7)) {
		t.Errorf("got %v, %v", rows, err)
	}
}

func TestAMechanismThatIgnoresLimitsReportsThemOnce(t *testing.T) {
	r := mustAssembleTwo(t, aggregator.Outcome{}, wild, idle, "grid.limits=keep")
	if err := r.Measure(); err != nil || len(r.Notes) != 4 || r.Feeders.After.Overloads() != 3 {
		t.Errorf("got %q, %v", r.Notes, err)
	}
	wantText(t, r.Notes,
		"feeder =north is past its max_kw in 2 slots (0–1; the first is at 00:00), by up to 2 kW and 1.5 kWh in all",
		"feeder all is past its max_export_kw in slot 2 (01:00)",
		"below min_v_pu of 0.9 in 2 slots", "reaches 0.8430 pu at a in slot 0", "above max_v_pu of 1.1 in slot 2")
}

func TestAMechanismThatKeepsLimitsIsHeldToThem(t *testing.T) {
	const keeper = "mechanism=admm"
	_, err := assembleTwo(t, aggregator.Outcome{}, []float64{5.0001, 0, 0}, idle, keeper)
	wantText(t, err, "the plans break a limit: feeder =north is past its max_kw in slot 0")

	atTheLimit := []float64{5, 0, 0}
	mustAssembleTwo(t, aggregator.Outcome{}, atTheLimit, wild, keeper)
	band := func(above float64) string { return fmt.Sprint("grid.min_v_pu=", vpuAt(5)+above) }
	mustAssembleTwo(t, aggregator.Outcome{}, atTheLimit, wild, keeper, "grid.limits=keep", band(0.9e-4))
	_, err = assembleTwo(t, aggregator.Outcome{}, atTheLimit, wild, keeper, "grid.limits=keep", band(1.1e-4))
	wantText(t, err, "the plans break a limit: the voltage is below min_v_pu")
}

func TestAFlowThatDoesNotConvergeFailsOnlyThePlans(t *testing.T) {
	tooMuch := []float64{0, 20, 0}
	_, err := assembleTwo(t, aggregator.Outcome{}, tooMuch, idle)
	wantText(t, err, "in slot 1 (00:30), the power flow does not converge")

	r := mustAssembleTwo(t, aggregator.Outcome{}, idle, tooMuch)
	wantText(t, r.Notes, "under the baseline, in slot 1 (00:30), the power flow does not converge")
	wantText(t, readFile(t, write(t, r), "voltages.csv"), "a,1,2024-01-01T00:30Z,,1\n")

	never := mustAssembleTwo(t, aggregator.Outcome{}, idle, []float64{20, 20, 20})
	wantText(t, readFile(t, write(t, never), "report.html"), "network-lowest-after.svg")
}

func TestADisconnectedHouseholdsLoadDrawsNothing(t *testing.T) {
	r := mustAssembleTwo(t, aggregator.Outcome{Left: []int{1}}, idle, idle)
	wantNear(t, "losses", []float64{*r.Voltages.After.LossesKWh}, 0)
}

func TestInARollingRunABrokenLimitIsABreach(t *testing.T) {
	s := rolled(t, twoHomes, "mechanism=admm", "grid.limits=keep")
	r := assembleRolled(t, s, lived(home.Plan{{7, 20, -6}}, home.Plan{{0, 0, -6}}), lived(nil, nil))
	dir := write(t, r)
	wantNear(t, "amount", column(t, dir, "breaches.csv", "amount"), 2, 0.9-vpuAt(7), 15, 1, 2, vpuAt(-6)-1.1)
	wantText(t, readFile(t, dir, "breaches.csv"), "\n,'=north,0,2024-01-01T00:00Z,feeder_max_kw,2\n",
		"min_v_pu", "power_flow", ",all,2,2024-01-01T01:00Z,feeder_max_export_kw,", "max_v_pu")
	if total := r.Rolled.Total; total.After.Breaches != 6 || total.Before.Breaches != 2 {
		t.Errorf("got %+v", total)
	}
}

// year has a load that swings from slot to slot.
func year(t *testing.T) *result.Run {
	t.Helper()
	s := rolled(t, twoHomes, "time.days=365")
	kw := make([]float64, s.Terms.Horizon.Slots)
	for slot := range kw {
		kw[slot] = (4 + 3*math.Sin(float64(slot/2))) * float64(1-2*(slot%2))
	}
	return assembleRolled(t, s, lived(home.Plan{kw}, home.Plan{slices.Repeat([]float64{0}, len(kw))}), lived(nil, nil))
}

func TestAYearOfVoltagesIsStreamedAndItsPageStaysSmall(t *testing.T) {
	atOnce := write(t, year(t))
	if size := len(readFile(t, atOnce, "report.html")); size > 500_000 {
		t.Errorf("the page has %d bytes", size)
	}
	result.HoldCells(t, 5001)
	inStretches := write(t, year(t))
	for _, name := range []string{"voltages.csv", "breaches.csv", "households.csv"} {
		if readFile(t, inStretches, name) != readFile(t, atOnce, name) {
			t.Errorf("%s depends on how many slots are held at once", name)
		}
	}
}
