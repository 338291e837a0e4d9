package home_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// anyGame draws the terms of the cost, its basis, the billing and the others' load.
func anyGame(s devicetest.Source) *home.Game {
	settings := format.Settings{format.SeriesSetting("energy", s.Series(-0.05, 0.3))}
	settings = append(settings, format.TextSetting("basis", []string{cost.BasisNet, cost.BasisImports}[s.IntN(2)]))
	if s.IntN(2) == 0 {
		settings = append(settings, format.SeriesSetting("quadratic", s.Series(0, 0.1)))
	}
	if s.IntN(2) == 0 {
		settings = append(settings, format.NumberSetting("peak", s.Between(0.1, 1)))
	}
	if s.IntN(2) == 0 {
		settings = append(settings, format.SeriesSetting("deviation", s.Series(0, 0.2)))
	}
	if s.IntN(2) == 0 {
		settings = append(settings, format.SeriesSetting("target_kw", s.Series(2, 8)))
	}
	f := cost.New(s.Horizon, settings...)
	hourly := !f.Kinked() && s.IntN(2) == 0
	others := f.LoadOf(s.Series(-1, 6))
	return &home.Game{Cost: f, Others: others, Hourly: hourly, Allow: device.Unlimited, Tolerance: 1e-6}
}

// everyPlan lists the valid plans of an appliance or an on/off load.
func everyPlan(d device.Problem, slots int) (plans [][]float64) {
	keep := func(kw []float64) {
		if _, err := device.Replay(d.Spec(), kw, 0.5); err == nil {
			plans = append(plans, kw)
		}
	}
	switch d := d.Spec().(type) {
	case *device.Appliance:
		for start := range slots - len(d.ProfileKW) + 1 {
			kw := make([]float64, slots)
			copy(kw[start:], d.ProfileKW)
			keep(kw)
		}
	case *device.Thermal:
		for bits := range 1 << slots {
			kw := make([]float64, slots)
			for t := range kw {
				kw[t] = d.MaxKW * float64(bits>>t&1)
			}
			keep(kw)
		}
	}
	return plans
}

// leastPayoff tries every combination of the devices' plans.
func leastPayoff(h *home.Home, g *home.Game, chosen home.Plan) float64 {
	if len(chosen) == len(h.Devices) {
		if h.Discomfort(chosen) > h.MaxDiscomfort {
			return math.Inf(1)
		}
		return h.Payoff(g, chosen)
	}
	least := math.Inf(1)
	for _, kw := range everyPlan(h.Devices[len(chosen)], h.Slots) {
		least = min(least, leastPayoff(h, g, append(slices.Clip(chosen), kw)))
	}
	return least
}

// stalled is a plan that the fast planners cannot improve.
func stalled(t rapid.TB, h *home.Home, g *home.Game) home.Plan {
	plan := h.Default()
	for {
		reply, err := h.Respond(context.Background(), g, plan)
		if err != nil {
			t.Fatal(err)
		}
		if reply.Gain == 0 {
			return plan
		}
		plan = reply.Plan
	}
}

func TestAnExactTurnEqualsBruteForce(t *testing.T) {
	missedByPlanners := 0
	proptest.Check(t, 150, func(t *rapid.T) {
		s := source(t, 7)
		h, g := household(s, "appliance", "on-off", "appliance"), anyGame(s)
		if s.IntN(4) == 0 {
			h.MaxDiscomfort = s.IntN(4)
		}
		start, want := stalled(t, h, g), leastPayoff(h, g, nil)
		reply, err := h.RespondExactly(t.Context(), g, start, new(home.Effort))
		if _, broken := h.Replay(reply.Plan); err != nil || reply.Fault != nil || broken != nil {
			t.Fatal(err, reply.Fault, broken)
		}
		got := h.Payoff(g, reply.Plan)
		if reply.Proof != home.Best || got > want+2*g.Tolerance || got-reply.MostGain > want+1e-9 {
			t.Fatalf("payoff %v, proof %v, most gain %v; the least is %v", got, reply.Proof, reply.MostGain, want)
		}
		if reply.Gain > 0 {
			missedByPlanners++
		}
	})
	if missedByPlanners < 5 {
		t.Errorf("only %d turns needed the solver", missedByPlanners)
	}
}

func TestASpentBudgetStillGivesATrueLimit(t *testing.T) {
	unproved := 0
	proptest.Check(t, 100, func(t *rapid.T) {
		s := source(t, 7)
		h, g := household(s, "appliance", "on-off", "appliance"), anyGame(s)
		reply, err := h.RespondExactly(t.Context(), g, stalled(t, h, g), home.SpentEffort())
		if err != nil {
			t.Fatal(err)
		}
		gain := h.Payoff(g, reply.Plan) - leastPayoff(h, g, nil)
		falseProof := reply.Proof == home.Best && gain > 2*g.Tolerance
		if math.IsInf(reply.MostGain, 0) || gain > reply.MostGain+1e-7 || falseProof {
			t.Fatalf("it can gain %v, but says at most %v, with proof %v", gain, reply.MostGain, reply.Proof)
		}
		if reply.Proof != home.Best {
			unproved++
		}
	})
	if unproved < 10 {
		t.Errorf("only %d turns were left unproved", unproved)
	}
}

// A lone device's planner spares the household its exact turn, so its proof must be as good as the solver's.
func TestAPlannersProofHoldsAgainstTheSolver(t *testing.T) {
	proved := 0
	proptest.Check(t, 300, func(t *rapid.T) {
		s := source(t, 8)
		h, g := household(s, anyKinds(s, 1)...), anyGame(s)
		plan := stalled(t, h, g)
		if reply, _ := h.Respond(t.Context(), g, plan); reply.Proof != home.Best {
			return
		}
		proved++
		// Beside a load that cannot move, the device is no longer alone, and goes to the solver.
		spec := &device.Appliance{Window: device.Window{Until: 1}, ProfileKW: []float64{0}}
		idle, err := spec.Problem(spec.Start(), s.Horizon.Whole())
		if err != nil {
			t.Fatal(err)
		}
		h.Devices = append(h.Devices, idle)
		reply, err := h.RespondExactly(t.Context(), g, append(plan, idle.Default()), new(home.Effort))
		if err != nil || reply.Gain > 3*g.Tolerance {
			t.Fatalf("the solver gains %v: %v", reply.Gain, err)
		}
	})
	if proved < 100 {
		t.Errorf("only %d plans were proved", proved)
	}
}

func TestAWrongBoundProvesNoBestResponse(t *testing.T) {
	s := seeded(1, 8)
	h, g := household(s, "ev"), anyGame(s)
	h.Devices[0] = devicetest.Boastful{Problem: h.Devices[0], Excess: 1}
	reply, err := h.Respond(t.Context(), g, h.Default())
	if err != nil || reply.Proof == home.Best || !errors.Is(reply.Fault, milp.ErrBoundAbovePlan) {
		t.Errorf("proof %v, fault %v, error %v", reply.Proof, reply.Fault, err)
	}
}
