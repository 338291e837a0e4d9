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
	out := make([]int64, len(values))
	if err := encodeInto(out, values, addends); err != nil {
		return nil, err
	}
	return out, nil
}

func encodeInto(out []int64, values []float64, addends int) error {
	limit := float64(math.MaxInt32) / float64(addends)
	for i, v := range values {
		if math.IsNaN(v) || math.Abs(v) >= limit {
			return fmt.Errorf("a load or a cost is over the %.3g that a sum of %d can take; use larger units",
				limit, addends)
		}
		out[i] = int64(math.RoundToEven(v * scale))
	}
	return nil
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
	loads, others := values[:wide], values[wide:]
	out := make([]int64, len(values)+len(others))
	if err := encodeInto(out, loads, addends); err != nil {
		return nil, err
	}
	if err := encodeInto(out[wide:], others, 1); err != nil {
		return nil, err
	}
	for i, v := range others {
		out[len(values)+i] = int64(math.Round(v / coarseUnit))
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
