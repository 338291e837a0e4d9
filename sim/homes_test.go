package sim_test

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// realHomes crosses the end of a month. Its limits are tight enough to bind in most draws.
const realHomes = `
time: {start: 2024-01-31T18:00, step: 1h, slots: 10}
outdoor_c: {each_slot: {uniform: [0, 8]}}
retail:
  buy: {when: [{days: wed, values: {each_slot: {uniform: [0.2, 0.4]}}}, {values: {"00:00": 0.1, "03:00": 0.25}}]}
  sell: {each_slot: {uniform: [-0.05, 0.09]}}
  peak: 0.3
  peak_per: day
households:
  - id: solar
    count: 2
    load_kw: {each_slot: {uniform: [0.2, 1.5]}}
    max_import_kw: {uniform: [3.5, 6]}
    max_export_kw: {choice: [0, 1, 3]}
    participates: {chance: 0.9}
    devices:
      - {type: pv, available_kw: {each_slot: {uniform: [0, 4]}}}
      - type: battery
        capacity_kwh: 6
        max_kw: 3
        initial_kwh: 2
        min_kwh: 0.5
        min_final_kwh: {uniform: [1, 3]}
        efficiency: 0.92
        wear_per_kwh: {uniform: [0, 0.1]}
        behaviour: self-consumption
      - {type: appliance, share: 0.6, from: 2, until: 9, profile_kw: [2, 0.5, 1.5]}
      - {type: buffer, share: 0.6, capacity_kwh: 5, max_kw: 2, initial_kwh: 2, demand_kw: 0.6, loss_per_hour: 0.02}
  - id: driver
    count: 2
    load_kw: {each_slot: {uniform: [0.2, 1.5]}}
    max_import_kw: {each_slot: {uniform: [5, 8]}}
    retail: {peak: {choice: [0, 0.5]}, peak_per: horizon}
    devices:
      - type: ev
        windows: [{from: 0, until: 4, energy_kwh: {uniform: [2, 6]}}, {from: 5, until: 10, energy_kwh: 7}]
        max_kw: 11
        min_on_kw: {choice: [0, 1.4]}
        max_discharge_kw: {choice: [0, 0, 3]}
        capacity_kwh: 40
        efficiency: 0.95
      - type: thermal
        share: 0.6
        mode: heat
        max_kw: 2.5
        cop: {each_slot: {uniform: [2.5, 3.3]}}
        resistance_c_per_kw: 4.5
        capacity_kwh_per_c: 7
        initial_c: 21
        dynamics: exact
        min_on_slots: 2
        comfort: [{min_c: 19.5, max_c: 23.5}]
`

// anyRealHomes draws a seed and a cost for realHomes.
func anyRealHomes(t *rapid.T) []string {
	const prices = "energy: {each_slot: {uniform: [-0.07, 0.3]}}"
	return []string{
		fmt.Sprint("seed=", rapid.IntRange(1, 1e6).Draw(t, "seed")),
		oneOf(t, "cost", "{"+prices+"}", "{"+prices+", peak: 0.5, peak_per: day}",
			"{"+prices+", peak: 1, peak_per: month, basis: imports}", "{energy: 0.1, quadratic: 0.01}",
			"{"+prices+", deviation: 0.1, target_kw: 4}"),
	}
}

// checkHomes works out the limits and the wear from the schedules, for the plans and the baselines alike.
func checkHomes(t rapid.TB, s *scenarios.Scenario, r *sim.Result) {
	t.Helper()
	wear := 0.0
	for n, h := range resolved.Of(s).Homes {
		for _, schedule := range []func(household, device string) []float64{r.Schedule, r.BaselineSchedule} {
			for slot := range h.Slots {
				net := h.LoadKW[slot]
				for _, d := range h.Devices {
					net += schedule(h.ID, d.Name())[slot]
				}
				atMost(t, h.ID+"'s import", net, h.MaxImportKW[slot]+1e-7)
				if h.MaxExportKW != nil {
					atMost(t, h.ID+"'s export", -net, h.MaxExportKW[slot]+1e-7)
				}
			}
		}
		near(t, h.ID+"'s wear", r.Households[n].Wear, h.Wear(planOf(r, h)), 1e-9)
		wear += r.Households[n].Wear
	}
	near(t, "the wear", r.Summary.Wear, wear, 1e-9)
}

