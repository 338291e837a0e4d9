package bestresponse_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
	"github.com/flexhood/flexhood/internal/output/result"
)

// town has enough flexible households to start from prices.
const town = `
time: {step: 2h, slots: 12}
outdoor_c: 8
cost: {basis: imports, energy: {"00:00": 0.2, "16:00": 0.3}, deviation: 0.12}
households:
  - id: home
    count: 100
    load_kw: {profile: residential, kwh_per_day: {uniform: [7, 16]}}
    pv_kw: {profile: solar, peak_kw: {uniform: [0, 4]}}
    devices:
      - {type: appliance, from: 4, until: 10, profile_kw: [1]}
      - {type: battery, share: 0.4, capacity_kwh: 8, max_kw: 2, efficiency: 0.95, initial_kwh: 4}
      - {type: ev, share: 0.5, from: 8, energy_kwh: {uniform: [4, 12]}, max_kw: 4}`

func hadPriceRounds(r *result.Run) bool {
	return slices.ContainsFunc(r.Rounds, func(round aggregator.Round) bool { return round.Phase == "stiff" })
}

func TestAGameFromPricesEndsInAsGoodAnEquilibrium(t *testing.T) {
	ring, prices := mechanismtest.Run(t, town, "mechanism.start=default"), mechanismtest.Run(t, town)
	if hadPriceRounds(ring) || !hadPriceRounds(prices) {
		t.Fatal("price rounds must be played unless the scenario gives another start")
	}
	if prices.Status != aggregator.Equilibrium || *prices.Gap > 0.005 {
		t.Errorf("%s with a gap of %v", prices.Status, *prices.Gap)
	}
	if prices.Objective > 1.001*ring.Objective || *prices.LowerBound > ring.Objective {
		t.Errorf("the objective is %v and its bound %v, but the ring alone reaches %v",
			prices.Objective, *prices.LowerBound, ring.Objective)
	}
}

func TestThePapersGameAndDevicesThatCannotMoveALittleHaveNoPriceRounds(t *testing.T) {
	for _, set := range []string{
		"mechanism={name: best-response, smoothing: false, rounds: 2}",
		"households.home.devices=[{type: appliance, from: 4, until: 10, profile_kw: [1]}]",
	} {
		if r := mechanismtest.Run(t, town, set); hadPriceRounds(r) {
			t.Errorf("%s: price rounds were played", set)
		}
	}
}

func TestASmallGameCanStartFromPrices(t *testing.T) {
	r := mechanismtest.Run(t, oneFlexible, "mechanism.start=prices")
	mechanismtest.Near(t, "the first hour", r.After.KW[0], 5, 0.01)
	if !hadPriceRounds(r) || r.Status != aggregator.Equilibrium {
		t.Errorf("the status is %s, and price rounds were played: %v", r.Status, hadPriceRounds(r))
	}
}

func TestPriceRoundsCountAgainstTheLimitOfRounds(t *testing.T) {
	for _, rounds := range []int{1, 2, 7} {
		r := mechanismtest.Run(t, town, fmt.Sprint("mechanism.rounds=", rounds))
		counted := slices.DeleteFunc(r.Rounds, func(round aggregator.Round) bool {
			return slices.Contains([]string{"default", "proof", "prices"}, round.Phase)
		})
		if len(counted) > rounds || r.Objective >= r.Before.Cost {
			t.Errorf("a limit of %d gave %d rounds, and a cost of %v for %v",
				rounds, len(counted), r.Objective, r.Before.Cost)
		}
	}
}
