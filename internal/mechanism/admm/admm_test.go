package admm_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
	"github.com/flexhood/flexhood/scenarios"
)

const twoCars = `
time: {step: 1h, slots: 4}
cost: {quadratic: 1}
mechanism: admm
households:
  - {id: a, load_kw: [4, 0, 0, 0], devices: [{type: ev, energy_kwh: 3, max_kw: 3}]}
  - {id: b, devices: [{type: ev, energy_kwh: 3, max_kw: 3}]}
  - {id: c}
`

func TestItFillsTheValley(t *testing.T) {
	for _, set := range [][]string{nil, {"mechanism.rho=3"}, {"privacy=plain"}} {
		r := mechanismtest.Run(t, twoCars, append(set, "mechanism.gap=1e-6")...)
		mechanismtest.Near(t, "the cost", r.Objective, 4*4+3*2*2, 1e-4)
		mechanismtest.Near(t, "the bound", *r.LowerBound, 4*4+3*2*2, 1e-4)
	}
}

func TestItKeepsTheSupplyOrNamesTheSlots(t *testing.T) {
	r := mechanismtest.Run(t, twoCars, "supply_kw=[4, 1, 3, 3]", "mechanism.gap=1e-5")
	mechanismtest.Near(t, "the cost", r.Objective, 4*4+1+2*2.5*2.5, 1e-3)
	_, err := mechanismtest.Try(t, twoCars, "supply_kw=[4, 1, 1, 1]")
	if !errors.Is(err, aggregator.ErrNoPlanFound) || !strings.Contains(err.Error(), "slot") {
		t.Errorf("with too small a supply, the error is %v", err)
	}
}

const convexStreet = `
time: {step: 2h, slots: 12}
mechanism: admm
households:
  - id: home
    count: 10
    load_kw: {profile: residential}
    pv_kw: {profile: solar, peak_kw: {choice: [0, 2]}}
    devices:
      - {type: ev, share: 0.6, from: {uniform: [0, 8]}, energy_kwh: {uniform: [4, 14]}, max_kw: 3.7, efficiency: 0.9}
      - {type: battery, share: 0.5, capacity_kwh: 6, max_kw: 2, initial_kwh: 3}
      - {type: buffer, share: 0.3, capacity_kwh: 5, max_kw: 2, initial_kwh: 2, demand_kw: {uniform: [0, 1]}}
`

func TestItProvesHalfAPercentOnConvexCommunities(t *testing.T) {
	for _, cost := range []string{
		"{quadratic: 0.002, energy: 0.05}",
		"{energy: {each_slot: {uniform: [0.02, 0.2]}}}",
		"{energy: 0.1, peak: 0.5}",
		"{energy: 0.1, deviation: 0.05, target_kw: 6}",
		"{quadratic: 0.001, peak: 0.3, energy: 0.05, basis: imports}",
	} {
		for seed := range 3 {
			for _, supply := range []string{"null", "11"} {
				set := []string{"cost=" + cost, fmt.Sprint("seed=", seed), "supply_kw=" + supply}
				if r := mechanismtest.Run(t, convexStreet, set...); r.Status != aggregator.WithinGap || *r.Gap > 0.005 {
					t.Errorf("%q: %s, with a gap of %g", set, r.Status, *r.Gap)
				}
			}
		}
	}
}

func TestAThousandHomesKeepMostOfTheSavingAtAnEpsilonOf1(t *testing.T) {
	source, err := scenarios.Source("cars-1000")
	if err != nil {
		t.Fatal(err)
	}
	exact, noisy := mechanismtest.Run(t, string(source)), mechanismtest.Run(t, string(source), "mechanism.epsilon=1")
	if kept := (noisy.Before.Cost - noisy.After.Cost) / (exact.Before.Cost - *exact.LowerBound); kept < 0.98 {
		t.Errorf("it keeps %.3f of the possible saving", kept)
	}
}

func TestNoiseThatMeansNothingIsRefused(t *testing.T) {
	for want, set := range map[string][]string{
		"epsilon must be":               {"mechanism.epsilon=0"},
		"not -1":                        {"mechanism.epsilon=-1"},
		"epsilon needs privacy: secure": {"mechanism.epsilon=1", "privacy=plain"},
		"cannot be kept with epsilon":   {"mechanism.epsilon=1", "supply_kw=9"},
	} {
		if _, err := scenarios.Parse("test.yaml", []byte(twoCars), set...); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %q", set, err, want)
		}
	}
}

func TestARunThatSeesNoLoadSaysSo(t *testing.T) {
	crash := "faults.crashes=[{household: c, request: 2}]"
	for want, set := range map[string][]string{
		"the noise is larger than": {"mechanism.epsilon=1"},
		"cut every noisy sum":      {"mechanism.epsilon=1", "mechanism.rounds=1", crash},
	} {
		if notes := mechanismtest.Run(t, twoCars, set...).Notes; !strings.Contains(strings.Join(notes, " "), want) {
			t.Errorf("%q: the notes are %q", set, notes)
		}
	}
	notes := mechanismtest.Run(t, twoCars, "mechanism={name: admm, epsilon: 100, rounds: 2, clip_kw: 4}").Notes
	if strings.Contains(strings.Join(notes, " "), "the noise is larger than") {
		t.Errorf("with little noise, the notes are %q", notes)
	}
}

func TestAnOptimumOfZeroHasNoGap(t *testing.T) {
	r := mechanismtest.Run(t, convexStreet, "cost={deviation: 1}", "households.home.pv_kw=0")
	if r.Status != aggregator.WithinGap || *r.Gap != 0 {
		t.Errorf("%s at %g, with a gap of %g", r.Status, r.Objective, *r.Gap)
	}
}
