package table

import (
	"math"

	"github.com/flexhood/flexhood/internal/input/format"
)

// extremes are the two lowest and the two highest of some distinct values.
type extremes struct{ lowest, nextLowest, nextHighest, highest float64 }

func emptyExtremes() extremes {
	above, below := math.Inf(1), math.Inf(-1)
	return extremes{lowest: above, nextLowest: above, nextHighest: below, highest: below}
}

func (e *extremes) observe(value float64) {
	if value != e.lowest {
		e.lowest, e.nextLowest = min(e.lowest, value), min(e.nextLowest, max(e.lowest, value))
	}
	if value != e.highest {
		e.highest, e.nextHighest = max(e.highest, value), max(e.nextHighest, min(e.highest, value))
	}
}

// isStray reports whether a value of no known shape, such as −8888, is a code. The others range from low to high.
func (c *column) isStray(value, low, high float64) bool {
	const (
		// No weather jumps by so many degrees, even in °F or tenths of a degree.
		widestJump = 100
		// A stray power is so many times the next highest.
		farBeyond = 100
		// Up to this size, a power may be in another unit than it seems, and JudgeHomePower says so.
		powerStationKW = 1e6
	)
	if low >= high { // too few others to judge by
		return false
	}
	switch c.query.Quantity {
	case format.Temperature:
		return value < low-widestJump || value > high+widestJump
	case format.Power:
		isFar := math.Abs(value) > farBeyond*max(-low, high)
		size := math.Abs(value) * c.unit.scale
		isImpossible := value < 0 && size > homePeakKW || size > powerStationKW
		isOnlyNegative := value == -1 && low >= 0 // what some loggers write for no reading
		return isFar && isImpossible || isOnlyNegative
	default:
		return false
	}
}
