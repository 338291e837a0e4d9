package result_test

import (
	"strings"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/scenarios"
)

// assemble has one car, which needs 2 kWh in two hours, report a plan.
func assemble(t *testing.T, mechanism string, outcome aggregator.Outcome, kw ...float64) (*result.Run, error) {
	t.Helper()
	s, err := scenarios.Parse("test.yaml", []byte(`
time: {step: 1h, slots: 2}
cost: {energy: 1}
supply_kw: 1.5
households: [{id: a, devices: [{type: ev, energy_kwh: 2}]}]`), "mechanism="+mechanism)
	if err != nil {
		t.Fatal(err)
	}
	report := hems.Outcome{ID: "a", Plan: home.Plan{kw}, Baseline: home.Plan{{2, 0}}}
	return result.Assemble(resolved.Of(s), &outcome, []hems.Outcome{report})
}

func TestAPlanThatBreaksItsRulesIsNoResult(t *testing.T) {
	_, err := assemble(t, "none", aggregator.Outcome{}, 1, 0.9)
	if err == nil || !strings.Contains(err.Error(), "a/ev gets 1.9 kWh, but needs 2 kWh") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyAMechanismThatKeepsTheSupplyIsHeldToIt(t *testing.T) {
	if _, err := assemble(t, "none", aggregator.Outcome{}, 1.501, 0.499); err != nil {
		t.Error(err)
	}
	_, err := assemble(t, "dantzig-wolfe", aggregator.Outcome{}, 1.501, 0.499)
	if err == nil || !strings.Contains(err.Error(), "exceed supply_kw by up to 0.001 kW") {
		t.Errorf("got %v", err)
	}
}

func TestOptimalStandsOnlyIfThePlansMeetTheBound(t *testing.T) {
	for bound, want := range map[float64]string{2: "optimal", 1.999: "feasible", 2.001: "feasible"} {
		r, err := assemble(t, "none", aggregator.Outcome{Status: aggregator.Optimal, LowerBound: &bound}, 1, 1)
		if err != nil || r.Status != want || r.BoundWithdrawn != (bound > 2) {
			t.Errorf("a bound of %v gives %+v, %v; want %s", bound, r, err, want)
		}
	}
}
