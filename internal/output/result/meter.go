package result

import "github.com/flexhood/flexhood/internal/model/home"

// billFromMeter shares the cost out where the aggregator has seen only noisy sums. It uses the true totals, as whoever
// reads the community's meter would.
func (r *Run) billFromMeter() {
	if !r.Scenario.Terms.SharesCost() {
		return
	}
	bills, baselineBills := r.shareCost(r.Plans), r.shareCost(r.Baselines)
	for n := range r.Households {
		r.Households[n].Bill, r.Households[n].BaselineBill = bills[n], baselineBills[n]
	}
}

func (r *Run) shareCost(plans []home.Plan) (bills []*float64) {
	terms, homes := r.Scenario.Terms, r.Scenario.Homes
	shares := 0.0
	for n, h := range homes {
		shares += terms.Cost.Share(terms.Cost.LoadOf(h.Net(plans[n])))
	}
	sharing := terms.Sharing(r.Community().Load(plans), shares, len(homes))
	for n, h := range homes {
		bills = append(bills, h.Pays(terms.Cost, sharing, plans[n]))
	}
	return bills
}
