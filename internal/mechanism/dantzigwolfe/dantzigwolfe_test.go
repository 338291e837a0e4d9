package dantzigwolfe_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/mechanismtest"
)

// In Phase I both cars charge in the first hour. Each kWh that moves costs its owner 0.1, and saves 1.
const twoCars = `
time: {step: 1h, slots: 2}
mechanism: dantzig-wolfe
retail: {buy: [0.1, 0.2]}
cost: {energy: [2, 1]}
households: [{id: a, devices: [{type: ev, energy_kwh: 1}]}, {id: b, devices: [{type: ev, energy_kwh: 3}]}]`

func TestEachRulePaysWhatItSays(t *testing.T) {
	for rule, want := range map[string][2]float64{
		"incentives: none":                     {0, 0},
		"incentives: compensate":               {0.1, 0.3},
		"incentives: contribution":             {1, 3},
		"incentives: contribution, delta: 0.5": {0.1 + 0.45, 0.3 + 1.35},
	} {
		r := mechanismtest.Run(t, twoCars, "mechanism={name: dantzig-wolfe, "+rule+"}")
		mechanismtest.Near(t, rule+": the cost", r.After.Cost, 4, 1e-6)
		for n, incentive := range want {
			mechanismtest.Near(t, rule+": an incentive", *r.Households[n].Incentive, incentive, 1e-6)
		}
	}
}

func TestNobodyMovesForLessThanItsLoss(t *testing.T) {
	r := mechanismtest.Run(t, twoCars, "retail.buy=[0.1, 1.2]")
	mechanismtest.Near(t, "the cost", r.After.Cost, 8, 0)
	mechanismtest.Near(t, "the incentives", *r.Incentives, 0, 0)
}

// In Phase I the car charges from the grid at 0.1, and the sun is sold at 0.15. With the sun, it imports 2 kWh less.
const sunny = `
time: {step: 1h, slots: 2}
mechanism: {name: dantzig-wolfe, incentives: proportional, alpha: 0.5, delta: 0.5, epsilon: 0.25}
retail: {buy: [0.1, 0.3], sell: [0, 0.15]}
cost: {energy: 1, basis: imports}
households: [{id: a, pv_kw: [0, 2], devices: [{type: ev, energy_kwh: 2}]}, {id: b, load_kw: 1}]`

func TestTheFairnessRulePaysTheRateOfEquation36(t *testing.T) {
	r := mechanismtest.Run(t, sunny)
	beta := *r.Outcome.Beta
	rate := 0.5 * 4 * (1 - beta) / (4 * (1 - 0.5))
	mechanismtest.Near(t, "beta", beta, 0.5, 0)
	mechanismtest.Near(t, "the incentive", *r.Households[0].Incentive, 2*rate, 1e-6)
}

func TestTheSupplyIsKeptOrProvedTooSmall(t *testing.T) {
	r := mechanismtest.Run(t, twoCars, "supply_kw=2.5")
	mechanismtest.Near(t, "the cheap hour", r.After.KW[1], 2.5, 1e-6)
	if _, err := mechanismtest.Try(t, twoCars, "supply_kw=1.99"); !errors.Is(err, aggregator.ErrSupplyTooSmall) {
		t.Errorf("got %v", err)
	}
}

// At β = 0.5 the rate is 5 a kWh, and a kWh is worth 1. A lower β would only raise the rate.
func TestARateAboveTheWorthOfAKWhSendsTheSearchUpwards(t *testing.T) {
	for _, alpha := range []string{"0.9", "0.999"} {
		r := mechanismtest.Run(t, sunny, "mechanism.alpha="+alpha, "mechanism.delta=1", "mechanism.epsilon=0.05")
		mechanismtest.Near(t, "the cost", r.After.Cost, 2, 1e-6)
		if *r.RuleBinds != 1 || r.Outcome.Rate > 0.5 || !strings.Contains(fmt.Sprint(r.Notes), "searched upwards") {
			t.Errorf("alpha %s: it binds for %d at a rate of %v: %q", alpha, *r.RuleBinds, r.Outcome.Rate, r.Notes)
		}
	}
}

func TestTheRuleBindsForNobodyWhoOnlyShifts(t *testing.T) {
	r := mechanismtest.Run(t, twoCars, "mechanism.incentives=proportional")
	mechanismtest.Near(t, "the losses", *r.Incentives, 0.4, 1e-6)
	if *r.RuleBinds != 0 || strings.Contains(fmt.Sprint(r.Notes), "upwards") {
		t.Errorf("it binds for %d: %q", *r.RuleBinds, r.Notes)
	}
}

// An amount of x lets each car move 10·x kWh. That saves 20·x until the small car has moved all, and 10·x after.
func TestEqualPayStopsWhereOneMoreUnitCostsMoreThanItSaves(t *testing.T) {
	const bystanders = `{id: bystander, count: %d}`
	for count, want := range map[int]struct{ amount, cost float64 }{3: {0.3, 4}, 13: {0.1, 6}, 23: {0, 8}} {
		source := strings.TrimSuffix(twoCars, "]") + ", " + fmt.Sprintf(bystanders, count) + "]"
		r := mechanismtest.Run(t, source, "mechanism.incentives=equal")
		optimum := want.cost + float64(count+2)*want.amount
		mechanismtest.Near(t, "the objective", r.Objective, optimum, 0.02*optimum)
		mechanismtest.Near(t, "the bound", *r.LowerBound, 0.99*optimum, 0.01*optimum+1e-6)
		largestLoss := 0.0
		for _, h := range r.Households {
			largestLoss = max(largestLoss, *h.Bill-*h.BaselineBill)
		}
		for _, h := range r.Households {
			mechanismtest.Near(t, "the incentive of "+h.ID, *h.Incentive, largestLoss, 1e-9)
		}
	}
}

func TestEqualPayKeepsTheSupply(t *testing.T) {
	r := mechanismtest.Run(t, twoCars, "mechanism.incentives=equal", "supply_kw=2.5")
	mechanismtest.Near(t, "the cheap hour", r.After.KW[1], 2.49, 0.01+1e-6)
}

func TestOnOffHeatingOverALongDayEndsNearItsBound(t *testing.T) {
	r := mechanismtest.Run(t, `
time: {step: 20m, days: 1}
outdoor_c: 5
retail: {buy: {"00:00": 0.1, "07:00": 0.2}, sell: 0.05}
cost: {basis: imports, energy: 0.07, deviation: 0.12}
mechanism: dantzig-wolfe
households:
  - id: home
    count: 6
    load_kw: {profile: residential, kwh_per_day: 12}
    devices:
      - {type: battery, capacity_kwh: 10, max_kw: 3, efficiency: 0.95, initial_kwh: 5}
      - type: thermal
        mode: heat
        max_kw: 3
        cop: 3
        resistance_c_per_kw: {uniform: [4, 7]}
        capacity_kwh_per_c: {uniform: [3, 5]}
        initial_c: 20.5
        comfort: [{min_c: 20, max_c: 23}]`)
	if *r.Gap > 0.03 { // whole plans in the proximal rounds leave 13%
		t.Errorf("the gap is %v", *r.Gap)
	}
}
