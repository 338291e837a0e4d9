package table

import (
	"regexp"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
)

var registerName = regexp.MustCompile(`[ck]umul|z(ä|ae)hlerstand|meterstand|mätarställning|målerstand`)

// isRegister reports whether the values are the readings of a meter's register. The query or the header must say so:
// values that merely look like it are refused.
func (c *column) isRegister(pieces []piece) (bool, *Error) {
	switch {
	case c.query.Cumulative != nil:
		return *c.query.Cumulative, nil
	case c.query.Quantity != format.Power:
		return false, nil
	case registerName.MatchString(normal(c.query.Unit + " " + c.heading())):
		return true, nil
	case !c.unit.mayBeEnergy():
		return false, nil
	}
	readings := withoutGaps(pieces)
	if !fallsOften(readings) && len(readings) > sampleRows {
		readings = withoutDropouts(readings)
	}
	if looksLikeRegister(readings) {
		return false, fail(readings[0].line, "has values that never fall, like a meter's register; "+
			"set cumulative to true or false")
	}
	return false, nil
}

func withoutGaps(pieces []piece) []piece { return slices.DeleteFunc(slices.Clone(pieces), piece.gap) }

// looksLikeRegister reports whether values never fall, and either stand far above their rises or rise all day.
func looksLikeRegister(readings []piece) bool {
	const (
		// Fewer rises than this are chance.
		minRises = 4
		// An old register stands at more than this many of its mean rises.
		farAbove = 50
		// A register that starts from 0 rises more often than this in a day, and to more than dailyTotal.
		dailyRises = 12
		dailyTotal = 4
	)
	rises := 0
	for i := 1; i < len(readings); i++ {
		if readings[i].value < readings[i-1].value {
			return false
		}
		if readings[i].value > readings[i-1].value {
			rises++
		}
	}
	if rises < minRises {
		return false
	}
	first, last := readings[0], readings[len(readings)-1]
	standsHigh := first.value > farAbove*(last.value-first.value)/float64(rises)
	risesAllDay := rises > dailyRises && last.to-first.from >= day && last.value > dailyTotal
	return standsHigh || risesAllDay
}

// differences turns the readings of a register into the energy between them.
func (c *column) differences(pieces []piece) ([]piece, *Error) {
	if !c.unit.mayBeEnergy() || c.query.Quantity != format.Power {
		return nil, fail(c.headerLine, "is cumulative, so its unit must be Wh, kWh or MWh")
	}
	if !c.unit.named {
		c.unit.name = "kWh" + unnamedUnit
		c.unit.energy = true
	}
	for _, p := range pieces {
		if p.text != "" && c.inHorizon(p.from-c.step, p.to) {
			return nil, c.notANumber(p)
		}
	}
	readings := withoutGaps(pieces)
	if fallsOften(readings) {
		return nil, fail(readings[0].line, "has values that often fall, unlike a register; set cumulative to false")
	}
	readings = withoutDropouts(readings)
	var energies []piece
	for i := 1; i < len(readings); i++ {
		p, fault := c.energyBetween(readings[i-1], readings[i])
		if fault != nil {
			return nil, fault
		}
		energies = append(energies, p)
	}
	if energies == nil {
		return nil, c.uncovered(c.group, c.convention, 0)
	}
	return energies, nil
}

// energyBetween is the piece from one reading to the next. It counts the readings missed between them as filled.
func (c *column) energyBetween(earlier, later piece) (piece, *Error) {
	p := piece{from: c.stampOf(earlier), to: c.stampOf(later), value: later.value - earlier.value, line: later.line}
	restarts := p.value < 0
	if restarts { // what was counted before the restart is lost
		p.value = nan
	}
	if !c.inHorizon(p.from, p.to) {
		return p, nil
	}
	if restarts && c.query.Fill == "" {
		return p, fail(p.line, "has a register that falls from %v to %v; "+
			"if it restarts there, set fill: linear to take that step from those beside it", earlier.value, later.value)
	}
	if restarts {
		return p, nil
	}
	step := c.stepBetween(earlier, later)
	steps := (p.to - p.from + step/2) / step
	if missed := steps - 1; missed > 0 {
		if c.query.Fill == "" {
			return p, fail(p.line, "has no reading between %s and %s, or only ones that drop out; "+
				"set fill: linear to spread the energy over the gap", c.when(p.from), c.when(p.to))
		}
		c.filled += int(missed)
	}
	return p, nil
}

// stepBetween is how far apart two readings are if none is missing between them.
func (c *column) stepBetween(earlier, later piece) int64 {
	switch {
	case c.spacing == evenSteps:
		return c.step
	case c.atEnd:
		return later.to - later.from
	}
	return earlier.to - earlier.from
}

// stampOf is when a reading was taken: at its stamp, whichever end of a step that marks.
func (c *column) stampOf(reading piece) int64 {
	if c.atEnd {
		return reading.to
	}
	return reading.from
}