func TestEveryMechanismKeepsRealHomesAndBoundsTheirOptimum(t *testing.T) {
	mechanisms := [][]string{
		{"mechanism={name: min-max, objective: total}", "supply_kw=12"},
		{"mechanism={name: dantzig-wolfe, incentives: none}", "supply_kw=12"},
	}
	for _, rule := range []string{"equal", "proportional", "contribution"} {
		mechanisms = append(mechanisms, []string{"mechanism={name: dantzig-wolfe, incentives: " + rule + "}"})
	}
	for _, name := range scenarios.Mechanisms() {
		set := []string{"mechanism=" + name}
		if d, _ := aggregator.Lookup(name); d.Supply == aggregator.SupplyRationed {
			set = append(set, "supply_kw=12")
		}
		mechanisms = append(mechanisms, set)
	}
	for _, mechanism := range mechanisms {
		t.Run(strings.TrimPrefix(mechanism[0], "mechanism="), func(t *testing.T) {
			proptest.Check(t, 2, func(t *rapid.T) {
				set := with(anyRealHomes(t), mechanism...)
				s := load(t, realHomes, set...)
				own := run(t, realHomes, set...)
				checkHomes(t, s, own)
				central := runWith(t, sim.Options{Central: true}, realHomes, set...)
				checkHomes(t, s, central)
				atMost(t, "the central objective", central.Summary.Objective, own.Summary.Objective+1e-5)
				if bound := own.Summary.LowerBound; bound != nil {
					atMost(t, "the mechanism's bound", *bound, central.Summary.Objective+1e-5)
				}
			})
		})
	}
}

func TestRealHomesEndInAnEquilibriumOfCostAndWear(t *testing.T) {
	proptest.Check(t, 6, func(t *rapid.T) {
		s := run(t, realHomes, anyRealHomes(t)...).Summary
		equal(t, "the status", s.Status, aggregator.Equilibrium)
		near(t, "the objective", s.Objective, s.Cost+s.Wear, 1e-9)
	})
}

func TestRealHomesProveTheirLeastBillAndWear(t *testing.T) {
	proptest.Check(t, 10, func(t *rapid.T) {
		set := anyRealHomes(t)
		r := run(t, realHomes, with(set, "mechanism=individual")...)
		general := run(t, realHomes, with(set, "mechanism={name: individual, solver: milp}")...)
		equal(t, "the status", r.Summary.Status, aggregator.Optimal)
		near(t, "the objective", r.Summary.Objective, general.Summary.Objective, 1e-4)
		sum := 0.0
		for _, h := range r.Households {
			sum += *h.Bill + h.Wear
		}
		near(t, "the bills and wear", sum, r.Summary.Objective, 1e-9)
	})
}

func TestIncentivesCoverPeakChargesAndWear(t *testing.T) {
	proptest.Check(t, 6, func(t *rapid.T) {
		set := anyRealHomes(t)
		alone := run(t, realHomes, with(set, "mechanism=individual")...)
		rule := oneOf(t, "mechanism.incentives", "equal", "compensate", "proportional", "contribution")
		r := run(t, realHomes, with(set, "mechanism={name: dantzig-wolfe}", rule)...)
		for n, h := range r.Households {
			before := alone.Households[n]
			atMost(t, h.ID+"'s bill after its incentive", *h.Bill-*h.Incentive, *before.Bill+1e-6)
			atMost(t, "that with its wear", *h.Bill-*h.Incentive+h.Wear, *before.Bill+before.Wear+1e-6)
		}
		s := r.Summary
		atMost(t, "what the aggregator pays", s.Cost+*s.Incentives, s.BaselineCost+1e-6)
		near(t, "the objective", s.Objective, s.Cost+*s.Incentives+s.Wear, 1e-9)
	})
}

