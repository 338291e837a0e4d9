package rolling_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
	"github.com/flexhood/flexhood/internal/output/result"
)

// powers fails unless a device of the first household has some powers.
func powers(t *testing.T, r *result.Run, device int, want ...float64) {
	t.Helper()
	plan, _, err := r.Schedules(0)
	if err != nil {
		t.Fatal(err)
	}
	near := func(a, b float64) bool { return a-b < 1e-4 && b-a < 1e-4 }
	if !slices.EqualFunc(plan[device], want, near) {
		t.Errorf("device %d draws %.4g, want %v", device, plan[device], want)
	}
}

func hasNote(r *result.Run, part string) bool {
	return slices.ContainsFunc(r.Notes, func(note string) bool { return strings.Contains(note, part) })
}

func TestStoredEnergyKeepsAValueAtTheEndOfAWindow(t *testing.T) {
	// Each window ends with the cheap slot, and the dear one opens the next.
	const scenario = `
time: {step: 8h, slots: 9}
rolling: {every: 3, ahead: 3}
retail: {buy: {"00:00": 0.5, "08:00": 0.3, "16:00": 0.1}}
cost: {energy: {"00:00": 0.5, "08:00": 0.3, "16:00": 0.1}, basis: imports}
households:
  - {id: a, load_kw: 1, devices: [{type: battery, capacity_kwh: 8, max_kw: 1, initial_kwh: 0}]}`
	for _, mechanism := range []string{"individual", "best-response", "admm", "dantzig-wolfe"} {
		t.Run(mechanism, func(t *testing.T) {
			powers(t, mechanismtest.Run(t, scenario, "mechanism="+mechanism), 0, 0, 0, 1, -1, 0, 1, -1, 0, 0)
		})
	}
}

func TestACarThatLeavesAfterTheWindowStaysAbleToFill(t *testing.T) {
	const scenario = `
time: {step: 4h, slots: 12}
rolling: {every: 6, ahead: 6}
mechanism: individual
retail: {buy: {"00:00": 0.1, "08:00": 0.4, "20:00": 0.3}}
households:
  - {id: a, devices: [{type: ev, from: 4, until: 8, energy_kwh: 20, max_kw: 2}]}`
	// The cheap night gives only 16 kWh, so 4 kWh must come before midnight.
	powers(t, mechanismtest.Run(t, scenario), 0, 0, 0, 0, 0, 0, 1, 2, 2, 0, 0, 0, 0)
}

func TestAPeakThatIsPaidForIsFree(t *testing.T) {
	const scenario = `
time: {step: 12h, slots: 4}
rolling: {every: 2, ahead: 2}
cost: {energy: [1, 1, 1, 1.1], peak: 100}
retail: {buy: [1, 1, 1, 1.1], peak: 100}
households:
  - {id: a, load_kw: [3, 0, 0, 0], devices: [{type: ev, from: 2, energy_kwh: 48, max_kw: 4}]}`
	for _, mechanism := range []string{"individual", "best-response"} {
		t.Run(mechanism, func(t *testing.T) {
			powers(t, mechanismtest.Run(t, scenario, "mechanism="+mechanism), 0, 0, 0, 3, 1)
			daily := mechanismtest.Run(t, scenario, "mechanism="+mechanism, "cost.peak_per=day", "retail.peak_per=day")
			powers(t, daily, 0, 0, 0, 2, 2)
		})
	}
}

func TestOnAForecastAHouseholdImportsLateAndStoresEarly(t *testing.T) {
	const scenario = `
time: {step: 1h, slots: 6}
rolling: {every: 6, ahead: 6}
mechanism: individual
retail: {buy: [0.1, 0.1, 0.3, 0.3, 0.3, 0.3]}
forecast: {load_kw: [0, 0, 1, 0, 0, 1]}
households:
  - id: a
    load_kw: [0, 0, 1, 0, 0, 1]
    max_export_kw: 0
    devices:
      - {type: battery, capacity_kwh: 1, max_kw: 5, initial_kwh: 0}
      - {type: pv, available_kw: [0, 0, 0, 1, 1, 0]}`
	powers(t, mechanismtest.Run(t, scenario), 0, 0, 1, -1, 1, 0, -1)
}

