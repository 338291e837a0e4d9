package mechanism_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
	"github.com/flexhood/flexhood/internal/output/result"
)

// Everybody would charge in the cheap first slot, and the north can take only half of its cars there.
const twoFeeders = `
time: {step: 1h, slots: 3}
cost: {energy: [0.1, 0.3, 0.4]}
feeders:
  - {id: transformer, max_kw: 100}
  - {id: north, parent: transformer, max_kw: 3}
households:
  - {id: north, count: 3, feeder: north, devices: [{type: ev, energy_kwh: 2, max_kw: 2}]}
  - {id: south, count: 3, feeder: transformer, devices: [{type: ev, energy_kwh: 2, max_kw: 2}]}`

var keepers = []string{
	"mechanism={name: dantzig-wolfe, incentives: none, gap: 0.0001}", "mechanism={name: admm, gap: 0.0001}",
}

// loadOf is the net load of some households.
func loadOf(r *result.Run, households ...int) []float64 {
	sum := make([]float64, len(r.After.KW))
	for _, n := range households {
		for t, kw := range r.Scenario.Homes[n].Net(r.Plans[n]) {
			sum[t] += kw
		}
	}
	return sum
}

func TestAFullFeederHasAPriceForItsOwnHouseholds(t *testing.T) {
	for _, mechanism := range keepers {
		for _, privacy := range []string{"secure", "plain"} {
			r := mechanismtest.Run(t, twoFeeders, mechanism, "privacy="+privacy)
			mechanismtest.Near(t, "the cost", r.After.Cost, 9*0.1+3*0.3, 1e-3)
			mechanismtest.Near(t, "the bound", *r.LowerBound, r.After.Cost, 1e-3)
			// One more kW in the first slot would save the north from 0.2 to 0.3, as its second slot is just full too.
			prices := r.Outcome.FeederPrices
			mechanismtest.Near(t, "the north's price", prices[1][0], 0.25, 0.051)
			if slices.Max(prices[0]) != 0 || r.Outcome.PlacePrices[0] <= 0 || r.Outcome.PlacePrices[5] != 0 {
				t.Errorf("%s: the feeders' prices are %v, and the places' %v", mechanism, prices, r.Outcome.PlacePrices)
			}
		}
	}
}

func TestALimitOnExportsCurtailsOnlyItsFeeder(t *testing.T) {
	const scenario = `
time: {step: 1h, slots: 2}
cost: {energy: 0.1}
feeders: [{id: north, max_export_kw: [4, 20]}]
households:
  - {id: north, count: 3, feeder: north, devices: [{type: pv, available_kw: 3}]}
  - {id: south, count: 3, devices: [{type: pv, available_kw: 3}]}`
	for _, mechanism := range keepers {
		r := mechanismtest.Run(t, scenario, mechanism)
		mechanismtest.Near(t, "the curtailed energy", r.CurtailedKWh, 5, 0.01)
		mechanismtest.Near(t, "the north's export", loadOf(r, 0, 1, 2)[0], -4, 0.01)
		mechanismtest.Near(t, "its price", r.Outcome.FeederPrices[0][0], -0.1, 0.005)
	}
}

func TestUnderMinMaxOnlyAFullFeederWaits(t *testing.T) {
	r := mechanismtest.Run(t, twoFeeders, "mechanism=min-max")
	if r.WorstDiscomfort != 1 || r.Status != aggregator.Optimal || loadOf(r, 3, 4, 5)[0] != 6 {
		t.Errorf("%s, with a worst discomfort of %d and %v kW in the south",
			r.Status, r.WorstDiscomfort, loadOf(r, 3, 4, 5))
	}
}

func TestAFeederThatCannotBeKeptIsNamed(t *testing.T) {
	for _, mechanism := range []string{"dantzig-wolfe", "min-max"} {
		_, err := mechanismtest.Try(t, twoFeeders, "mechanism="+mechanism, "feeders.north.max_kw=1.5")
		const want = "the limits cannot be kept: at least 1.5 kWh are missing from slots 0-2 (00:00 to 03:00) " +
			"at max_kw of feeder north."
		if !errors.Is(err, aggregator.ErrSupplyTooSmall) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: %v", mechanism, err)
		}
	}
}

func TestALostHouseholdStillCountsOnItsFeeder(t *testing.T) {
	r := mechanismtest.Run(t, twoFeeders, keepers[0], "faults.crashes=[{household: north-1, request: 6}]")
	mechanismtest.Near(t, "the lost household's load", loadOf(r, 0)[0], 2, 0)
	mechanismtest.Near(t, "the north's", loadOf(r, 0, 1, 2)[0], 3, 0.01)
}
