package cost

import "slices"

const (
	// The multipliers have settled when a step moves the load by less than settledKW. mostSteps ends it anyway.
	settledKW, mostSteps = 1e-7, 200
)

// Proximal is the dual of the load z within the supply that minimises  cost(z) + weight/2·‖z − v‖².
// That load is Lowered. The method is proximal gradient ascent on the multipliers, from d on.
func (d Dual) Proximal(v Load, weight float64) Dual {
	followers := d.followers()
	for range mostSteps {
		next := d.Step(d.Lowered(v, weight), weight/float64(max(1, followers)))
		moved := next.distance(d) / weight
		d = next
		if followers <= 1 || moved < settledKW {
			break
		}
	}
	return d
}

// Lowered is  v − prices/weight.
func (d Dual) Lowered(v Load, weight float64) Load {
	p := d.Prices()
	return v.Plus(-1/weight, Load{Net: p.Net, Imports: p.Imports, Weighted: p.Weighted})
}

// followers counts the sets of multipliers that follow the load. Together they must not overshoot.
func (d Dual) followers() int {
	count := len(slices.DeleteFunc(slices.Clone(d.y), func(y []float64) bool { return y == nil }))
	if d.f.SupplyKW != nil {
		count++
	}
	return count
}