func TestRealHomesGiveTheSameResultOnThreeHostsAndFromTheirResolvedScenario(t *testing.T) {
	set := []string{"cost={energy: 0.1, peak: 0.5, peak_per: day}", "mechanism=dantzig-wolfe"}
	whole := run(t, realHomes, set...)
	above(t, "the wear", whole.Summary.Wear, 0)
	sameCSVs(t, "on three hosts", split(t, realHomes, set...).withBroker().playAndMerge(), whole)
	sameCSVs(t, "from scenario.json", run(t, string(read(t, write(t, whole), "scenario.json"))), whole)
}

func TestTheWearOfALostHouseholdStaysInTheObjectiveAndItsBound(t *testing.T) {
	r := run(t, realHomes, "cost={energy: 0.1}", "faults={crashes: [{household: solar-1, request: 3}]}")
	equalSlices(t, "the lost households", r.Summary.Missing, []string{"solar-1"})
	above(t, "its wear", r.Households[0].Wear, 0.01)
	near(t, "the last round's objective", *r.Rounds[len(r.Rounds)-1].Objective, r.Summary.Objective, 1e-6)
	near(t, "the bound", *r.Summary.LowerBound, r.Summary.Objective, 0.005)
}

// Each of the battery's kWh saves 0.3 − 0.1, and lowers each day's peak of 2 kW by at most 1 kW.
const twoEvenings = `
time: {start: 2024-01-01T22:00, step: 1h, slots: 4}
retail: {buy: [0.1, 0.3, 0.1, 0.3], peak: 1, peak_per: day}
mechanism: individual
households:
  - id: a
    load_kw: [0, 2, 0, 2]
    devices: [{type: battery, capacity_kwh: 2, max_kw: 2, initial_kwh: 0, wear_per_kwh: 0.05}]
`

func TestACapacityTariffAndWearByHand(t *testing.T) {
	for _, c := range []struct {
		set        string
		bill, wear float64
	}{
		{"retail.peak_per=day", 0.8 + 2, 0.1},
		{"retail.peak_per=month", 0.8 + 1, 0.1},
		{"retail.peak=0", 0.4, 0.2},
		{"households.a.devices.battery.wear_per_kwh=1.3", 1.2 + 4, 0},
		{"households.a.retail={peak: 0}", 0.4, 0.2},
	} {
		r := run(t, twoEvenings, c.set)
		near(t, "the bill with "+c.set, *r.Households[0].Bill, c.bill, 1e-6)
		near(t, "the wear with "+c.set, r.Summary.Wear, c.wear, 1e-6)
		near(t, "the bound with "+c.set, *r.Summary.LowerBound, c.bill+c.wear, 1e-5)
	}
}

func TestPVIsCurtailedForTheLimitAndAtNegativePrices(t *testing.T) {
	const roof = `
time: {step: 1h, slots: 3}
retail: {buy: 0.3, sell: [0.1, -0.1, 0.1]}
households: [{id: a, load_kw: 1, max_export_kw: 2, devices: [{type: pv, available_kw: [2, 3, 5]}]}]
`
	for mechanism, want := range map[string][]float64{"none": {-2, -3, -3}, "individual": {-2, -1, -3}} {
		r := run(t, roof, "mechanism="+mechanism)
		for slot, kw := range r.Schedule("a", "pv") {
			near(t, "the power under "+mechanism, kw, want[slot], 1e-9)
		}
		near(t, "the curtailed energy", r.Summary.CurtailedKWh, 10+want[0]+want[1]+want[2], 1e-9)
	}
}
