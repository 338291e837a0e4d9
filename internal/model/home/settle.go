package home

import "github.com/flexhood/flexhood/internal/model/cost"

// Pays is the household's bill for a plan: its part of the community's cost if that is shared, and otherwise its
// retail bill. It is nil if there is neither.
func (h *Home) Pays(f *cost.Function, sharing *cost.Sharing, plan Plan) *float64 {
	switch {
	case sharing != nil:
		return new(f.Bill(sharing, f.LoadOf(h.Net(plan))))
	case h.HasTariff():
		return new(h.Bill(h.Net(plan)))
	}
	return nil
}
