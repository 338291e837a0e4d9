package milp

import (
	"errors"
	"fmt"
	"math"
)

// BoundTolerance is how far a lower bound may pass the value of a plan, relative to 1 + |value|.
// It is the solver's own accuracy.
const BoundTolerance = 1e-6

// ErrBoundAbovePlan marks a lower bound that a valid plan beats, and that is therefore wrong.
var ErrBoundAbovePlan = errors.New("a lower bound lies above a valid plan")

// CheckBound checks a lower bound against the value of a valid plan. A bound that passes the value within
// BoundTolerance is rounding, and is lowered to it. Any higher one is an error, and becomes −Inf.
func CheckBound(bound, value float64) (float64, error) { return CheckBoundOfSum(bound, value, 1) }

// CheckBoundOfSum is CheckBound for a bound that adds up several, each with its own rounding.
func CheckBoundOfSum(bound, value float64, parts int) (float64, error) {
	if bound <= value {
		return bound, nil
	}
	if bound <= value+BoundTolerance*(float64(parts)+math.Abs(value)) {
		return value, nil
	}
	return math.Inf(-1), fmt.Errorf("%w (%.9g above %.9g)", ErrBoundAbovePlan, bound, value)
}
