package main

import (
	"context"
	"encoding/csv"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/study"
)

// rows reads a CSV file as maps from its header.
func rows(t *testing.T, path ...string) (all []map[string]string) {
	t.Helper()
	f, err := os.Open(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	records, err := csv.NewReader(f).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		all = append(all, row)
	}
	return all
}

func value(t *testing.T, cell string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestCompareMeasuresFromOneBaseline(t *testing.T) {
	t.Chdir(t.TempDir())
	flexhood(t, exitDone, "min-max is left out", "compare", "billing-3", "--out", "all")
	flexhood(t, exitBadInput, "tau must be from 0 to 1", "compare", "billing-3", "--mechanisms", "profile-steering:tau=2")
	flexhood(t, exitDone, "56.84", "compare", "billing-3", "--mechanisms", "none,best-response,best-response:billing=proportional", "--out", "some")
	if got := len(rows(t, "all", "compare.csv")); got != 5 {
		t.Errorf("%d mechanisms ran", got)
	}
	// From 32.5 kWh in the first hour, u2 moves 7.5 or all 10 of its kWh, and u3 all of its own.
	for i, want := range [][3]float64{{75.5625, 0, 1}, {56.96875, 2 / 5.25, 1.75 * 1.75 / 3 / 1.5625}, {56.84375, 1.0 / 3, 2.0 / 3}} {
		row := rows(t, "some", "compare.csv")[i]
		got := [4]float64{value(t, row["cost"]), value(t, row["burden_gini"]), value(t, row["burden_jain"]), value(t, row["cost_change_pct"])}
		for k, v := range append(want[:], 100*(want[0]/75.5625-1)) {
			if math.Abs(got[k]-v) > 1e-4 {
				t.Errorf("%s: got %v, want %v", row["mechanism"], got, want)
			}
		}
	}
}

var sweep = []string{"sweep", "billing-20", "--set", "mechanism.billing=hourly,proportional", "--set", "cost.energy={values: 1, scale: 2},3", "--seeds", "3"}

func TestSweepGivesMeansAndIntervals(t *testing.T) {
	t.Chdir(t.TempDir())
	flexhood(t, exitDone, "billing-20-sweep", sweep...)
	runs, means := rows(t, "results/billing-20-sweep/runs.csv"), rows(t, "results/billing-20-sweep/sweep.csv")
	a, b, c := value(t, runs[0]["cost"]), value(t, runs[1]["cost"]), value(t, runs[2]["cost"])
	mean := (a + b + c) / 3
	half := 4.302653 * math.Sqrt(((a-mean)*(a-mean)+(b-mean)*(b-mean)+(c-mean)*(c-mean))/2/3) // Student's t with two degrees of freedom
	if m := means[0]; len(runs) != 12 || m["metric"] != "cost" || m["cost.energy"] != "{values: 1, scale: 2}" || math.Abs(value(t, m["ci_high"])-mean-half) > 1e-3 || a == b {
		t.Errorf("%d runs; got %v, want %v ± %v", len(runs), m, mean, half)
	}
	flexhood(t, exitBadInput, "--force", "sweep", "billing-20", "--set", "cost.fixed=1,2")
	flexhood(t, exitBadInput, "must be proportional or hourly", "sweep", "billing-20", "--set", "mechanism.billing=hourly,daily", "--out", "never")
	flexhood(t, exitBadInput, "--seeds", "sweep", "billing-20", "--seeds", "0")
	flexhood(t, exitDone, "1 runs failed", "sweep", "scarcity-6", "--set", "supply_kw=0.1,4")
	if slices.Contains(entries(t, "."), "never") {
		t.Error("a refused sweep left a folder")
	}
}

func TestAnInterruptedSweepResumes(t *testing.T) {
	t.Chdir(t.TempDir())
	ctx, cancel := context.WithCancelCause(t.Context())
	s := study.Sweep{Scenario: "billing-20", Set: []string{sweep[3], sweep[5]}, Seeds: "3", Jobs: 1, Dir: "cut"}
	if _, _, err := s.Run(ctx, func(doing string) {
		if strings.Contains(doing, " 5 of") {
			cancel(errInterrupted)
		}
	}); err == nil {
		t.Fatal("it was not interrupted")
	}
	flexhood(t, exitDone, "5 runs had finished before", append(sweep, "--out", "cut")...)
	flexhood(t, exitDone, "Wrote", append(sweep, "--out", "whole")...)
	resumed := rows(t, "cut/runs.csv")
	for i, want := range rows(t, "whole/runs.csv") {
		if resumed[i]["cost"] != want["cost"] {
			t.Errorf("run %d costs %s, want %s", i, resumed[i]["cost"], want["cost"])
		}
	}
}

func TestReproduceChecksTheExactFigures(t *testing.T) {
	t.Chdir(t.TempDir())
	flexhood(t, exitBadInput, "not billing, cooling", "reproduce", "biling")
	flexhood(t, exitDone, "0.171", "reproduce", "billing")
	agreeing := slices.DeleteFunc(rows(t, "results/reproduce/reproduce.csv"), func(row map[string]string) bool { return row["verdict"] != "agrees" })
	if len(agreeing) != 13 {
		t.Errorf("%d figures agree", len(agreeing))
	}
	// A file of that name takes the built-in scenario's place, which stands in for a wrong result.
	var source strings.Builder
	execute(t.Context(), []string{"init", "billing-3", "--out", "-"}, &source, io.Discard)
	save(t, "billing-3", strings.Replace(source.String(), "12.5", "12.6", 1))
	flexhood(t, exitFailed, "figures that should be exact are off", "reproduce", "billing")
}

func TestShellCompletionKnowsTheScenarios(t *testing.T) {
	flexhood(t, exitDone, "__start_flexhood", "completion", "bash")
	flexhood(t, exitDone, "scarcity-6", "__complete", "run", "")
}
