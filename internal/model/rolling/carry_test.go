package rolling_test

import (
	"testing"

	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
)

func TestCarriedBurdenEvensOutAMonthOfSteering(t *testing.T) {
	const scenario = `
time: {start: 2024-07-01T00:00, step: 1h, days: 30}
rolling: {every: 24h, ahead: 36h}
mechanism: {name: profile-steering, tau: 0.55}
households:
  - id: home
    count: 20
    load_kw: {profile: residential, seasonal: true}
    devices: [{type: battery, capacity_kwh: {uniform: [3, 12]}, max_kw: 4, initial_kwh: 2}]`
	carried, afresh := mechanismtest.Run(t, scenario), mechanismtest.Run(t, scenario, "rolling.carry=false")
	if carried.BurdenGini > afresh.BurdenGini/2 {
		t.Errorf("the Gini coefficient is %v, and %v afresh", carried.BurdenGini, afresh.BurdenGini)
	}
	mechanismtest.Near(t, "the norm", carried.Objective, afresh.Objective, 0.01*afresh.Objective)
}

func TestUnderMinMaxHouseholdsTakeTurnsToWait(t *testing.T) {
	// Each day, one of the two cars must wait for a slot.
	const scenario = `
time: {step: 6h, days: 6}
rolling: {every: 24h, ahead: 24h}
supply_kw: 1
mechanism: min-max
households:
  - id: home
    count: 2
    devices: [{type: ev, repeat: daily, from: "06:00", until: "18:00", energy_kwh: 6, levels_kw: [1]}]`
	if r := mechanismtest.Run(t, scenario); r.WorstDiscomfort != 3 || r.TotalDiscomfort != 6 {
		t.Errorf("the worst discomfort is %d of %d, want 3 of 6", r.WorstDiscomfort, r.TotalDiscomfort)
	}
}
