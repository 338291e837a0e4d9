package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/input/format"
)

// allNines is the usual shape of a number that stands for a missing value: −999, 9999 or 99.9.
var allNines = regexp.MustCompile(`^9{2,}(\.9+)?$`)

// fullCounters are what a counter of 16 or 32 bits holds when a device has no reading.
var fullCounters = []float64{
	math.MaxInt16, math.MaxInt16 + 1, math.MaxUint16, math.MaxInt32, math.MaxInt32 + 1, math.MaxUint32,
}

const (
	twoNines, threeNines, fourNines = 99, 999, 9999
	// extremeC is beyond any air temperature where people live, on either side of zero.
	extremeC = 65
)

func hasCodeShape(value float64) bool {
	size := math.Abs(value)
	if !(size >= twoNines) { // nor is a gap
		return false
	}
	if math.Mod(math.Floor(size), 100) == twoNines {
		return allNines.MatchString(strconv.FormatFloat(size, 'f', -1, 64))
	}
	return slices.Contains(fullCounters, size)
}

// dropCodes turns the codes for a missing value into gaps. As 999 W is a fine reading, a code must also stand out.
func (c *column) dropCodes(pieces []piece) {
	if !slices.ContainsFunc(pieces, func(p piece) bool { return hasCodeShape(p.value) }) {
		return
	}
	var low, high float64
	for _, p := range pieces {
		if !p.gap() && !hasCodeShape(p.value) {
			low, high = min(low, p.value), max(high, p.value)
		}
	}
	for i, p := range pieces {
		if hasCodeShape(p.value) && c.standsOut(p.value, low, high) {
			pieces[i].code, pieces[i].value = p.value, nan
		}
	}
}

// standsOut reports whether a value is far from the column's others, which with 0 range from low to high.
func (c *column) standsOut(value, low, high float64) bool {
	// The more digits a value has, the less likely it is by chance, and the less it need stand out.
	const farWithThree, farWithFour = 10, 1.5
	size, largest := math.Abs(value), max(-low, high)
	switch {
	case c.query.Quantity == format.Temperature && c.unit.named:
		return math.Abs(value*c.unit.scale+c.unit.shift) > extremeC
	case c.query.Quantity == format.Temperature: // 99 may be in °F
		return value < 0 || size > 2*largest
	case size >= fourNines:
		return size > farWithFour*largest || value < 0 && low == 0
	case value <= -threeNines && low == 0:
		return true
	case size < threeNines && (value > 0 || c.query.Quantity == format.Price):
		return false
	}
	return largest > 0 && size > farWithThree*largest
}
