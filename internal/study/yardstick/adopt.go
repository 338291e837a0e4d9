package yardstick

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/internal/solve/central"
)

// adopt replaces the schedules with a central solution, and settles them by the mechanism's own rules.
func adopt(r *result.Run, best central.Solution) error {
	r.Plans = best.Plans
	r.Central.Adopted = true
	r.MostGain = nil // it was about the mechanism's plans
	if best.Fault != nil {
		r.WithdrawBound(best.Fault.Error())
	} else if !math.IsInf(best.Bound, 0) {
		r.LowerBound = &best.Bound
	}
	if r.Status != result.Degraded {
		r.Status = statusOf(best)
	}
	settle(r)
	total := r.Community().Load(r.Plans)
	r.Rounds = append(r.Rounds, aggregator.Round{
		Round: len(r.Rounds), Phase: "central", Objective: &best.Value, LowerBound: r.LowerBound,
		Cost: new(r.Scenario.Terms.Cost.Of(total)),
	})
	return r.Measure()
}

func statusOf(best central.Solution) string {
	switch {
	case best.Fault != nil:
		return aggregator.Feasible
	case best.Gap() <= cost.Closed:
		return aggregator.Optimal
	case best.Searched:
		return aggregator.NodeLimit
	}
	return aggregator.Feasible
}

// settle works out the bills and incentives of the central plans, with the functions that households use.
func settle(r *result.Run) {
	terms, p := r.Scenario.Terms, withClaims(r)
	shares := 0.0
	for n, h := range p.Homes {
		shares += terms.Cost.Share(terms.Cost.LoadOf(h.Net(r.Plans[n])))
	}
	largestClaim := p.LargestClaim(r.Plans)
	sharing := terms.Sharing(p.Load(r.Plans), shares, len(p.Homes))
	for n, h := range p.Homes {
		row := &r.Households[n]
		if sharing != nil || row.Bill != nil { // a lost household has no retail bill
			row.Bill = h.Pays(terms.Cost, sharing, r.Plans[n])
		}
		switch {
		case p.PaidEqually > 0 && !slices.Contains(r.Missing, h.ID):
			row.Incentive = &largestClaim
		case p.Claims != nil:
			row.Incentive = new(h.Incentive(p.Claims[n], r.Plans[n]))
		}
	}
	if r.Outcome.Bonus > 0 {
		r.Note("a central solve has no prices to share savings by, so its incentives are the losses only")
		r.Outcome.Bonus = 0
	}
}

// measureAnarchy compares the mechanism's own objective with the central one. The price of anarchy is their ratio
// if the optimum is proved. The bound on the optimum limits it in any case.
func measureAnarchy(r *result.Run, own float64, best central.Solution) {
	const sameObjective = 1e-9
	c := &r.Central
	c.Decentralized = &own
	proved := best.Fault == nil && best.Gap() <= cost.Closed
	switch {
	case proved && math.Abs(own-best.Value) < sameObjective:
		c.PriceOfAnarchy = new(1.0)
	case proved && best.Value > 0:
		c.PriceOfAnarchy = new(own / best.Value)
	}
	if r.LowerBound != nil && *r.LowerBound > 0 {
		c.AnarchyAtLeast = new(own / best.Value)
		c.AnarchyAtMost = new(own / *r.LowerBound)
	}
}
