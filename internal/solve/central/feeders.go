package central

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// FeederLoads is the load that the households' plans put on each feeder.
func (p Problem) FeederLoads(plans []home.Plan) *public.FeederLoads {
	loads := public.NewFeederLoads(p.Feeders, p.Cost.Slots)
	if p.Feeders == nil {
		return loads
	}
	for n, h := range p.Homes {
		loads.Add(h.Place, 1, h.Net(plans[n]))
	}
	return loads
}

// keepsFeeders reports whether the plans keep every limit of every feeder.
func (p Problem) keepsFeeders(plans []home.Plan) bool {
	loads := p.FeederLoads(plans)
	for i := range p.Feeders {
		if overload(loads, []int{i}) > 0 {
			return false
		}
	}
	return true
}

// overload is the sum of the kW by which some feeders are past their limits, beyond the solver's rounding.
func overload(loads *public.FeederLoads, feeders []int) (sum float64) {
	for _, i := range feeders {
		for t := range loads.KW[i] {
			importKW, exportKW := loads.Excess(i, t)
			sum += max(0, importKW+exportKW-cost.SupplyTol)
		}
	}
	return sum
}

// limitFor is the most that the community's net load may be while only household h moves. That expresses the max_kw of
// its feeders as a supply. It is nil if nothing limits the household.
func (p Problem) limitFor(h *home.Home, community cost.Load, loads *public.FeederLoads) []float64 {
	above := loads.Above(h.Place)
	if above == nil {
		return p.Cost.SupplyKW
	}
	limit := slices.Clone(p.Cost.SupplyKW)
	for _, i := range above {
		maxKW := p.Feeders[i].MaxKW
		if limit == nil && maxKW != nil {
			limit = slices.Repeat([]float64{math.Inf(1)}, len(maxKW))
		}
		for t, kw := range maxKW {
			limit[t] = min(limit[t], community.Net[t]+kw-loads.KW[i][t])
		}
	}
	return limit
}

// moveOnFeeders enters a household's change of plan, unless that overloads its feeders more. A turn cannot see a limit
// on exports, so this is what keeps those.
func moveOnFeeders(loads *public.FeederLoads, h *home.Home, from, to home.Plan) (moved bool) {
	above := loads.Above(h.Place)
	if above == nil {
		return true
	}
	change := h.Net(to)
	for t, kw := range h.Net(from) {
		change[t] -= kw
	}
	before := overload(loads, above)
	loads.Add(h.Place, 1, change)
	if overload(loads, above) > before {
		loads.Add(h.Place, -1, change)
		return false
	}
	return true
}

// addFeederRows adds, for each feeder and slot,  −max_export_kw ≤ Σ net load of its households ≤ max_kw.
func (p Problem) addFeederRows(m *milp.Model, rows []home.Rows) {
	if p.Feeders == nil {
		return
	}
	places := make([]public.Place, len(p.Homes))
	for n, h := range p.Homes {
		places[n] = h.Place
	}
	for i, below := range public.Below(p.Feeders, places) {
		addLimit := func(sign float64, limits []float64) {
			for t, limit := range limits {
				var sum milp.Expr
				for _, n := range below {
					sum.AddExpr(sign, rows[n].Net[t])
				}
				m.AtMost(sum, limit)
			}
		}
		addLimit(1, p.Feeders[i].MaxKW)
		addLimit(-1, p.Feeders[i].MaxExportKW)
	}
}

// limitsExports reports whether any feeder does.
func (p Problem) limitsExports() bool {
	return slices.ContainsFunc(p.Feeders, func(f public.Feeder) bool { return f.MaxExportKW != nil })
}
