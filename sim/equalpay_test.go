package sim_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/sim"
)

func TestEqualPayCoversEveryLossAndComesNearTheMILP(t *testing.T) {
	proptest.Check(t, 8, func(t *rapid.T) {
		set := append(anyStreet(t), "mechanism={name: dantzig-wolfe, incentives: equal}", "households.home.count=3")
		own, central := run(t, street, set...), runWith(t, sim.Options{Central: true}, street, set...)
		for _, r := range []*sim.Result{own, central} {
			for _, h := range r.Households {
				near(t, "the incentive of "+h.ID, *h.Incentive, *r.Households[0].Incentive, 0)
				atMost(t, "the loss of "+h.ID, *h.Bill-*h.BaselineBill, *h.Incentive+1e-9)
			}
		}
		best := central.Summary.Objective
		atMost(t, "the objective", own.Summary.Objective, own.Summary.BaselineCost+1e-9)
		atMost(t, "the bound", *own.Summary.LowerBound, best+1e-6)
		atMost(t, "the saving that is missed", own.Summary.Objective-best, 0.02*max(best, 5))
	})
}
