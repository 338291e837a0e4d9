package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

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

// dropCodes turns the codes for a missing value into gaps: those that the query lists, or else those that stand out.
// A code that could also be a reading is kept unless gaps are filled, and draws a warning either way.
func (c *column) dropCodes(pieces []piece) {
	if c.query.Missing != nil {
		c.dropListedCodes(pieces)
		return
	}
	isCode := c.codeTest(pieces)
	warned := false
	for i, p := range pieces {
		if p.gap() || !isCode(p.value) {
			continue
		}
		inDoubt := c.mayBeReading(p)
		if inDoubt && !warned && c.inHorizon(p.from, p.to) {
			c.warnings = append(c.warnings, c.codeDoubt(p))
			warned = true
		}
		if !inDoubt || c.query.Fill != "" {
			pieces[i].code, pieces[i].value = p.value, nan
		}
	}
}

func (c *column) dropListedCodes(pieces []piece) {
	for _, code := range c.query.Missing {
		value := parseNumber(code).either()
		for i, p := range pieces {
			if p.value == value {
				pieces[i].code, pieces[i].value = p.value, nan
			}
			if strings.EqualFold(p.text, code) {
				pieces[i].text = ""
			}
		}
	}
}

func (c *column) codeDoubt(p piece) string {
	if c.query.Fill != "" {
		return fmt.Sprintf("has %v on line %d, which was filled as a missing value; "+
			"set missing to none if it is a reading, or else to %[1]v", p.value, p.line)
	}
	return fmt.Sprintf("has %v on line %d, which may be a code for a missing value; "+
		"set fill if it is, or missing to none if it is a reading", p.value, p.line)
}

// codeTest looks at a whole column, and returns the test of whether one of its values is a code.
func (c *column) codeTest(pieces []piece) func(value float64) bool {
	var low, high float64
	ordinary := emptyExtremes()
	for _, p := range pieces {
		if !p.gap() && !hasCodeShape(p.value) {
			low, high = min(low, p.value), max(high, p.value)
			ordinary.observe(p.value)
		}
	}
	return func(value float64) bool {
		switch {
		case hasCodeShape(value):
			return c.standsOut(value, low, high)
		case value == ordinary.lowest:
			return c.isStray(value, ordinary.nextLowest, ordinary.highest)
		case value == ordinary.highest:
			return c.isStray(value, ordinary.lowest, ordinary.nextHighest)
		}
		return false
	}
}

// mayBeReading reports whether a code is a plausible value in the column's unit, as 9999 W is.
func (c *column) mayBeReading(p piece) bool {
	converted := []piece{p}
	c.unit.convert(converted)
	size := math.Abs(converted[0].value)
	switch c.query.Quantity {
	case format.Power:
		return size <= homeMeanKW || c.query.Scaled && p.value == threeNines
	case format.Price:
		return size <= dearKWh
	default:
		return false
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
	case value == threeNines && c.query.Quantity == format.Power && c.unit.scale < 1: // a kettle, in W or Wh
		return false
	case size >= fourNines:
		return size > farWithFour*largest || value < 0 && low == 0
	case value <= -threeNines && low == 0:
		return true
	case size < threeNines && (value > 0 || c.query.Quantity == format.Price):
		return false
	}
	return largest > 0 && size > farWithThree*largest
}
