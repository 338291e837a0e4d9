package hems

import (
	"context"
	"math"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/program/controller"
	"github.com/flexhood/flexhood/protocol"
)

// A controlled household asks a program of the user's own wherever another would plan. It holds no plan but that
// program's, or its default behaviour. flexhood's planners still prove its bounds, over all that its devices allow.

// Controller is a running program that plans households. Package sim starts one for each name.
type Controller = controller.Controller

// patience is how often a controller may change its plan on a turn without gaining. From then on only a gain moves
// it, so that the game ends.
const patience = 5

// control is the state of a controlled household.
type control struct {
	// idleChanges counts the turns on which its controller has changed its plan without a gain.
	idleChanges int
	// hasAnswered is set once the controller has given a plan, and choseDefault if any was default behaviour.
	hasAnswered, choseDefault bool
}

func (hh *household) isControlled() bool { return hh.Controller != nil }

func (hh *household) isDefault(plan home.Plan) bool { return plan.Distance(hh.Home.Default()) == 0 }

// isOverruled reports whether a controlled household holds a plan that its controller has not given.
func (hh *household) isOverruled() bool {
	return hh.isControlled() && !hh.choseDefault && hh.isDefault(hh.current)
}

// ask is the controller's answer to a signal, in the present window.
func (hh *household) ask(ctx context.Context, held home.Plan, signal *home.Signal) (home.Plan, error) {
	q := controller.Question{Home: hh.Home, Held: held, Window: hh.terms.Horizon.Whole(), Signal: signal}
	if hh.rolling != nil {
		q.Window, q.Every = hh.rolling.Window()
	}
	plan, err := hh.Controller.Plan(ctx, q)
	if plan == nil {
		return hh.Home.Default(), err
	}
	hh.hasAnswered = true
	hh.choseDefault = hh.choseDefault || hh.isDefault(plan)
	return plan, nil
}

// aloneSignal is that for a plan which needs nothing from the community: the cheapest, or the flattest.
func aloneSignal(h *home.Home, source protocol.Source) *home.Signal {
	if source == protocol.Flattest {
		return h.FlatteningSignal(nil)
	}
	return h.SignalOf(home.TariffSignal, h.OwnGoal())
}

// askInShadow is the controller's plan for the closed loop of the baseline.
func (hh *household) askInShadow(
	ctx context.Context, expected *home.Home, w horizon.Window, every int, baseline protocol.Source,
) (home.Plan, error) {
	plan, err := hh.Controller.Plan(ctx, controller.Question{
		Home: expected, Held: expected.Default(), Window: w, Every: every, Shadow: true,
		Signal: aloneSignal(expected, baseline),
	})
	if plan == nil {
		return expected.Default(), err
	}
	return plan, nil
}

// controlledPlanNamed is planNamed.
func (hh *household) controlledPlanNamed(
	ctx context.Context, source protocol.Source,
) (plan home.Plan, proved bool, err error) {
	switch source {
	case protocol.Trial:
		return hh.trial, true, nil
	case protocol.Default, protocol.Carried: // the last plan, carried over, would be flexhood's own
		hh.idleChanges = 0
		if hh.hasAnswered { // a mechanism that falls back on default behaviour cannot take a controller's choice back
			return hh.current, true, nil
		}
		return hh.Home.Default(), true, nil
	case protocol.Flattest:
		plan, err = hh.ask(ctx, hh.current, aloneSignal(hh.Home, source))
		return plan, true, err
	case protocol.Cheapest, protocol.CheapestFast:
		return hh.controlledCheapest(ctx, source)
	}
	return hh.planNamed(ctx, source)
}

// controlledCheapest is the controller's answer to its own tariff. It is proved if it meets flexhood's bound.
func (hh *household) controlledCheapest(
	ctx context.Context, source protocol.Source,
) (plan home.Plan, proved bool, err error) {
	h := hh.Home
	plan, err = hh.ask(ctx, hh.current, aloneSignal(h, source))
	if err != nil || hh.rolling != nil { // a bound on a window would prove nothing
		return plan, true, err
	}
	if _, _, err := hh.planNamed(ctx, source); err != nil || hh.outcome.LeastBill == nil {
		return plan, false, err
	}
	// A plan that uses up the replay's tolerance can cost slightly less than any exact one.
	bill := h.Bill(h.Net(plan)) + h.Wear(plan)
	least := min(*hh.outcome.LeastBill, bill)
	hh.outcome.LeastBill = &least
	return plan, isLeast(bill, least), nil
}

// controlledStep is proximalStep. Under equal incentives its weight stays as it is, and it holds its loss to the
// amount by going back to its baseline.
func (hh *household) controlledStep(
	ctx context.Context, goal home.Goal, rho float64, rules protocol.Rules,
) (home.Plan, error) {
	plan, err := hh.ask(ctx, hh.trial, hh.Home.ProximalSignal(goal, rho, hh.trial))
	if err != nil {
		return nil, err
	}
	if e := rules.Equal; e != nil && e.Hold && hh.losesMoreThan(e.Amount, plan) {
		plan = hh.baseline
	}
	hh.trial = plan
	hh.Home.UpdateMultipliers(hh.claimUnder(rules), plan)
	return plan, nil
}

// controlledTurn is respond. The controller's plan is taken whether it gains or not, as long as it keeps the
// mechanism's limits and there is patience left. Nothing is proved of it.
func (hh *household) controlledTurn(ctx context.Context, game *home.Game, turn *protocol.Turn) (home.Response, error) {
	h := hh.Home
	reply := home.Response{Plan: hh.current, Proof: home.Unproved, MostGain: math.Inf(1)}
	if turn.Restore {
		return reply, nil
	}
	plan, err := hh.ask(ctx, hh.current, h.TurnSignal(game, hh.current))
	if err != nil || plan.Distance(hh.current) == 0 || h.Strains(game, plan, hh.current) {
		return reply, err
	}
	before, after := h.Payoff(game, hh.current), h.Payoff(game, plan)
	switch {
	case after < before-game.Tolerance:
		reply.Plan, reply.Gain = plan, before-after
	case hh.idleChanges < patience:
		hh.idleChanges++
		reply.Plan = plan
	}
	return reply, nil
}

// controlledProposal is the controller's plan towards its own load less a difference.
func (hh *household) controlledProposal(ctx context.Context, difference []float64) (err error) {
	s := &hh.steering
	others := make([]float64, len(difference))
	for t, d := range difference {
		others[t] = d - s.net[t]
	}
	s.proposal, err = hh.ask(ctx, hh.current, hh.Home.FlatteningSignal(others))
	s.proposedNet = hh.Home.Net(s.proposal)
	return err
}
