package home_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// inTwoSteps finds the least bill, and then the least distance from default behaviour at that bill, each
// as a plain MILP. The tariff buys dearer than it sells.
func inTwoSteps(t *rapid.T, h *home.Home) (bill, distance float64) {
	var m milp.Model
	var cost milp.Expr
	rows := h.Rows(&m, home.RowOptions{Near: h.Default()})
	for slot, net := range rows.Net {
		bought, sold := m.Var(0, 100), m.Var(0, 100)
		m.Equal(net.Plus(-1, bought).Plus(1, sold), 0)
		cost.Add(h.Retail.Buy[slot]*h.Hours, bought)
		cost.Add(-h.Retail.Sell[slot]*h.Hours, sold)
	}
	least := func(objective milp.Expr) float64 {
		m.Scale(0)
		m.Minimise(1, objective)
		sol, err := highs.Solve(t.Context(), &m, milp.Limits{})
		if err != nil || sol.Status != milp.Optimal {
			t.Fatalf("the reference ended with status %v: %v", sol.Status, err)
		}
		return sol.Objective
	}
	bill = least(cost)
	m.AtMost(cost, bill+1e-9)
	return bill, least(rows.Distance)
}

func TestOfEquallyCheapPlansAHouseholdTakesTheNearestToDefault(t *testing.T) {
	type solver func(*home.Home, context.Context, home.Goal, home.Plan) (home.Solution, error)
	for name, solve := range map[string]solver{"auto": (*home.Home).Solve, "milp": (*home.Home).SolveGenerally} {
		t.Run(name, func(t *testing.T) {
			proptest.Check(t, 80, func(t *rapid.T) {
				s := source(t, 9)
				h := household(s, anyKinds(s, 1+s.IntN(3))...)
				sell := 0.05 * float64(s.IntN(2))
				h.Retail = home.Retail{Buy: s.Horizon.Constant(0.3), Sell: s.Horizon.Constant(sell)}
				for slot := range s.IntN(h.Slots) {
					h.Retail.Buy[h.Slots-1-slot] = 0.2
				}
				got, err := solve(h, t.Context(), billGoal(h), h.Default())
				if _, broken := h.Replay(got.Plan); err != nil || got.Fault != nil || broken != nil {
					t.Fatal(err, got.Fault, broken)
				}
				bill, distance := inTwoSteps(t, h)
				if math.Abs(h.Bill(h.Net(got.Plan))-bill) > 1e-6 || math.Abs(got.Bound-bill) > 2e-6 {
					t.Fatalf("the bill is %v with a bound of %v, want %v", h.Bill(h.Net(got.Plan)), got.Bound, bill)
				}
				if moved := got.Plan.Distance(h.Default()); moved > distance+0.011 {
					t.Fatalf("it moves %v kW, where %v give the same bill", moved, distance)
				}
			})
		})
	}
}

func TestABoundAboveThePlanIsAFaultBeyondRounding(t *testing.T) {
	for excess, want := range map[float64]error{1e-8: nil, 1e-3: milp.ErrBoundAbovePlan} {
		s := seeded(1, 8)
		h := household(s, "ev")
		h.Retail = home.Retail{Buy: s.Series(0.2, 0.3), Sell: s.Series(0, 0.1)}
		h.Devices[0] = devicetest.Boastful{Problem: h.Devices[0], Excess: excess}
		solved, err := h.Solve(t.Context(), billGoal(h), h.Default())
		if err != nil {
			t.Fatal(err)
		}
		for _, got := range []home.Solution{solved, h.SolvePricing(billGoal(h), h.Default(), new(home.Memory))} {
			if !errors.Is(got.Fault, want) || got.Bound > h.Value(billGoal(h), got.Plan) {
				t.Errorf("an excess of %v gives the bound %v and the fault %v", excess, got.Bound, got.Fault)
			}
		}
	}
}
