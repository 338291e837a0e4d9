package hems

import (
	"context"
	"fmt"
	"math"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/protocol"
)

// adopt makes a plan the current one, and files it as asked.
func (hh *household) adopt(ctx context.Context, rules protocol.Rules, a *protocol.Adopt) (protocol.Tally, error) {
	planNamed := hh.planNamed
	if hh.isControlled() && (a.Plan != protocol.Default || a.As != protocol.Baseline) {
		planNamed = hh.controlledPlanNamed
	}
	plan, proved, err := planNamed(ctx, a.Plan)
	if err != nil {
		return protocol.Tally{}, err
	}
	hh.hold(plan)
	hh.trial = plan
	switch a.As {
	case protocol.Baseline:
		hh.setBaseline()
		hh.baselineSource = a.Plan
	case protocol.Saved:
		hh.saved = plan
	}
	hh.fileColumn(a.Column, plan)
	t := hh.tally(rules, plan)
	if !proved {
		t.Unproved = 1
	}
	if a.Merit != nil {
		f := hh.terms.Cost
		relief := f.LoadOf(hh.Home.Net(hh.baseline)).Plus(-1, f.Unflat(t.Load))
		hh.merit = max(0, hh.ownPrices(*a.Merit).Of(relief)-t.Claim)
		t.Merit = hh.merit
	}
	return t, nil
}

// planNamed is the plan that a source names. Only a cheapest one can be unproved.
func (hh *household) planNamed(ctx context.Context, source protocol.Source) (plan home.Plan, proved bool, err error) {
	switch source {
	case protocol.Current:
		plan = hh.current
	case protocol.Default:
		plan = hh.Home.Default()
	case protocol.Baseline:
		plan = hh.baseline
	case protocol.Saved:
		plan = hh.saved
	case protocol.Trial:
		plan = hh.Home.Valid(hh.trial, hh.current)
	case protocol.Carried:
		plan = hh.Home.Default()
		if hh.rolling != nil {
			plan = hh.rolling.Carried()
		}
	case protocol.Flattest:
		plan = hh.Home.Flattest()
	case protocol.Cheapest:
		return hh.cheapest(ctx, hh.solve)
	case protocol.CheapestFast:
		return hh.cheapest(ctx, hh.Home.SolveFast)
	default:
		return nil, false, fmt.Errorf("unknown plan %q", source)
	}
	return plan, true, nil
}

// cheapest is the plan with the least retail bill plus wear. It keeps the bound on that for the outcome.
func (hh *household) cheapest(ctx context.Context, solve home.Solver) (plan home.Plan, proved bool, err error) {
	h := hh.Home
	if hh.rolling != nil { // a bound on a window would prove nothing
		plan, err = h.CheapestAhead(ctx, solve)
		return plan, true, err
	}
	if !h.HasTariff() && !h.Wears() {
		hh.outcome.LeastBill = new(0.0)
		return h.Default(), true, nil
	}
	goal := h.OwnGoal()
	best, err := solve(ctx, goal, h.Default())
	if err != nil {
		return nil, false, err
	}
	hh.noteFault(best.Fault)
	if !math.IsInf(best.Bound, 0) {
		hh.outcome.LeastBill = &best.Bound
	}
	return best.Plan, isLeast(h.Value(goal, best.Plan), best.Bound), nil
}

// isLeast reports whether a bill meets its lower bound, to the solver's accuracy.
func isLeast(bill, bound float64) bool { return bill-bound <= cost.Closed*(1+math.Abs(bill)) }
