// Package fairness measures how evenly, or how deservedly, something is shared.
package fairness

import (
	"math"
	"math/bits"
	"slices"
)

func sum(v []float64) float64 {
	total := 0.0
	for _, x := range v {
		total += x
	}
	return total
}

// Gini is Σ|x_i − x_j| / (2n·Σx) for values that are not negative: 0 when all are equal, or all are 0.
func Gini(values []float64) float64 { return GiniSorted(slices.Sorted(slices.Values(values))) }

// GiniSorted is Gini for ascending values.
func GiniSorted(values []float64) float64 {
	n := float64(len(values))
	weighted := 0.0
	for i, x := range values {
		weighted += (2*float64(i) + 1 - n) * x
	}
	if total := sum(values); total > 0 {
		return max(0, weighted/(n*total))
	}
	return 0
}

// Jain is (Σx)² / (n·Σx²): 1 when all are equal, and 1/n when one has everything.
func Jain(values []float64) float64 {
	squares := 0.0
	for _, x := range values {
		squares += x * x
	}
	if squares == 0 {
		return 1
	}
	return sum(values) * sum(values) / (float64(len(values)) * squares)
}

const (
	// leastAmount is the last decimal of a result's files. Smaller amounts are rounding.
	leastAmount = 1e-9
	// cancelled is what may be left of amounts that cancel, relative to their size: the solvers' accuracy.
	cancelled = 1e-6
)

// SumsToZero reports whether the values' sum is only rounding, so that they have no shares of it.
func SumsToZero(values []float64) bool {
	rounding := 0.0
	for _, x := range values {
		rounding += leastAmount + cancelled*math.Abs(x)
	}
	return math.Abs(sum(values)) <= rounding
}

// Scale is the values in proportion, summing to total. It is nil if there is a total to share and they sum to 0.
func Scale(values []float64, total float64) []float64 {
	out := make([]float64, len(values))
	if SumsToZero(values) {
		if math.Abs(total) <= leastAmount {
			return out
		}
		return nil
	}
	all := sum(values)
	for i, x := range values {
		out[i] = total * x / all
	}
	return out
}

// NoIndex starts the note of a run that says why it lacks an index.
const NoIndex = "there is no value of "

// Index is the distance Σ|a_i/Σa − b_i/Σb| between two allocations (Baharlouei et al., eq. 14).
// It is NaN if either sums to 0.
func Index(a, b []float64) float64 {
	shares, fair := Scale(a, 1), Scale(b, 1)
	if shares == nil || fair == nil {
		return math.NaN()
	}
	distance := 0.0
	for i, share := range shares {
		distance += math.Abs(share - fair[i])
	}
	return distance
}

// Shapley is each of n players' mean marginal cost over all orders of joining.
// costs[s] is the cost of the coalition whose members are the set bits of s.
func Shapley(n int, costs []float64) []float64 {
	// weight[k] = k!·(n−k−1)!/n! is the chance of joining one given coalition of k.
	weight := make([]float64, n)
	weight[0] = 1 / float64(n)
	for k := 1; k < n; k++ {
		weight[k] = weight[k-1] * float64(k) / float64(n-k)
	}
	values := make([]float64, n)
	for coalition, cost := range costs {
		size := bits.OnesCount(uint(coalition))
		for i := range values {
			joined := coalition | 1<<i
			if joined != coalition {
				values[i] += weight[size] * (costs[joined] - cost)
			}
		}
	}
	return values
}
