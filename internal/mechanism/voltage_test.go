package mechanism_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
)

// cable has a stiff source of 230 V, and a resistance of 0.2 Ω to each of two buses in a row. Its phases are not
// coupled. Households 1 to 3 are at the near bus and 4 to 6 at the far one, each on a phase of its own.
func cable(t *testing.T, households string) string {
	text := `new circuit.street basekv=0.398372 pu=1 r1=1e-7 x1=1e-7 r0=1e-7 x0=1e-7
new linecode.cable nphases=3 r1=0.2 r0=0.2 x1=1e-7 x0=1e-7 c1=0 c0=0 units=km
new line.near bus1=sourcebus bus2=near linecode=cable length=1 units=km
new line.far bus1=near bus2=far linecode=cable length=1 units=km
`
	for i := range 6 {
		bus := []string{"near", "far"}[i/3]
		text += fmt.Sprintf("new load.load%d bus1=%s.%d phases=1 kv=0.23 kw=0 pf=1\n", i, bus, 1+i%3)
	}
	path := filepath.Join(t.TempDir(), "cable.dss")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf(`
time: {step: 1h, slots: 3}
cost: {energy: [0.1, 0.3, 0.4]}
grid: {file: %q, min_v_pu: 0.95, max_v_pu: 1.05, limits: keep}
households:
%s`, path, households)
}

const farCars = `  - {id: near, count: 3, at: next}
  - {id: far, count: 3, at: next, devices: [{type: ev, energy_kwh: 9, max_kw: 9}]}`

// A lone load at the voltage v behind a resistance R draws  v·(230 − v)/R.
func farKW(pu float64) float64 { return 230 * pu * (230 - 230*pu) / 0.4 / 1000 }

func TestCarsChargeUpToTheLowerEndOfTheBand(t *testing.T) {
	for _, mechanism := range keepers {
		r := mechanismtest.Run(t, cable(t, farCars), mechanism)
		// The margin of 2e-4 pu is 0.024 kW.
		mechanismtest.Near(t, "the first slot's load", loadOf(r, 3)[0], farKW(0.95)-0.025, 0.026)
		mechanismtest.Near(t, "the bound without the voltage", *r.LowerBound, 27*0.1, 1e-3)
		places := r.Outcome.PlacePrices
		if r.Status != aggregator.Feasible || places[3] < 1.5*places[0] || places[0] <= 0 {
			t.Errorf("%s: %s, and the places' prices are %v", mechanism, r.Status, places)
		}
	}
}

func TestTheFarEndIsCurtailedFirstAtTheUpperEndOfTheBand(t *testing.T) {
	scenario := cable(t, `  - {id: home, count: 6, at: next, devices: [{type: pv, available_kw: [0, 6, 1]}]}`)
	for _, mechanism := range keepers {
		r := mechanismtest.Run(t, scenario, mechanism)
		// With 6 kW at the near bus, 241.5 V at the far one leaves it 16.05 A, or 3.88 kW.
		mechanismtest.Near(t, "the near export", loadOf(r, 0)[1], -6, 0.01)
		mechanismtest.Near(t, "the far export", loadOf(r, 3)[1], -3.88+0.03, 0.04)
		mechanismtest.Near(t, "the far export in the last slot", loadOf(r, 3)[2], -1, 0.01)
	}
}

func TestABandThatIsNotReachedChangesNoClaim(t *testing.T) {
	r := mechanismtest.Run(t, cable(t, farCars), keepers[0], "grid.min_v_pu=0.9")
	if r.Status != aggregator.Optimal || r.Outcome.PlacePrices != nil {
		t.Errorf("%s, and the places' prices are %v", r.Status, r.Outcome.PlacePrices)
	}
}

func TestMinMaxAndRollingRunsKeepTheBand(t *testing.T) {
	if r := mechanismtest.Run(t, cable(t, farCars), "mechanism=min-max"); r.WorstDiscomfort != 1 {
		t.Errorf("the worst discomfort is %d", r.WorstDiscomfort)
	}
	r := mechanismtest.Run(t, cable(t, farCars), keepers[1], "rolling={every: 1, ahead: 3}")
	mechanismtest.Near(t, "the first slot's load", r.After.KW[0], 3*(farKW(0.95)-0.025), 0.08)
	if len(r.Rolled.Rules) > 0 {
		t.Errorf("the breaches are %+v", r.Rolled.Rules)
	}
}

func TestABandThatCannotBeKeptIsNamedWithoutAProof(t *testing.T) {
	_, err := mechanismtest.Try(t, cable(t, farCars), keepers[0], "grid.min_v_pu=0.99")
	named := err != nil && strings.Contains(err.Error(), "slots 0-2 (00:00 to 03:00) at min_v_pu near far-1")
	if !named || !errors.Is(err, aggregator.ErrNoPlanFound) || errors.Is(err, aggregator.ErrSupplyTooSmall) {
		t.Error(err)
	}
}

func TestTheBandIsKeptWheneverAHouseholdIsLost(t *testing.T) {
	scenario := cable(t, `  - {id: home, count: 6, at: next, devices: [{type: ev, energy_kwh: 6, max_kw: 6}]}`)
	for request := 1; request <= 8; request++ {
		crash := fmt.Sprintf("faults.crashes=[{household: home-1, request: %d}]", request)
		if r := mechanismtest.Run(t, scenario, keepers[1], crash); len(r.Missing) != 1 {
			t.Errorf("at request %d, the missing are %v", request, r.Missing)
		}
	}
}

func TestASmallBreachGivesPricesToo(t *testing.T) {
	// At their full 9 kW the cars leave 0.9265 pu.
	for _, mechanism := range keepers {
		r := mechanismtest.Run(t, cable(t, farCars), mechanism, "grid.min_v_pu=0.929")
		if places := r.Outcome.PlacePrices; places == nil || places[3] < 0.01 {
			t.Errorf("%s: the places' prices are %v", mechanism, places)
		}
	}
}

func TestTheLastExcessIsRemovedByThoseWhoCauseIt(t *testing.T) {
	r := mechanismtest.Run(t, `
time: {step: 1h, slots: 3}
cost: {energy: [0.1, 0.3, 0.4]}
grid: {file: street-grid.dss, min_v_pu: 0.94, max_v_pu: 1.08, limits: keep}
mechanism: admm
households: [{id: home, count: 24, at: next, devices: [{type: pv, available_kw: [0, 7, 1]}]}]`)
	// If the first households in the ring had to remove it, the cost would be −33.6.
	if r.After.Cost > -36 {
		t.Errorf("the cost is %v", r.After.Cost)
	}
}

func TestAWideBandIsKeptWhereTheFlowFailsFirst(t *testing.T) {
	// The cable cannot carry more than 33 kW to the far bus, at 0.5 pu.
	scenario := cable(t, `  - {id: near, count: 3, at: next}
  - {id: far, count: 3, at: next, devices: [{type: ev, energy_kwh: 50, max_kw: 50}]}`)
	r := mechanismtest.Run(t, scenario, keepers[0], "grid.min_v_pu=0.5")
	mechanismtest.Near(t, "the first slot's load", loadOf(r, 3)[0], 0.85*farKW(0.5), 0.15*farKW(0.5))
	if notes := strings.Join(r.Notes, "\n"); strings.Contains(notes, "supply_kw") {
		t.Errorf("there is no supply_kw, but the notes are %s", notes)
	}
}
