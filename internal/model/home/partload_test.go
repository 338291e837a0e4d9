package home_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
)

func TestAStepAtPartLoadIsRoundedToAValidPlan(t *testing.T) {
	atPart := 0
	proptest.Check(t, 100, func(t *rapid.T) {
		s := source(t, 30)
		h := household(s, []string{"on-off", "spells"}[s.IntN(2)], anyKinds(s, 1)[0])
		if err := h.Prepare(t.Context(), s.Horizon); err != nil {
			t.Fatal(err)
		}
		g, _ := h.PricingProblem(cost.Prices{Net: []float64(s.Series(-0.2, 0.3))}, nil)
		step := h.AtPartLoad().ProximalStep(g, 0.2, h.Default(), new(home.Memory), 1)
		if _, err := h.Replay(step); err != nil {
			atPart++
		}
		valid := h.Valid(step, h.Default())
		if _, err := h.Replay(valid); err != nil {
			t.Fatal(err)
		}
		if moved := h.Valid(valid, h.Default()).Distance(valid); moved > 1e-6 {
			t.Fatalf("rounding again moves %v kW", moved)
		}
	})
	if atPart < 30 {
		t.Errorf("only %d steps were at part load", atPart)
	}
}

// The bound that keeps an on/off load with the bill's kink must hold, and often be tight.
func TestTheBoundOfAHomeWithAnOnOffLoadHoldsAgainstTheMILP(t *testing.T) {
	bounded := 0
	proptest.Check(t, 80, func(t *rapid.T) {
		s := source(t, 10)
		h := limitedHousehold(s, []string{"on-off", "spells"}[s.IntN(2)], anyKinds(s, 1)[0])
		h.Retail.Peak *= float64(s.IntN(2))
		least := leastOwnCost(t, h)
		if least == nil || h.Prepare(t.Context(), s.Horizon) != nil {
			return
		}
		got, _ := h.SearchNetwork(h.OwnGoal(), h.Default())
		if _, err := h.Replay(got.Plan); err != nil || got.Bound > *least+1e-6 {
			t.Fatalf("the bound is %v, the least cost %v, and the replay gives %v", got.Bound, *least, err)
		}
		if got.Bound > *least-1e-4 {
			bounded++
		}
	})
	if bounded < 10 {
		t.Errorf("only %d bounds met the least cost", bounded)
	}
}
