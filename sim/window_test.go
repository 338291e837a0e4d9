package sim

import (
	"math"
	"slices"
	"testing"

	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/scenarios"
)

func TestPlanningAgainFromALaterStateCompletesThePlan(t *testing.T) {
	const replanAt = 70
	loaded, err := scenarios.Load("prosumers-10", "households.home.count=4", "mechanism=individual")
	if err != nil {
		t.Fatal(err)
	}
	s := resolved.Of(loaded)
	states := s.Start()
	first, err := planWindow(t.Context(), s, s.Terms.Horizon.Whole(), states, Options{})
	if err != nil {
		t.Fatal(err)
	}
	whole, err := result.Assemble(s, first.outcome, first.households)
	if err != nil {
		t.Fatal(err)
	}
	for n, h := range s.Homes {
		for slot := range replanAt {
			states[n] = h.Step(states[n], slot, first.households[n].Plan)
		}
	}
	rest := horizon.Window{Of: s.Terms.Horizon, First: replanAt}
	second, err := planWindow(t.Context(), s, rest, states, Options{})
	if err != nil {
		t.Fatal(err)
	}
	for n, report := range first.households {
		report.Plan = report.Plan.Clone()
		for i, tail := range second.households[n].Plan {
			report.Plan[i] = slices.Concat(report.Plan[i][:replanAt], tail)
		}
		first.households[n] = report
	}
	joined, err := result.Assemble(s, first.outcome, first.households)
	if err != nil {
		t.Fatal(err)
	}
	// The tail of an optimal plan is optimal from where the head ends.
	if math.Abs(joined.Objective-whole.Objective) > 1e-4 {
		t.Errorf("the bills are %v in two windows, and %v in one", joined.Objective, whole.Objective)
	}
}
