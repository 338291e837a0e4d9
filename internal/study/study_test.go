package study

import (
	"context"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

func quiet(string) {}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// csvRow is a row of a CSV file, by the names in its header.
type csvRow map[string]string

func readRows(t *testing.T, dir, name string) (rows []csvRow) {
	t.Helper()
	f, err := os.Open(filepath.Join(dir, name))
	noError(t, err)
	defer f.Close()
	records, err := csv.NewReader(f).ReadAll()
	noError(t, err)
	for _, record := range records[1:] {
		row := csvRow{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func (r csvRow) number(t *testing.T, column string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(r[column], 64)
	noError(t, err)
	return v
}

func (r csvRow) expect(t *testing.T, column string, want float64) {
	t.Helper()
	if got := r.number(t, column); math.Abs(got-want) > 1e-4 {
		t.Errorf("%s is %v, want %v, in %v", column, got, want, r)
	}
}

func compareRows(t *testing.T, mechanisms []string, set ...string) []csvRow {
	t.Helper()
	s, err := scenarios.Load("billing-3", set...)
	noError(t, err)
	dir := t.TempDir()
	_, _, err = Comparison{Scenario: s, Mechanisms: mechanisms, Dir: dir}.Run(t.Context(), quiet)
	noError(t, err)
	return readRows(t, dir, compareFile)
}

func TestAComparisonMeasuresFromOneBaseline(t *testing.T) {
	const defaultCost = 75.5625
	rows := compareRows(t, []string{"none", "best-response", "best-response:billing=proportional"})
	// From 32.5 kWh in the first hour, u2 moves 7.5 or all 10 of its kWh, and u3 all of its own.
	for i, want := range []struct{ cost, gini, jain float64 }{
		{cost: defaultCost, gini: 0, jain: 1},
		{cost: 56.96875, gini: 2 / 5.25, jain: 1.75 * 1.75 / 3 / 1.5625},
		{cost: 56.84375, gini: 1.0 / 3, jain: 2.0 / 3},
	} {
		rows[i].expect(t, "cost", want.cost)
		rows[i].expect(t, "cost_change_pct", 100*(want.cost/defaultCost-1))
		rows[i].expect(t, "burden_gini", want.gini)
		rows[i].expect(t, "burden_jain", want.jain)
	}
}

func TestAComparisonDoesNotCountADisconnectedHouseholdAsASaving(t *testing.T) {
	row := compareRows(t, []string{"none"}, "faults.crashes=[{household: u2, request: 1}]")[0]
	if row["status"] != "degraded" {
		t.Errorf("the status is %s", row["status"])
	}
	row.expect(t, "cost_change_pct", 0)
	row.expect(t, "peak_change_pct", 0)
}

func TestTheVerdictNamesTheFirstOfTheCheapestAndOfTheFlattest(t *testing.T) {
	result := func(label string, cost, peakKW float64) finisher {
		return finisher{label: label, Summary: sim.Summary{Cost: cost, PeakKW: peakKW}, baseCost: 10, basePeak: 8}
	}
	got := verdict([]finisher{result("a", 9, 7), result("b", 5, 6), result("c", 5, 2), result("d", 6, 2)})
	want := []string{"The lowest community cost is 5 (−50.0%), under b.", "The lowest peak is 2 kW (−75.0%), under c."}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

// twoByTwo is a sweep of twelve quick runs, whose seeds give different costs.
func twoByTwo(dir string) Sweep {
	set := []string{"mechanism.name=none,individual", "cost.energy={values: 1, scale: 2},3"}
	return Sweep{Scenario: "billing-20", Set: set, Seeds: "3", Jobs: 1, Dir: dir}
}

func TestASweepGivesMeansWithStudentsIntervals(t *testing.T) {
	s := twoByTwo(t.TempDir())
	_, _, err := s.Run(t.Context(), quiet)
	noError(t, err)
	runs := readRows(t, s.Dir, runsFile)
	a, b, c := runs[0].number(t, "cost"), runs[1].number(t, "cost"), runs[2].number(t, "cost")
	if len(runs) != 12 || a == b {
		t.Fatalf("%d runs, of which the first cost %v and %v", len(runs), a, b)
	}
	const studentT = 4.30265273 // with two degrees of freedom
	mean := (a + b + c) / 3
	variance := ((a-mean)*(a-mean) + (b-mean)*(b-mean) + (c-mean)*(c-mean)) / 2
	halfWidth := studentT * math.Sqrt(variance/3)

	first := readRows(t, s.Dir, meansFile)[0]
	if first["metric"] != "cost" || first["cost.energy"] != "{values: 1, scale: 2}" {
		t.Fatalf("the first row is %v", first)
	}
	first.expect(t, "mean", mean)
	first.expect(t, "ci_low", mean-halfWidth)
	first.expect(t, "ci_high", mean+halfWidth)
}

func TestAnInterruptedSweepResumesToTheSameRuns(t *testing.T) {
	cut := twoByTwo(t.TempDir())
	errStop := errors.New("stop")
	ctx, cancel := context.WithCancelCause(t.Context())
	_, _, err := cut.Run(ctx, func(doing string) {
		if strings.Contains(doing, " 5 of") {
			cancel(errStop)
		}
	})
	if !errors.Is(err, errStop) {
		t.Fatalf("got %v, want the interruption", err)
	}
	_, notes, err := cut.Run(t.Context(), quiet)
	noError(t, err)
	if !slices.Equal(notes, []string{"5 runs had finished before, and were not run again"}) {
		t.Errorf("the notes are %q", notes)
	}

	whole := twoByTwo(t.TempDir())
	_, _, err = whole.Run(t.Context(), quiet)
	noError(t, err)
	resumed := readRows(t, cut.Dir, runsFile)
	for i, want := range readRows(t, whole.Dir, runsFile) {
		resumed[i].expect(t, "cost", want.number(t, "cost"))
	}
}

func TestASweepRunsAnEditedScenarioAgain(t *testing.T) {
	s := Sweep{Scenario: filepath.Join(t.TempDir(), "one.yaml"), Dir: t.TempDir()}
	for _, kw := range []int{3, 5} {
		source := "time: {step: 1h, slots: 2}\ncost: {energy: 1}\n" +
			"households: [{id: a, load_kw: " + strconv.Itoa(kw) + "}]"
		noError(t, os.WriteFile(s.Scenario, []byte(source), 0o600))
		_, _, err := s.Run(t.Context(), quiet)
		noError(t, err)
		readRows(t, s.Dir, runsFile)[0].expect(t, "cost", float64(2*kw))
	}
}

func costing(cost float64) record { return record{Summary: &sim.Summary{Cost: cost}} }

func TestAMeanLeavesOutFailedRunsAndMissingFigures(t *testing.T) {
	withGap := costing(4)
	withGap.Summary.Gap = new(0.25)
	g := &grid{records: [][]record{{costing(2), {Failure: "infeasible"}, withGap}}}
	if e := g.estimate(0, metricNamed("cost")); e.n != 2 || e.mean != 3 {
		t.Errorf("the cost is %+v", e)
	}
	if e := g.estimate(0, metricNamed("gap")); e.n != 1 || e.mean != 0.25 || e.low != nil {
		t.Errorf("the gap is %+v", e)
	}
}

func TestAChartRunsAlongTheFirstAxisThatVaries(t *testing.T) {
	for values, wantX := range map[string][]float64{"5,0.5": {5, 0.5}, "5,auto": {0, 1}} {
		g, err := newGrid([]string{"fixed=1", "a=" + values, "mechanism.b=p,q"}, "1")
		noError(t, err)
		g.records = [][]record{{costing(1)}, {costing(2)}, {costing(3)}, {costing(4)}}
		c := g.chart(metricNamed("cost"))
		if c.XLabel != "a" || len(c.Series) != 2 {
			t.Fatalf("%s: got %+v", values, c)
		}
		line := c.Series[1]
		if line.Name != "b q" || !slices.Equal(line.X, wantX) || !slices.Equal(line.Y, []float64{2, 4}) {
			t.Errorf("%s: the second line is %+v", values, line)
		}
	}
}

func TestATableShowsWholeNumbersWithoutDecimalsOrASignedZero(t *testing.T) {
	table := &Table{header: []string{"a", "b", "c", "d", "e"}}
	table.add(number(1200), number(math.Copysign(0, -1)), number(56.84375), cell{}, word("text"))
	want := [][]string{{"e", "a", "b", "c", "d"}, {"text", "1200", "0", "56.84", ""}}
	if got := table.only(want[0]...).Text(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q", got)
	}
}
