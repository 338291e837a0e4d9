package hems

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// proximalSweeps is the passes over its devices that a household makes for a proximal quote. The next quote goes on
// from there. Among many households, the errors of a single pass even out.
func (hh *household) proximalSweeps() int {
	const many = 100
	if len(hh.layout.Flexible) >= many {
		return 1
	}
	return 2
}

// quoting is the state of price rounds.
type quoting struct {
	// trial answers the last proximal quote, and priced the last plain one since. Each has its own multipliers.
	// A trial, and so a column, may be a relaxed plan; see home.Home.ProximalStep.
	trial, priced             home.Plan
	trialMemory, pricedMemory home.Memory
	// columns are the plans that the master problem knows, by their numbers.
	columns map[int64]packedPlan
}

// fileColumn keeps a plan as a column, unless its number is 0.
func (hh *household) fileColumn(column int64, plan home.Plan) {
	if column != 0 {
		hh.columns[column] = pack(plan)
	}
}

// ownBlock is the entry for the household's block, of a list with one for each.
func ownBlock[T any](hh *household, blocks []T) T { return blocks[hh.group()%len(blocks)] }

// quote solves the household's pricing problem: the least prices·load + wear + claim + weight·discomfort.
func (hh *household) quote(
	ctx context.Context, rules protocol.Rules, asked *protocol.Quote,
) (protocol.Tally, error) {
	q := new(*asked)
	q.Prices = hh.ownPrices(q.Prices)
	claim := hh.claimUnder(rules)
	goal, constant := hh.Home.PricingProblem(q.Prices, claim)
	if rules.Equal != nil && hh.Home.Flexible() {
		goal, constant = hh.weightedProblem(q.Prices, rules.Equal.Scale*hh.weight)
	}
	goal.Allow = hh.allowance(rules)
	goal.Weight = rules.Weight
	if rules.Costless {
		goal.WearWeight = 0
	}
	if q.Nearest {
		goal.Near = hh.Home.Default()
	}
	var plan home.Plan
	var least float64
	var err error
	switch rho := q.Stiffness; {
	case rho > 0 && hh.isControlled():
		plan, err = hh.controlledStep(ctx, goal, rho, rules)
	case rho > 0 && rules.Equal != nil:
		plan = hh.proximalStepEqually(q, rules.Equal)
	case rho > 0:
		plan = hh.proximalStep(goal, q, claim)
	default:
		plan, least, err = hh.plainQuote(ctx, goal, q)
		least = least + constant - secure.Resolution // rounding down keeps the bound proved in fixed point
	}
	if err != nil {
		return protocol.Tally{}, err
	}
	if len(q.Keep) > 0 {
		keep := ownBlock(hh, q.Keep)
		maps.DeleteFunc(hh.columns, func(column int64, _ packedPlan) bool { return !slices.Contains(keep, column) })
	}
	hh.fileColumn(q.Column, plan)
	t := hh.tally(rules, plan)
	if math.IsInf(least, 1) { // it is proved that no plan keeps the cap on discomfort
		t.Stuck = 1
		return t, nil
	}
	t.Least = least
	t.Unproved = t.Stuck // its plan breaks the cap, but another might not
	return t, nil
}

// proximalStep is the household's step of the primal-dual method. It minimises the goal plus
// ρ/2·‖net load − trial‖², and makes the answer the new trial.
func (hh *household) proximalStep(goal home.Goal, q *protocol.Quote, claim *home.Claim) home.Plan {
	h := hh.Home
	if q.PartLoad {
		h = h.AtPartLoad()
	}
	hh.trial = h.ProximalStep(goal, q.Stiffness, hh.trial, &hh.trialMemory, hh.proximalSweeps())
	hh.priced = nil
	h.UpdateMultipliers(claim, hh.trial)
	return hh.trial
}

// plainQuote is the plan for a quote without a proximal weight, and a bound on the goal. A controller is asked only
// for a plan that is filed as a column: any other just serves the proof.
func (hh *household) plainQuote(
	ctx context.Context, goal home.Goal, q *protocol.Quote,
) (plan home.Plan, bound float64, err error) {
	answer, err := hh.price(ctx, goal, q)
	if err != nil {
		return nil, 0, err
	}
	hh.noteFault(answer.Fault)
	if hh.isControlled() && q.Column != 0 {
		answer.Plan, err = hh.ask(ctx, hh.current, hh.Home.SignalOf(home.PricesSignal, goal))
		// Its plan can beat the bound by leaving energy for after a window, or within the replay's tolerance.
		answer.Bound = min(answer.Bound, hh.Home.Value(goal, answer.Plan))
	}
	hh.priced = answer.Plan
	return answer.Plan, answer.Bound, err
}

// price solves a plain quote, starting from the last answer of either kind.
func (hh *household) price(ctx context.Context, goal home.Goal, q *protocol.Quote) (home.Solution, error) {
	if hh.priced == nil {
		hh.priced = hh.Home.Valid(hh.trial, hh.current)
		hh.pricedMemory = hh.trialMemory.Clone()
	}
	useSolver := q.Exact || hh.crossChecks() && hh.effort.AffordsQuote(hh.Home)
	if useSolver {
		return hh.solve(ctx, goal, hh.priced)
	}
	return hh.Home.SolvePricing(goal, hh.priced, &hh.pricedMemory), nil
}

// reclaim is the household's incentive for each of its block's columns.
func (hh *household) reclaim(rules protocol.Rules, r *protocol.Reclaim) []float64 {
	columns := ownBlock(hh, r.Blocks)
	claims := make([]float64, len(columns))
	for i, column := range columns {
		if plan, ok := hh.columns[column]; ok {
			claims[i] = hh.Home.Incentive(hh.claimUnder(rules), plan.unpack())
		}
	}
	return claims
}
