package home_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/home"
)

func networkKinds(s devicetest.Source, count int) (kinds []string) {
	all := []string{
		"thermal", "ev", "appliance", "battery", "buffer", "pv", "worn-battery", "tank", "heat-pump", "v2g",
		"daily-ev", "daily-appliance",
	}
	for range count {
		kinds = append(kinds, all[s.IntN(len(all))])
	}
	return kinds
}

func TestANetworkGivesTheLeastBillWithinTheLimits(t *testing.T) {
	const cases = 80
	closedCases := 0
	proptest.Check(t, cases, func(t *rapid.T) {
		s := source(t, 16)
		h := limitedHousehold(s, networkKinds(s, 2+s.IntN(3))...)
		if s.IntN(2) == 0 {
			h.Retail.Peak = 0
		}
		least := leastOwnCost(t, h)
		if least == nil || h.Prepare(t.Context(), s.Horizon) != nil {
			return
		}
		got, closed := h.SearchNetwork(h.OwnGoal(), h.Default())
		if _, err := h.Replay(got.Plan); err != nil || got.Bound > *least+1e-6 {
			t.Fatalf("the bound is %v, the least cost %v, and the replay gives %v", got.Bound, *least, err)
		}
		if !closed {
			return
		}
		closedCases++
		if cost := h.Bill(h.Net(got.Plan)) + h.Wear(got.Plan); math.Abs(cost-*least) > 1e-5 {
			t.Fatalf("the cost is %v, want %v", cost, *least)
		}
	})
	if closedCases < cases/2 {
		t.Errorf("the network proved only %d plans", closedCases)
	}
}

func TestANetworkBreaksTiesAsTheMILPDoes(t *testing.T) {
	proptest.Check(t, 40, func(t *rapid.T) {
		s := source(t, 16)
		h := household(s, "battery", "appliance", "ev", "thermal", "buffer", "pv")
		h.Retail = home.Retail{Buy: s.Horizon.Constant(0.3), Sell: s.Horizon.Constant(0.05 * float64(s.IntN(2)))}
		got, closed := h.SearchNetwork(billGoal(h), h.Default())
		bill, distance := inTwoSteps(t, h)
		if !closed || math.Abs(h.Bill(h.Net(got.Plan))-bill) > 1e-6 {
			t.Fatalf("the bill is %v with a bound of %v, want %v", h.Bill(h.Net(got.Plan)), got.Bound, bill)
		}
		if moved := got.Plan.Distance(h.Default()); moved > distance+0.011 {
			t.Fatalf("it moves %v kW, where %v give the same bill", moved, distance)
		}
	})
}

func TestANetworksTurnHoldsAgainstBranchAndBound(t *testing.T) {
	proved := map[string]int{}
	proptest.Check(t, 400, func(t *rapid.T) {
		s := source(t, 10)
		h, g := household(s, networkKinds(s, 2+s.IntN(2))...), anyGame(s)
		g.Wear = true
		plan, bound := h.TurnByNetwork(g, h.Default())
		if math.IsInf(bound, -1) {
			return
		}
		best, _, err := h.TurnBySolver(t.Context(), g, h.Default())
		if _, broken := h.Replay(plan); err != nil || broken != nil {
			t.Fatal(err, broken)
		}
		if least := h.Payoff(g, best); bound > least+1e-7 {
			t.Fatalf("the bound is %v, but a plan has the payoff %v", bound, least)
		}
		switch {
		case h.Payoff(g, plan)-bound > 2*g.Tolerance:
		case g.Cost.MovingTarget():
			proved["mean"]++
		case g.Cost.PeakCharge() > 0:
			proved["peak"]++
		default:
			proved["by slot"]++
		}
	})
	if min(proved["mean"], proved["peak"], proved["by slot"]) < 8 {
		t.Errorf("the network proved only %v", proved)
	}
}
