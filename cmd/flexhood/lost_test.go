package main

import "testing"

func TestASweepSaysWhyRunsHaveNoFairnessIndex(t *testing.T) {
	t.Chdir(t.TempDir())
	flexhood(t, exitDone, "in 1 of 2 runs there is no value of fairness_index: the scenario has no cost",
		"sweep", "billing-3", "--set", "cost.quadratic=0", "--set", "cost.energy=0,1", "--benchmark")
}

func TestCompareDoesNotCountADisconnectedHouseholdAsASaving(t *testing.T) {
	t.Chdir(t.TempDir())
	flexhood(t, exitDone, "degraded", "compare", "billing-3", "--mechanisms", "none", "--out", ".",
		"--set", "faults.crashes=[{household: u2, request: 1}]")
	if row := rows(t, "compare.csv")[0]; value(t, row["cost_change_pct"]) != 0 || value(t, row["peak_change_pct"]) != 0 {
		t.Errorf("doing nothing changed something: %v", row)
	}
}