func TestAThermostatDefendsItsBandBetweenPlans(t *testing.T) {
	const scenario = `
time: {step: 1h, slots: 4}
rolling: {every: 4, ahead: 4}
cost: {energy: 0.2}
outdoor_c: [10, 15, 0, -20]
forecast: {outdoor_c: 10}
households:
  - id: a
    devices:
      - {type: thermal, mode: heat, control: continuous, max_kw: 2, cop: 2, resistance_c_per_kw: 5,
         capacity_kwh_per_c: 2, initial_c: 20, comfort: [{min_c: 20}]}`
	// To hold 20 °C takes (20 − outdoor)/10 kW. The plan's 1 kW leaves 0.5 °C to spare after the mild slot.
	steered := mechanismtest.Run(t, scenario)
	powers(t, steered, 0, 1, 1, 1.55, 2)
	if got := steered.Rolled.Rules["comfort"]; got.Breaches != 1 || got.Largest < 1.999 || got.Largest > 2.001 {
		t.Errorf("the last slot should end 2 °C short, and the breaches are %+v", steered.Rolled.Rules)
	}
	powers(t, mechanismtest.Run(t, scenario, "mechanism=none"), 0, 1, 0.5, 2, 2)
}

func TestBatteriesAndPVDefendTheLimitsBetweenPlans(t *testing.T) {
	r := mechanismtest.Run(t, `
time: {step: 1h, slots: 4}
rolling: {every: 4, ahead: 4}
cost: {energy: 0.2}
forecast: {load_kw: 1, pv_kw: 0}
households:
  - id: a
    load_kw: [1, 1, 4, 6]
    max_import_kw: 3
    max_export_kw: 1
    devices:
      - {type: battery, capacity_kwh: 2, max_kw: 5, initial_kwh: 0, min_final_kwh: 0}
      - {type: pv, available_kw: [0, 5, 0, 0]}`)
	powers(t, r, 0, 0, 2, -1, -1)
	powers(t, r, 1, 0, -4, 0, 0)
	if got := r.Rolled.Rules["max_import_kw"]; len(r.Rolled.Rules) != 1 || got.Breaches != 1 || got.Largest != 2 {
		t.Errorf("only the last slot should be over, by 2 kW, and the breaches are %+v", r.Rolled.Rules)
	}
}

func TestAWindowWithoutAPlanDoesNotEndTheRun(t *testing.T) {
	const scenario = `
time: {step: 6h, slots: 8}
rolling: {every: 4, ahead: 4}
supply_kw: [1, 1, 1, 1, 3, 3, 3, 3]
cost: {energy: 0.2}
households:
  - {id: a, devices: [{type: ev, windows: [{from: 0, until: 2, energy_kwh: 18}, {from: 4, until: 6, energy_kwh: 24}]}]}`
	for _, mechanism := range []string{"admm", "dantzig-wolfe", "min-max"} {
		r := mechanismtest.Run(t, scenario, "mechanism="+mechanism)
		over := max(0, r.After.KW[0]-1) + max(0, r.After.KW[1]-1)
		mechanismtest.Near(t, mechanism+": the load above the supply", over, 1, 1e-4)
		if slices.Max(r.After.KW[4:]) > 3+1e-5 || !hasNote(r, "closest were followed (in 1 of 2 plans") {
			t.Errorf("%s: the load is %v, and the notes are %q", mechanism, r.After.KW, r.Notes)
		}
	}
}

const batteries = `
time: {step: 6h, slots: 12}
rolling: {every: 4, ahead: 6}
cost: {energy: {"00:00": 0.1, "12:00": 0.3}, quadratic: 0.001}
households:
  - id: home
    count: 4
    load_kw: 1
    devices: [{type: battery, capacity_kwh: 6, max_kw: 1, initial_kwh: 0}]`

func TestALostHouseholdKeepsItsDefaultBehaviour(t *testing.T) {
	r := mechanismtest.Run(t, batteries, "mechanism=individual",
		"retail.buy={'00:00': 0.1, '12:00': 0.3, '18:00': 0.2}", "faults.crashes=[{household: home-1, request: 6}]")
	powers(t, r, 0, 1, 0, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0)
	if r.Status != result.Degraded || r.Households[0].MissedSlots != 8 || r.Households[1].MissedSlots != 0 {
		t.Errorf("the status is %s, and the households are %+v", r.Status, r.Households)
	}
}

