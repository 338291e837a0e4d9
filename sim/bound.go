package sim

import (
	"fmt"
	"math"

	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

const (
	// roundingGap is the absolute gap that is reported as 0.
	roundingGap = 1e-9
	// optimalGap is the widest relative gap of an optimal result. Solvers stop at an absolute gap too, which
	// proves little where all amounts are tiny.
	optimalGap = 10 * cost.Closed
)

// measureGap checks the lower bound against the plans, and derives the gap.
func (r *Result) measureGap() {
	sum := &r.Summary
	sum.Gap = nil
	if sum.LowerBound == nil {
		return
	}
	minimised := sum.Objective - r.outcome.Bonus
	bound, err := milp.CheckBoundOfSum(*sum.LowerBound, minimised, sum.Households)
	if err != nil {
		r.withdrawBound(err.Error())
		return
	}
	sum.LowerBound = &bound
	switch gap := minimised - bound; {
	case gap < roundingGap:
		sum.Gap = new(0.0)
	case math.Abs(minimised) > roundingGap:
		sum.Gap = new(gap / math.Abs(minimised))
	}
	if sum.Status == result.Optimal && sum.Gap != nil && *sum.Gap > optimalGap {
		sum.Status = result.Feasible
	}
}

// withdrawBound takes back the lower bound and all that rests on it, and says why.
func (r *Result) withdrawBound(cause string) {
	sum := &r.Summary
	sum.LowerBound, sum.Gap, sum.MostGain = nil, nil, nil
	for i := range r.Rounds {
		r.Rounds[i].LowerBound = nil
	}
	switch sum.Status {
	case result.Optimal, result.WithinGap:
		sum.Status = result.Feasible
	case result.Equilibrium:
		sum.Status = result.Settled
	}
	if !r.boundWithdrawn {
		const note = "no bound is reported: %s. The plans are valid, but this is a fault in flexhood"
		sum.Notes = append(sum.Notes, fmt.Sprintf(note, cause))
	}
	r.boundWithdrawn = true
}

// checkHouseholdBounds withdraws the bound if one of the households' own, of which it is the sum, was wrong.
func (r *Result) checkHouseholdBounds(households []hems.Outcome) {
	for _, h := range households {
		if h.BoundFault != "" {
			r.withdrawBound(fmt.Sprintf("for %s, %s", h.ID, h.BoundFault))
			return
		}
	}
}

// noteSolverFailure says why some household's best response could not be searched for, if so.
func (r *Result) noteSolverFailure(households []hems.Outcome) {
	for _, h := range households {
		if h.SolverFailure != "" {
			r.Summary.Notes = append(r.Summary.Notes, fmt.Sprintf("%s had to do without the solver: %s", h.ID, h.SolverFailure))
			return
		}
	}
}

// limitGain sets what any of the flexible households could still gain in the game.
func (r *Result) limitGain(players []hems.Outcome) {
	if r.boundWithdrawn {
		return
	}
	sum, limit := &r.Summary, math.Inf(1)
	// A household's own limit holds only if nobody has moved since it was proved.
	if last := r.lastRing(); last != nil && *last.Moved == 0 && last.Phase != "smoothed" {
		limit = 0
		for _, h := range players {
			if h.MostGain == nil {
				limit = math.Inf(1)
				break
			}
			limit = max(limit, *h.MostGain)
		}
	}
	// Where each minimises the community's cost, nobody can get below its bound.
	if sum.LowerBound != nil && r.scenario.Terms.Mechanism.Billing != public.Hourly {
		limit = min(limit, sum.Cost-*sum.LowerBound)
	}
	if !math.IsInf(limit, 1) {
		sum.MostGain = &limit
	}
}

// lastRing is the row of the last round of turns, or nil.
func (r *Result) lastRing() *Round {
	for i := len(r.Rounds) - 1; i >= 0; i-- {
		if r.Rounds[i].Moved != nil {
			return &r.Rounds[i]
		}
	}
	return nil
}
