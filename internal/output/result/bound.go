package result

import (
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/agents/hems"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

const (
	// roundingGap is the absolute gap, for each household, that is reported as 0.
	roundingGap = 1e-9
	// optimalGap is the widest relative gap of an optimal result. Solvers stop at an absolute gap too, which
	// proves little where all amounts are tiny.
	optimalGap = 10 * cost.Closed
)

// measureGap checks the lower bound against the plans, and derives the gap.
func (r *Run) measureGap() {
	r.Gap = nil
	if r.LowerBound == nil {
		if r.Status == aggregator.Optimal || r.Status == aggregator.WithinGap {
			r.Note("no bound was proved, so the status %s does not stand", r.Status)
			r.Status = aggregator.Feasible
		}
		return
	}
	value := r.Minimised()
	bound, err := milp.CheckBoundOfSum(*r.LowerBound, value, len(r.Households))
	if err != nil {
		r.WithdrawBound(err.Error())
		return
	}
	r.LowerBound = &bound
	gap := value - bound
	switch {
	case gap < roundingGap*float64(len(r.Households)):
		r.Gap = new(0.0)
	case math.Abs(value) > roundingGap:
		r.Gap = new(gap / math.Abs(value))
	}
	if r.Gap != nil { // otherwise the objective is 0, and only the absolute gap can be judged
		gap = *r.Gap
	}
	if r.Status == aggregator.Optimal && gap > optimalGap {
		r.Status = aggregator.Feasible
	}
}

// WithdrawBound takes back the lower bound and all that rests on it, and says why.
func (r *Run) WithdrawBound(cause string) {
	r.LowerBound, r.Gap, r.MostGain = nil, nil, nil
	for i := range r.Rounds {
		r.Rounds[i].LowerBound = nil
	}
	switch r.Status {
	case aggregator.Optimal, aggregator.WithinGap:
		r.Status = aggregator.Feasible
	case aggregator.Equilibrium:
		r.Status = aggregator.Settled
	}
	if r.BoundWithdrawn {
		return
	}
	r.BoundWithdrawn = true
	culprit := "flexhood"
	if !mechanism.IsBuiltin(r.Definition.Name) {
		culprit = r.Definition.Name + " or in flexhood"
	}
	r.Note("no bound is reported: %s. The plans are valid, but this is a fault in %s", cause, culprit)
}

// checkHouseholds withdraws the bound if one of the households' own, of which it is the sum, was wrong.
// It also says if a household's best response could not be searched for.
func (r *Run) checkHouseholds(reports []hems.Outcome) {
	if i := slices.IndexFunc(reports, func(h hems.Outcome) bool { return h.BoundFault != "" }); i >= 0 {
		r.WithdrawBound(fmt.Sprintf("for %s, %s", reports[i].ID, reports[i].BoundFault))
	}
	if i := slices.IndexFunc(reports, func(h hems.Outcome) bool { return h.SolverFailure != "" }); i >= 0 {
		r.Note("%s had to do without the solver: %s", reports[i].ID, reports[i].SolverFailure)
	}
}

// limitGain sets what any of the players could still gain in the game.
func (r *Run) limitGain(players []hems.Outcome) {
	limit := math.Inf(1)
	if r.Outcome.Still { // a household's own limit holds only if nobody has moved since it was proved
		limit = largestOwnLimit(players)
	}
	// Where each minimises the community's cost and its own wear, nobody can get below its bound.
	if r.LowerBound != nil && r.Problem.Billing != aggregator.SharedHourly {
		toBound := r.After.Cost + r.Wear - *r.LowerBound
		r.isGainFromBound = toBound < limit
		limit = min(limit, toBound)
	}
	if !math.IsInf(limit, 1) && !r.BoundWithdrawn {
		r.MostGain = &limit
	}
}

func largestOwnLimit(players []hems.Outcome) float64 {
	limit := 0.0
	for _, h := range players {
		if h.MostGain == nil {
			return math.Inf(1)
		}
		limit = max(limit, *h.MostGain)
	}
	return limit
}
