package cost

import "math"

// Closed is the gap, relative to 1 + |value|, within which a result is called optimal: the solver's own accuracy.
const Closed = 1e-6

// ProofGap is the gain, in a game whose cost is near this one, below which a plan counts as a best response.
// It is the solver's accuracy, but at most widest, unless the cost is so large that this would be rounding.
func ProofGap(payoff float64) float64 {
	const widest, rounding = 1e-4, 1e-9
	size := math.Abs(payoff)
	return min(Closed*(min(1, size)+size), max(widest, rounding*size))
}
