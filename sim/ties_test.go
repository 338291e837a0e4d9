package sim_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/sim"
)

const idleBatteries = `
time: {step: 1h, slots: 8}
retail: {buy: 0.3, sell: 0.05}
cost: {peak: 1}
households: [{id: h, count: 3, load_kw: 1, devices: [{type: battery, capacity_kwh: 10, max_kw: 5, initial_kwh: 5}]}]
`

// indifferent has every device whose energy is fixed, and prices that are the same in every slot.
const indifferent = `
time: {step: 1h, slots: 8}
retail: {buy: 0.3, sell: 0.05}
cost: {energy: 0.1}
households:
  - id: h
    count: 3
    load_kw: 1
    devices:
      - {type: battery, capacity_kwh: 10, max_kw: 0.5, initial_kwh: 5, final_kwh: 6}
      - {type: buffer, capacity_kwh: 5, max_kw: 2, initial_kwh: 2, demand_kw: 0.7}
      - {type: ev, from: 1, energy_kwh: 5, max_kw: 2}
      - {id: van, type: ev, energy_kwh: 4, levels_kw: [1, 3]}
      - {type: appliance, from: 2, profile_kw: [1, 0.5]}
`

// movedKW is the distance of a result's schedules from default behaviour, by household.
func movedKW(t *testing.T, r *sim.Result, source string, set ...string) map[string]float64 {
	t.Helper()
	moved := map[string]float64{}
	for _, h := range resolved.Of(load(t, source, set...)).Homes {
		moved[h.ID] = planOf(r, h).Distance(h.Default())
	}
	return moved
}

func TestNothingMovesForNothing(t *testing.T) {
	for _, source := range []string{idleBatteries, indifferent} {
		for _, set := range [][]string{
			{"mechanism=individual"},
			{"mechanism={name: individual, solver: milp}"},
			{"mechanism=best-response"},
			{"mechanism={name: best-response, solver: milp}"},
			{"mechanism=dantzig-wolfe"},
			{"mechanism={name: dantzig-wolfe, phase1: fast, incentives: none}"},
			{"mechanism={name: dantzig-wolfe, solver: milp}"},
			{"mechanism=min-max", "supply_kw=100"},
		} {
			for _, o := range []sim.Options{{}, {Central: true}} {
				r := runWith(t, o, source, set...)
				for id, kw := range movedKW(t, r, source, set...) {
					if kw > 1e-6 {
						t.Errorf("%v, central %v: %s moves %v kW", set, o.Central, id, kw)
					}
				}
				what := fmt.Sprint("the saving of ", set, ", central ", o.Central)
				near(t, what, r.Summary.BaselineCost-r.Summary.Cost, 0, 1e-9)
			}
		}
	}
}

func TestFlatPricesFromAMechanismOfYourOwnMoveNothing(t *testing.T) {
	flat := func(ctx context.Context, c *aggregator.Community) error {
		_, err := c.SendPrices(ctx, make([]float64, c.Slots()), 0)
		return err
	}
	for id, kw := range movedKW(t, runWith(t, sim.Options{Mechanism: flat}, indifferent), indifferent) {
		near(t, "the kW moved by "+id, kw, 0, 1e-6)
	}
}

// The peak is in the last slot, where only one battery can help. The car has left long before, and the
// battery can take its 1 kWh back in any slot.
const oneHelper = `
time: {step: 1h, slots: 6}
retail: {buy: 0.3}
cost: {peak: 1}
households:
  - {id: fixed, load_kw: [1, 3, 2, 4, 1, 9]}
  - {id: helper, load_kw: 1, devices: [{type: battery, capacity_kwh: 10, max_kw: 1, initial_kwh: 5}]}
  - {id: bystander, devices: [{type: ev, until: 4, energy_kwh: 4, max_kw: 3}]}
`

func TestOnlyWhatLowersThePeakMoves(t *testing.T) {
	for _, set := range [][]string{
		{"mechanism=best-response"},
		{"mechanism={name: best-response, smoothing: false}"},
		{"mechanism=dantzig-wolfe"},
		{"mechanism=min-max", "supply_kw=9"},
	} {
		onlyTheHelperMoves(t, run(t, oneHelper, set...), set[0])
	}
	onlyTheHelperMoves(t, runWith(t, sim.Options{Central: true}, oneHelper, "mechanism=none"), "central")
}

func onlyTheHelperMoves(t *testing.T, r *sim.Result, how string) {
	t.Helper()
	moved := movedKW(t, r, oneHelper)
	near(t, how+": the peak", r.Summary.PeakKW, 9, 1e-6)
	near(t, how+": the kW moved by the battery", moved["helper"], 2, 1e-5)
	near(t, how+": the kW moved by the car", moved["bystander"], 0, 1e-5)
}

func TestSteeringLeavesADeviceThatGainsNothing(t *testing.T) {
	// The car moves to the last slot, and the washer could run in any of the first four slots.
	const source = `
time: {step: 1h, slots: 6}
mechanism: profile-steering
households:
  - {id: fixed, load_kw: [5, 5, 5, 5, 9, 1]}
  - id: a
    devices:
      - {type: appliance, until: 4, profile_kw: [0.001]}
      - {type: ev, from: 4, energy_kwh: 2}
`
	r := run(t, source)
	near(t, "the washer's first slot", r.Schedule("a", "appliance")[0], 0.001, 0)
	near(t, "the car's last slot", r.Schedule("a", "ev")[5], 2, 1e-9)
}