func TestEpsilonHoldsForAllWindowsTogether(t *testing.T) {
	private := []string{"mechanism={name: admm, epsilon: 1, clip_kw: 3}"}
	rolled := mechanismtest.Run(t, batteries, append(private, "mechanism.rounds=4")...).Outcome.Spent
	single := mechanismtest.Run(t, batteries, append(private, "mechanism.rounds=12", "rolling=null")...).Outcome.Spent
	if *rolled != *single {
		t.Errorf("three windows of 4 sums spend %+v, and 12 sums spend %+v", rolled, single)
	}
}

func TestAnOnOffRoomKeepsItsBandWithoutOverlap(t *testing.T) {
	// A slot on adds 1 °C, and the room loses about 0.5 °C a slot. So it must not stop below 21.5 °C.
	const scenario = `
time: {step: 1h, slots: 30}
cost: {energy: 0.2}
outdoor_c: 10
households:
  - id: a
    devices:
      - {type: thermal, mode: heat, max_kw: 2, cop: 2, resistance_c_per_kw: 5, capacity_kwh_per_c: 4, initial_c: 21,
         min_off_slots: 3, comfort: [{min_c: 20, max_c: 23}]}`
	for _, rolling := range []string{"{every: 1, ahead: 1}", "{every: 4, ahead: 4}"} {
		for _, mechanism := range []string{"none", "best-response"} {
			r := mechanismtest.Run(t, scenario, "rolling="+rolling, "mechanism="+mechanism)
			if len(r.Rolled.Rules) > 0 {
				t.Errorf("%s with %s: %+v", mechanism, rolling, r.Rolled.Rules)
			}
		}
	}
}

func TestNoRunStartsThatTheDevicesOwnWindowWouldCutShort(t *testing.T) {
	// To run in slot 3 would pay, but it must then run until slot 6.
	const scenario = `
time: {step: 1h, slots: 8}
rolling: {every: 4, ahead: 4}
cost: {energy: [1, 1, 1, -1, 1, 1, 1, 1]}
outdoor_c: 10
households:
  - id: a
    devices:
      - {type: thermal, mode: heat, max_kw: 2, cop: 2, resistance_c_per_kw: 5, capacity_kwh_per_c: 4, initial_c: 21,
         min_on_slots: 3, until: 5, comfort: [{min_c: 10}]}`
	powers(t, mechanismtest.Run(t, scenario), 0, 0, 0, 0, 0, 0, 0, 0, 0)
	tooCold := "households.a.devices.thermal.comfort=[{from: 7, until: 8, min_c: 40}]"
	if r := mechanismtest.Run(t, scenario, tooCold); r.Rolled.Rules["comfort"].Breaches != 1 {
		t.Errorf("only the last slot should be too cold, and the breaches are %+v", r.Rolled.Rules)
	}
}

func TestACarThatFeedsBackKeepsTheCapOnDiscomfort(t *testing.T) {
	// It is full after slot 0. To sell in slot 6 and buy again in slot 7 would make it 7 slots late.
	const scenario = `
time: {step: 1h, slots: 8}
rolling: {every: 4, ahead: 4}
cost: {energy: [0.1, 0.2, 0.3, 0.3, 0.3, 0.3, 0.9, 0.1]}
households:
  - id: a
    max_discomfort_slots: 3
    devices: [{type: ev, energy_kwh: 2, max_kw: 2, max_discharge_kw: 2, capacity_kwh: 20, efficiency: 1}]`
	for _, mechanism := range []string{"best-response", "admm", "dantzig-wolfe"} {
		for _, set := range []string{"rolling.every=4", "rolling.every=1", "households.a.devices.ev.arrival_kwh=5"} {
			r := mechanismtest.Run(t, scenario, "mechanism="+mechanism, "rolling.ahead=6", set)
			if r.WorstDiscomfort > 3 {
				t.Errorf("%s with %s: %d slots late", mechanism, set, r.WorstDiscomfort)
			}
		}
	}
}

func TestAnExcessOverTheSupplyIsLeftToTheNextWindow(t *testing.T) {
	// Min-max gives the first window all of both cars' work, and it has room for only three quarters.
	r := mechanismtest.Run(t, `
time: {step: 1h, slots: 6}
rolling: {every: 2, ahead: 3}
supply_kw: 1
mechanism: min-max
households:
  - {id: home, count: 2, devices: [{type: ev, energy_kwh: 2, max_kw: 1}]}`)
	if len(r.Rolled.Rules) > 0 || r.WorstDiscomfort != 2 {
		t.Errorf("the load is %v, and the worst discomfort %d, want 2", r.After.KW, r.WorstDiscomfort)
	}
}
