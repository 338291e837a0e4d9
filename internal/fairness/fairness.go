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
	n, weighted := float64(len(values)), 0.0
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

// Scale is the values in proportion, summing to total. Values that sum to 0 share it equally.
func Scale(values []float64, total float64) []float64 {
	out, all := make([]float64, len(values)), sum(values)
	for i, x := range values {
		if out[i] = total / float64(len(values)); math.Abs(all) > 1e-12 {
			out[i] = total * x / all
		}
	}
	return out
}

// Index is the distance Σ|a_i/Σa − b_i/Σb| between two allocations (Baharlouei et al., eq. 14).
func Index(a, b []float64) float64 {
	distance, fair := 0.0, Scale(b, 1)
	for i, share := range Scale(a, 1) {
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
	for s, cost := range costs {
		for i := range values {
			if s>>i&1 == 0 {
				values[i] += weight[bits.OnesCount(uint(s))] * (costs[s|1<<i] - cost)
			}
		}
	}
	return values
}
