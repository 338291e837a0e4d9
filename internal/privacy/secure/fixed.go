// Package secure holds the cryptography of the protocol: fixed-point numbers, masks that cancel
// in a sum, and sealed messages between two parties.
package secure

import (
	"fmt"
	"math"
)

const (
	// scale is 2³²: a resolution of 2.3e-10, and totals up to 2.1e9.
	scale = 1 << 32
	// Resolution is the step between two fixed-point numbers.
	Resolution = 1.0 / scale
)

// Encode turns values into fixed-point integers, of which addends can be summed without overflow.
// Integer sums are exact, so their order does not matter.
func Encode(values []float64, addends int) ([]int64, error) {
	limit := float64(math.MaxInt32) / float64(addends)
	out := make([]int64, len(values))
	for i, v := range values {
		if math.IsNaN(v) || math.Abs(v) >= limit {
			return nil, fmt.Errorf("a load or a cost is over the %.3g that a sum of %d can take; use larger units",
				limit, addends)
		}
		out[i] = int64(math.RoundToEven(v * scale))
	}
	return out, nil
}

// Decode undoes Encode.
func Decode(values []int64) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = float64(v) / scale
	}
	return out
}

// Add adds sign·v to sum, modulo 2⁶⁴.
func Add(sum []int64, sign int64, v []int64) {
	for i, x := range v {
		sum[i] += sign * x
	}
}
