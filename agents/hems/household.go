package hems

import (
	"context"
	"errors"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/rolling"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// household is one energy manager. One goroutine at a time works for it.
type household struct {
	*session
	Resident
	// crashAt is the request at which it stops, or 0.
	crashAt uint64
	// pairs holds the secrets that it shares with other parties, by their index.
	pairs map[int]*secure.Pair
	// rolling is nil unless the run is. The Resident's Home is then that of the present window.
	rolling *rolling.Household
	state
}

// state is what a Start forgets. Plans are never changed in place, so they can be shared.
type state struct {
	// These are the plans that protocol.Source names.
	current, baseline, saved home.Plan
	claim                    home.Claim
	// baselineSource names the plan that was filed as the baseline.
	baselineSource protocol.Source
	// merit is the last that it reported, for which Settle may pay a bonus.
	merit  float64
	effort home.Effort
	control
	quoting
	steering
	equalPay
	carried
	outcome Outcome
}

// answer does what a request asks, and returns the numbers to send.
func (hh *household) answer(ctx context.Context, seq uint64, r *protocol.Request) ([]int64, error) {
	var tally protocol.Tally
	var err error
	switch {
	case r.Start != nil && r.Start.Window != nil:
		return nil, hh.begin(ctx, r.Start.Window)
	case r.Advance != nil:
		return hh.advance(ctx, seq, r)
	case r.Start != nil:
		hh.start()
		return nil, nil
	case r.Settle != nil:
		hh.settle(r.Rules, r.Settle)
		return nil, nil
	case r.Meter != nil:
		return hh.mask([]int{public.Operator}, 1, seq, hh.Home.Net(hh.current))
	case r.Propose != nil:
		proposal, err := hh.propose(ctx, r.Propose)
		if err != nil {
			return nil, err
		}
		return hh.maskProposal(seq, proposal)
	case r.Commit != nil:
		return hh.maskAmong(r.Commit.Winners, seq, hh.commit())
	case r.Reclaim != nil:
		return hh.maskInSum(seq, hh.reclaim(r.Rules, r.Reclaim), 0)
	case r.Adopt != nil:
		tally, err = hh.adopt(ctx, r.Rules, r.Adopt)
	case r.Quote != nil:
		tally, err = hh.quote(ctx, r.Rules, r.Quote)
	case r.Mix != nil:
		tally, err = hh.mix(r.Rules, r.Mix)
	default:
		err = errors.New("a turn must come as a token")
	}
	if err != nil {
		return nil, err
	}
	return hh.report(seq, r, tally)
}

// start forgets everything, and makes default behaviour each of its plans.
func (hh *household) start() {
	plan := hh.Home.Default()
	hh.state = state{current: plan, saved: plan, quoting: quoting{trial: plan, columns: map[int64]packedPlan{}}}
	hh.setBaseline()
}

// hold makes a plan the current one. A proposal that started from another no longer stands.
func (hh *household) hold(plan home.Plan) {
	if hh.proposal != nil && plan.Distance(hh.current) > 0 {
		hh.steering = steering{}
	}
	hh.current = plan
}

// claimUnder is the household's claim, or nil if the rules pay none.
func (hh *household) claimUnder(rules protocol.Rules) *home.Claim {
	if !rules.Claims {
		return nil
	}
	hh.claim.Rate = rules.Rate
	if rules.Rate == 0 {
		hh.claim.Multiplier = 0
	}
	return &hh.claim
}

// allowance is the most discomfort that the rules allow. What the household carries over counts against a cap.
func (hh *household) allowance(rules protocol.Rules) int {
	if !rules.Capped || rules.Allow == device.Unlimited {
		return device.Unlimited
	}
	return max(rules.Allow-hh.carriedDiscomfort, min(rules.Allow, hh.unavoidable))
}

func (hh *household) crossChecks() bool { return hh.terms.Mechanism.CrossChecks() }

// tally is the household's report on a plan.
func (hh *household) tally(rules protocol.Rules, plan home.Plan) protocol.Tally {
	net := hh.Home.Net(plan)
	load := hh.loadOf(net)
	t := protocol.Tally{Load: load.Flat(), Share: hh.terms.Cost.Share(load), ImportsKWh: hh.Home.ImportsKWh(net)}
	t.Claim = hh.Home.Incentive(hh.claimUnder(rules), plan)
	if rules.Equal != nil {
		hh.tallyEqually(&t, rules.Equal, plan)
	}
	if rules.CountsDiscomfort() {
		discomfort := hh.Home.Discomfort(plan)
		t.Discomfort = float64(discomfort)
		if discomfort > hh.allowance(rules) {
			t.Stuck = 1
		}
	} else {
		t.Discomfort = hh.Home.Wear(plan)
	}
	return t
}

// setBaseline makes the current plan the one that claims and burdens count from.
func (hh *household) setBaseline() {
	hh.baseline = hh.current
	hh.claim = hh.Home.ClaimFrom(hh.current)
	hh.equalPay = equalPay{weight: 1}
}

// solve is the exact solve that the scenario's `solver` asks for.
func (hh *household) solve(ctx context.Context, goal home.Goal, start home.Plan) (home.Solution, error) {
	if hh.crossChecks() {
		return hh.Home.SolveGenerally(ctx, goal, start)
	}
	return hh.Home.Solve(ctx, goal, start)
}

// noteFault keeps the first fault in the household's bounds, for the summary.
func (hh *household) noteFault(fault error) {
	if fault != nil && hh.outcome.BoundFault == "" {
		hh.outcome.BoundFault = fault.Error()
	}
}

// settle works out the household's own bill from the totals.
func (hh *household) settle(rules protocol.Rules, s *protocol.Settle) {
	h, o := hh.Home, &hh.outcome
	o.ID = h.ID
	o.Plan, o.Baseline, o.Overruled = hh.current, hh.baseline, hh.isOverruled()
	o.Bill = h.Pays(hh.terms.Cost, s.Final, hh.current)
	o.BaselineBill = h.Pays(hh.terms.Cost, s.Baseline, hh.baseline)
	o.Incentive = h.Incentive(hh.claimUnder(rules), hh.current) + s.Bonus*hh.merit
	if rules.Equal != nil {
		o.Incentive = rules.Equal.Amount
	}
}
