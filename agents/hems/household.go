package hems

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/privacy/secure"
	"github.com/flexhood/flexhood/protocol"
)

// fastSweeps is the effort spent on the retail bill where the solver is not used.
const fastSweeps = 30

// household is one energy manager. Only its own goroutine touches its state.
type household struct {
	*session
	Resident
	inbox chan func(*household)
	// crash is the request at which it stops, or 0.
	crash uint64
	pairs map[int]*secure.Pair
	state
}

// state is what a Start forgets. Plans are never changed in place, so they can be shared.
type state struct {
	current, baseline, saved home.Plan
	claim                    home.Claim
	merit                    float64
	effort                   home.Effort
	quoting
	steering
	outcome Outcome
}

func (hh *household) live() {
	for work := range hh.inbox {
		work(hh)
	}
}

// answer does what a request asks, and returns the numbers to send.
func (hh *household) answer(ctx context.Context, seq uint64, r *protocol.Request) ([]int64, error) {
	var tally protocol.Tally
	var err error
	switch {
	case r.Start != nil:
		hh.state = state{current: hh.Home.Default()}
		hh.setBaseline()
		hh.saved, hh.quoting = hh.current, quoting{trial: hh.current, columns: map[int64]home.Plan{}}
		return nil, nil
	case r.Settle != nil:
		hh.settle(r.Rules, r.Settle)
		return nil, nil
	case r.Propose != nil:
		return secure.Encode(hh.propose(r.Propose), 1)
	case r.Commit != nil:
		return hh.maskAmong(r.Commit.Winners, seq, hh.commit())
	case r.Reclaim != nil:
		return hh.maskInGroup(seq, hh.reclaim(r.Rules, r.Reclaim))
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
	return hh.maskInGroup(seq, tally.Flat())
}

// claimUnder is the household's claim, or nil if the rules pay none.
func (hh *household) claimUnder(rules protocol.Rules) *home.Claim {
	if !rules.Claims {
		return nil
	}
	if hh.claim.Rate = rules.Rate; rules.Rate == 0 {
		hh.claim.Lean = 0
	}
	return &hh.claim
}

func allowance(rules protocol.Rules) int {
	if rules.Capped {
		return rules.Allow
	}
	return device.Unlimited
}

func (hh *household) general() bool { return hh.terms.Mechanism.CrossChecks() }

func (hh *household) tally(rules protocol.Rules, plan home.Plan) protocol.Tally {
	net := hh.Home.Net(plan)
	load := hh.terms.Cost.LoadOf(net)
	t := protocol.Tally{Load: load.Flat(), Share: hh.terms.Cost.Share(load), ImportsKWh: hh.Home.ImportsKWh(net)}
	t.Claim = hh.Home.Incentive(hh.claimUnder(rules), net)
	if rules.Capped || rules.Weight != 0 {
		discomfort := hh.Home.Discomfort(plan)
		if t.Discomfort = float64(discomfort); discomfort > allowance(rules) {
			t.Stuck = 1
		}
	}
	return t
}

func (hh *household) setBaseline() { hh.baseline, hh.claim = hh.current, hh.Home.ClaimFrom(hh.current) }

func (hh *household) adopt(ctx context.Context, rules protocol.Rules, a *protocol.Adopt) (protocol.Tally, error) {
	proved := true
	switch a.Plan {
	case protocol.Current:
	case protocol.Default:
		hh.current = hh.Home.Default()
	case protocol.Baseline:
		hh.current = hh.baseline
	case protocol.Saved:
		hh.current = hh.saved
	case protocol.Trial:
		hh.current = hh.trial
	case protocol.Flattest:
		hh.current = hh.flattest()
	case protocol.Cheapest, protocol.CheapestFast:
		var err error
		if proved, err = hh.cheapest(ctx, a.Plan == protocol.CheapestFast); err != nil {
			return protocol.Tally{}, err
		}
	default:
		return protocol.Tally{}, fmt.Errorf("unknown plan %q", a.Plan)
	}
	if hh.trial = hh.current; a.As == protocol.Baseline {
		hh.setBaseline()
	} else if a.As == protocol.Saved {
		hh.saved = hh.current
	}
	hh.file(a.Column, hh.current)
	t := hh.tally(rules, hh.current)
	if !proved {
		t.Unproved = 1
	}
	if a.Merit != nil {
		f, prices := hh.terms.Cost, *a.Merit
		hh.merit = max(0, prices.Of(f.LoadOf(hh.Home.Net(hh.baseline)).Plus(-1, f.Unflat(t.Load)))-t.Claim)
		t.Merit = hh.merit
	}
	return t, nil
}

// cheapest adopts the plan with the least retail bill, and reports whether that is proved.
func (hh *household) cheapest(ctx context.Context, fast bool) (proved bool, err error) {
	if !hh.Home.HasTariff() {
		hh.current, hh.outcome.LeastBill = hh.Home.Default(), new(0.0)
		return true, nil
	}
	goal := home.Goal{Cost: curve.New(hh.Home.Slots), Allow: device.Unlimited, Near: hh.Home.Default()}
	hh.Home.AddBill(goal.Cost, 1)
	var best home.Solution
	if fast {
		plan, bound := hh.Home.Search(goal, hh.Home.Default(), new(home.Memory), fastSweeps)
		best = hh.Home.Checked(goal, plan, bound)
	} else {
		best, err = hh.solve(ctx, goal, hh.Home.Default())
	}
	if err != nil {
		return false, err
	}
	hh.noteFault(best.Fault)
	hh.current = best.Plan
	if !math.IsInf(best.Bound, 0) {
		hh.outcome.LeastBill = &best.Bound
	}
	bill := hh.Home.Value(goal, hh.current)
	return bill-best.Bound <= cost.Closed*(1+math.Abs(bill)), nil
}

// solve is the exact solve that the scenario's `solver` asks for.
func (hh *household) solve(ctx context.Context, goal home.Goal, start home.Plan) (home.Solution, error) {
	if hh.general() {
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
	f, o := hh.terms.Cost, &hh.outcome
	o.ID, o.Plan, o.Baseline = hh.Home.ID, hh.current, hh.baseline
	o.Bill, o.BaselineBill = hh.Home.Pays(f, s.Final, hh.current), hh.Home.Pays(f, s.Baseline, hh.baseline)
	o.Incentive = hh.Home.Incentive(hh.claimUnder(rules), hh.Home.Net(hh.current)) + s.Bonus*hh.merit
}
