package cost

import (
	"math"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// roundedAbs is |x| as a Huber function: a parabola within ±soft.
func roundedAbs(x, soft float64) float64 {
	size := math.Abs(x)
	if size < soft {
		return (size*size/soft + soft) / 2
	}
	return size
}

// roundedSign is the slope of roundedAbs.
func roundedSign(x, soft float64) float64 {
	const rounding = 1e-9
	if math.Abs(x) < soft {
		return x / soft
	}
	if math.Abs(x) < rounding {
		return 0
	}
	return math.Copysign(1, x)
}

func add(sum, v []float64) {
	for t, x := range v {
		sum[t] += x
	}
}

func sum(v []float64) float64 { return horizon.Series(v).Sum() }

func mean(v []float64) float64 { return sum(v) / float64(len(v)) }

// Distance is the 2-norm of a load less a target, which may be nil.
func Distance(kw []float64, target horizon.Series) float64 {
	squares := 0.0
	for t, x := range kw {
		away := x - target.At(t)
		squares += away * away
	}
	return math.Sqrt(squares)
}
