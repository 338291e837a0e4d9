package main

import "testing"

func TestASweepSaysWhyRunsHaveNoFairnessIndex(t *testing.T) {
	t.Chdir(t.TempDir())
	flexhood(t, exitDone, "in 1 of 2 runs there is no value of fairness_index: the scenario has no cost",
		"sweep", "billing-3", "--set", "cost.quadratic=0", "--set", "cost.energy=0,1", "--benchmark")
}
