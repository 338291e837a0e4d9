package hems

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/seeded"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// stiffSweeps is the passes over its devices that a household makes for a stiff quote. The next goes on from there.
const stiffSweeps = 2

// quoting is the state of price rounds.
type quoting struct {
	// trial answers the last stiff quote, and offer the last plain one since. Each has its own multipliers.
	trial, offer             home.Plan
	trialMemory, offerMemory home.Memory
	columns                  map[int64]home.Plan
}

func (hh *household) file(column int64, plan home.Plan) {
	if column != 0 {
		hh.columns[column] = plan
	}
}

// quote solves the household's pricing problem: the least prices·load + claim + weight·discomfort.
func (hh *household) quote(ctx context.Context, rules protocol.Rules, q *protocol.Quote) (protocol.Tally, error) {
	h, claim := hh.Home, hh.claimUnder(rules)
	goal, constant := h.Priced(q.Prices, claim)
	goal.Allow, goal.Weight = allowance(rules), rules.Weight
	if q.Nearest {
		goal.Near = h.Default()
	}
	var plan home.Plan
	var least float64
	if q.Stiffness > 0 {
		goal.Quick = true
		goal.Cost.AddSquare(q.Stiffness, h.Net(hh.trial))
		plan, _ = h.Search(goal, hh.trial, &hh.trialMemory, stiffSweeps)
		hh.trial, hh.offer = plan, nil
		h.Relean(claim, h.Net(plan))
	} else {
		if hh.offer == nil {
			hh.offer, hh.offerMemory = hh.trial, hh.trialMemory.Clone()
		}
		offer, err := hh.price(ctx, goal, q.Exact)
		if err != nil {
			return protocol.Tally{}, err
		}
		hh.noteFault(offer.Fault)
		hh.offer, plan = offer.Plan, offer.Plan
		least = offer.Bound + constant - secure.Resolution // rounding down keeps the bound proved in fixed point
	}
	if len(q.Keep) > 0 {
		keep := q.Keep[hh.group()%len(q.Keep)]
		maps.DeleteFunc(hh.columns, func(column int64, _ home.Plan) bool { return !slices.Contains(keep, column) })
	}
	hh.file(q.Column, plan)
	t := hh.tally(rules, plan)
	if !math.IsInf(least, 1) {
		t.Least = least
	} else {
		t.Stuck = 1
	}
	if t.Stuck == 1 && !math.IsInf(least, 1) {
		t.Unproved = 1
	}
	return t, nil
}

// price answers a plain quote, starting from the last answer.
func (hh *household) price(ctx context.Context, goal home.Goal, exact bool) (home.Solution, error) {
	if exact || hh.general() && hh.effort.AffordsQuote(hh.Home) {
		return hh.solve(ctx, goal, hh.offer)
	}
	return hh.Home.Offer(goal, hh.offer, &hh.offerMemory), nil
}

// reclaim is the household's incentive for each of its block's columns.
func (hh *household) reclaim(rules protocol.Rules, r *protocol.Reclaim) []float64 {
	columns := r.Blocks[hh.group()%len(r.Blocks)]
	claims := make([]float64, len(columns))
	for i, column := range columns {
		if plan, ok := hh.columns[column]; ok {
			claims[i] = hh.Home.Incentive(hh.claimUnder(rules), hh.Home.Net(plan))
		}
	}
	return claims
}

// mix turns the master's fractional weights into one valid plan.
func (hh *household) mix(rules protocol.Rules, m *protocol.Mix) (protocol.Tally, error) {
	h, blend := hh.Home, m.Blocks[hh.group()%len(m.Blocks)]
	plans := make([]home.Plan, len(blend.Columns))
	var drawn home.Plan
	// If others could tell which column each household drew, a few draws would give them enough equations
	// to solve for its plans. Its own data make the draw secret, and still the same in every run.
	secret := fmt.Sprint(h.Net(nil), hh.baseline)
	u := seeded.Stream(hh.terms.Seed, "mix", h.ID, strconv.Itoa(m.Draw), secret).Float64()
	for i, column := range blend.Columns {
		var ok bool
		if plans[i], ok = hh.columns[column]; !ok {
			return protocol.Tally{}, fmt.Errorf("column %d is not on file", column)
		}
		if u >= 0 {
			drawn = plans[i]
		}
		u -= blend.Weights[i]
	}
	mixed := slices.Clone(drawn)
	for i, d := range h.Devices {
		if h.Flexible() && d.Traits().Convex {
			options := make([][]float64, len(plans))
			for j, plan := range plans {
				options[j] = plan[i]
			}
			mixed[i] = device.Blend(d, options, blend.Weights)
		}
	}
	// A mean of plans that are each comfortable enough need not be.
	allow := min(allowance(rules), h.MaxDiscomfort)
	if m.Strict {
		allow = h.Discomfort(drawn)
	}
	if hh.current = mixed; h.Discomfort(mixed) > allow {
		hh.current = drawn
	}
	return hh.tally(rules, hh.current), nil
}
