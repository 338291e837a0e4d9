package bestresponse_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
	"github.com/flexhood/flexhood/internal/output/result"
)

// town is large over 96 slots, and not over its own 12.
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
	ring, prices := mechanismtest.Run(t, town), mechanismtest.Run(t, town, "mechanism.start=prices")
	if hadPriceRounds(ring) || !hadPriceRounds(prices) {
		t.Fatal("so short a day must have price rounds only if they are asked for")
	}
	if prices.Status != aggregator.Equilibrium || *prices.Gap > 0.005 {
		t.Errorf("%s with a gap of %v", prices.Status, *prices.Gap)
	}
	if prices.Objective > 1.001*ring.Objective || *prices.LowerBound > ring.Objective {
		t.Errorf("the objective is %v and its bound %v, but the ring alone reaches %v",
			prices.Objective, *prices.LowerBound, ring.Objective)
	}
}

func TestOnlyALargeGameOfDevicesThatMoveALittleStartsFromPrices(t *testing.T) {
	for set, want := range map[string]bool{
		"households.home.devices=[{type: ev, energy_kwh: 8, max_kw: 4}]":                   true,
		"households.home.devices=[{type: appliance, from: 4, until: 10, profile_kw: [1]}]": false,
	} {
		r := mechanismtest.Run(t, town, "time={step: 15m, slots: 96}", "cost={quadratic: 0.001}", set)
		if hadPriceRounds(r) != want {
			t.Errorf("%s: price rounds were played: %v", set, !want)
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
	for _, rounds := range []int{1, 7, 40} {
		r := mechanismtest.Run(t, town, "mechanism.start=prices", fmt.Sprint("mechanism.rounds=", rounds))
		counted := slices.DeleteFunc(r.Rounds, func(round aggregator.Round) bool {
			return slices.Contains([]string{"default", "proof", "prices"}, round.Phase)
		})
		if len(counted) > rounds || r.Objective >= r.Before.Cost {
			t.Errorf("a limit of %d gave %d rounds, and a cost of %v for %v",
				rounds, len(counted), r.Objective, r.Before.Cost)
		}
	}
}

func TestWherePriceRoundsStallTheGameEndsAsItWouldWithoutThem(t *testing.T) {
	const limited = `
time: {start: 2024-05-01T00:00, step: 2h, slots: 12}
cost: {energy: {each_slot: {uniform: [0.03, 0.25]}}, peak: 1}
households:
  - id: home
    count: 100
    load_kw: {profile: residential}
    pv_kw: {profile: solar, peak_kw: {uniform: [0, 3]}}
    max_import_kw: 5
    max_export_kw: 3
    devices:
      - {type: appliance, from: 4, until: 10, profile_kw: [2.1, 0.5]}
      - {type: battery, capacity_kwh: {uniform: [14, 24]}, max_kw: 3, efficiency: 0.9, initial_kwh: 8}`
	ring, prices := mechanismtest.Run(t, limited), mechanismtest.Run(t, limited, "mechanism.start=prices")
	if !hadPriceRounds(prices) || prices.Objective != ring.Objective {
		t.Errorf("the objective is %v, and from default behaviour %v", prices.Objective, ring.Objective)
	}
}
