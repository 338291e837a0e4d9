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

// coarseUnit is that of a coarse word. Its rounding, summed over a million addends, stays below the 2³¹ at which
// a fixed-point sum wraps.
const coarseUnit = 1 << 12

// EncodeWide is Encode for a sum over a whole community, in which money can pass 2³¹. The values from index wide on
// may wrap. Each is followed, at the end, by a coarse word that tells how often its sum has.
func EncodeWide(values []float64, wide, addends int) ([]int64, error) {
	loads, err := Encode(values[:wide], addends)
	if err != nil {
		return nil, err
	}
	fine, err := Encode(values[wide:], 1)
	if err != nil {
		return nil, err
	}
	out := append(append(make([]int64, 0, len(values)+len(fine)), loads...), fine...)
	for _, v := range values[wide:] {
		out = append(out, int64(math.Round(v/coarseUnit)))
	}
	return out, nil
}

// DecodeWide undoes EncodeWide, also for a sum.
func DecodeWide(words []int64, wide int) []float64 {
	const period = 1 << 64 / scale
	count := (len(words) + wide) / 2
	out := Decode(words[:count])
	for i, coarse := range words[count:] {
		wraps := math.Round((float64(coarse)*coarseUnit - out[wide+i]) / period)
		out[wide+i] += wraps * period
	}
	return out
}
