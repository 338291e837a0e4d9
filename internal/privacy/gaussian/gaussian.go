// Package gaussian is the Gaussian mechanism of differential privacy: its accountant, and a household's part in it.
package gaussian

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Deviation is the least deviation of Gaussian noise that makes a number of sums (ε, δ)-private together, if one
// household can move each by a 2-norm of 1. Each sum may depend on those before.
//
// k sums with deviation σ are exactly as private as one with σ/√k (Dong, Roth and Su, 2022, corollary 3.3).
func Deviation(epsilon, delta float64, sums int) float64 {
	const bisections = 60
	low, high := 0.0, 1.0
	for leastDelta(epsilon, high) > delta {
		low, high = high, 2*high
	}
	for range bisections {
		if middle := (low + high) / 2; leastDelta(epsilon, middle) > delta {
			low = middle
		} else {
			high = middle
		}
	}
	return high * math.Sqrt(float64(sums))
}

// leastDelta is the exact δ of one sum (Balle and Wang, 2018, theorem 8):
//
//	δ = Φ(1/(2σ) − εσ) − e^ε·Φ(−1/(2σ) − εσ).
func leastDelta(epsilon, sigma float64) float64 {
	return normalCDF(1/(2*sigma)-epsilon*sigma) - math.Exp(epsilon)*normalCDF(-1/(2*sigma)-epsilon*sigma)
}

func normalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

// Share is the deviation that each of some households adds. All but any one of them still give the whole deviation,
// so that it holds against an aggregator to which one has told its share.
func Share(deviation float64, households int) float64 {
	return deviation / math.Sqrt(float64(max(1, households-1)))
}

// Report is a load, scaled down to a 2-norm of at most clip, with noise of a deviation on each number.
func Report(load []float64, clip, deviation float64, random *rand.Rand) []float64 {
	scale := 1.0
	if norm := floats.Norm(load, 2); norm > clip {
		scale = clip / norm
	}
	report := make([]float64, len(load))
	for t, kw := range load {
		report[t] = scale*kw + deviation*random.NormFloat64()
	}
	return report
}
