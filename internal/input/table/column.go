package table

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// piece is a value over a stretch of absolute time, in seconds. A gap has the value NaN.
type piece struct {
	from, to int64
	value    float64
	line     int
	// text is what the cell held instead of a number, and absent is set where there was no row at all.
	text   string
	absent bool
}

func (p piece) gap() bool { return math.IsNaN(p.value) }

// column turns one column of one group into a series.
type column struct {
	*view
	reading
	query *Query
	group *group
	place int
	step  int64

	mark       int
	unit       unit
	cumulative bool
	filled     int
}

func (c *column) index() int {
	if c.across {
		return c.columns[0]
	}
	return c.columns[c.place]
}

func (c *column) series(times []moment) (horizon.Series, *Error) {
	var fault *Error
	if c.mark, fault = c.decimalMark(c.place); fault != nil {
		return nil, fault
	}
	hints := []string{c.name(c.index()), row{cells: c.units}.cell(c.index()), c.group.unit}
	if c.unit, fault = unitFor(c.query, c.headerLine, hints...); fault != nil {
		return nil, fault
	}
	pieces, fault := c.pieces(times)
	if fault != nil {
		return nil, fault
	}
	if pieces, fault = c.difference(pieces, normal(c.query.Unit+" "+hints[0])); fault != nil {
		return nil, fault
	}
	for i, p := range pieces {
		if pieces[i].value = p.value*c.unit.scale + c.unit.shift; c.unit.energy {
			pieces[i].value /= float64(p.to-p.from) / hour
		}
	}
	if fault = c.mend(pieces); fault != nil {
		return nil, fault
	}
	if c.query.Quantity == format.Temperature {
		return c.interpolate(pieces), nil
	}
	return c.average(pieces), nil
}

func (c *column) inside(from, to int64) bool {
	return to > c.window.Start.Unix() && from < c.window.End().Unix()
}

func (c *column) when(at int64) string { return time.Unix(at, 0).In(c.location).Format(timeLayout) }

// value is the cell of a kept row.
func (c *column) value(m moment) (p piece, fault *Error) {
	width := len(c.columns)
	if c.across {
		width = 1
	}
	at := m.entry*width + c.place
	n := c.group.cells[at]
	p = piece{from: m.at, to: m.at + cmp.Or(m.length, c.step), value: n[max(c.mark, point)], line: int(c.group.entries[m.entry].line), text: c.group.texts[at]}
	switch {
	case !c.inside(p.from, p.to):
	case p.gap() && n.valid():
		return p, fail(p.line, "has a number that does not fit decimal: %q", c.source.Decimal)
	case c.mark < 0 && n.valid() && n[point] != n[comma]:
		// Only a file that could hold decimal commas leaves 1.234 in doubt.
		if hasComma := math.Abs(n[point]) > math.Abs(n[comma]); hasComma || c.delimiter == ';' {
			return p, fail(p.line, `has a number that is %v with a decimal point and %v with a decimal comma; set decimal to "." or ","`, n[point], n[comma])
		}
	}
	return p, nil
}

// pieces lays the rows end to end, with a gap wherever one is missing.
func (c *column) pieces(times []moment) ([]piece, *Error) {
	pieces := make([]piece, 0, len(times))
	for _, m := range times {
		p, fault := c.value(m)
		if fault != nil {
			return nil, fault
		}
		if m.skipped {
			if !p.gap() && c.inside(p.from-1, p.to) {
				return nil, fail(p.line, "has a value in the hour that the clocks of %s skip; if the file keeps standard time or UTC, set its zone", c.location)
			}
			continue
		}
		if len(pieces) > 0 {
			last := &pieces[len(pieces)-1]
			switch {
			case p.from == last.from:
				if p.value != last.value && (!p.gap() || !last.gap()) && c.inside(p.from, p.to) {
					return nil, c.conflict(*last, p)
				}
				continue
			case p.from < last.to+min(c.step, last.to-last.from)/2: // stamps may wander by some seconds
				last.to = p.from
			default:
				pieces = append(pieces, piece{from: last.to, to: p.from, value: nan, line: p.line, absent: true})
			}
		}
		pieces = append(pieces, p)
	}
	if len(pieces) == 0 {
		return nil, c.uncovered(c.group, c.reading, 0)
	}
	return pieces, nil
}

func (c *column) conflict(first, second piece) *Error {
	advice := "set its zone if that is the hour in which the clocks go back, or keep one kind of row with where"
	for i, class := range c.usual {
		if values := c.sampleValues(i); class == isText && len(values) > 1 && i != c.by {
			advice = "the column " + text.Quote(c.name(i)) + " has " + text.List(quoteAll(values), "and") + ": keep one kind with where, or make households of them with by"
			break
		}
	}
	return fail(second.line, "has another value for %s than line %d; %s", c.when(second.from), first.line, advice)
}

// difference turns the readings of a meter's register into the energy between them, if that is what they are.
func (c *column) difference(pieces []piece, name string) ([]piece, *Error) {
	known := slices.DeleteFunc(slices.Clone(pieces), piece.gap)
	if c.cumulative = register.MatchString(name) && c.query.Quantity == format.Power; c.query.Cumulative != nil {
		c.cumulative = *c.query.Cumulative
	} else if !c.cumulative && c.query.Quantity == format.Power && (c.unit.energy || !c.unit.named) && looksLikeRegister(known) {
		return nil, fail(known[0].line, "has values that never fall, like a meter's register; set cumulative to true or false")
	}
	if !c.cumulative {
		return pieces, nil
	}
	if c.unit.named && !c.unit.energy || c.query.Quantity != format.Power {
		return nil, fail(c.headerLine, "is cumulative, so its unit must be Wh, kWh or MWh")
	}
	if !c.unit.named {
		c.unit.name, c.unit.energy = "kWh (the file names no unit)", true
	}
	for _, p := range pieces {
		if p.text != "" && c.inside(p.from-c.step, p.to) {
			return nil, c.notANumber(p)
		}
	}
	// A reading belongs to its stamp, whichever end of a step that marks.
	instant := func(p piece) int64 {
		if c.atEnd {
			return p.to
		}
		return p.from
	}
	var used []piece
	for i := 1; i < len(known); i++ {
		p := piece{from: instant(known[i-1]), to: instant(known[i]), value: known[i].value - known[i-1].value, line: known[i].line}
		if missed := (p.to-p.from+c.step/2)/c.step - 1; missed > 0 && c.inside(p.from, p.to) {
			if c.query.Fill == "" {
				return nil, fail(p.line, "has no reading between %s and %s; set fill: linear to spread the energy over the gap", c.when(p.from), c.when(p.to))
			}
			c.filled += int(missed)
		}
		if p.value < 0 && c.inside(p.from, p.to) {
			return nil, fail(p.line, "has a register that falls from %v to %v; pick a day without a reset with from", known[i-1].value, known[i].value)
		}
		used = append(used, p)
	}
	if used == nil {
		return nil, c.uncovered(c.group, c.reading, 0)
	}
	return used, nil
}

// looksLikeRegister reports whether values never fall, and either rise all day or stand far above their rises.
func looksLikeRegister(known []piece) bool {
	rises, n := 0, len(known)
	for i := 1; i < n; i++ {
		if known[i].value < known[i-1].value {
			return false
		} else if known[i].value > known[i-1].value {
			rises++
		}
	}
	return rises >= 4 && known[0].value > 50*(known[n-1].value-known[0].value)/float64(rises) || rises > 12 && known[n-1].to-known[0].from >= day && known[n-1].value > 4
}

func (c *column) notANumber(p piece) *Error {
	return fail(p.line, "has %s where the column %s needs a number; correct it, or empty the cell and set fill", text.Quote(p.text), text.Quote(c.name(c.index())))
}

// mend checks that the pieces cover the horizon, and fills the gaps in it if the query allows.
func (c *column) mend(pieces []piece) *Error {
	first, last := pieces[0], pieces[len(pieces)-1]
	// A temperature may be held for part of a step at either end, since it is read at an instant.
	var give int64
	if c.query.Quantity == format.Temperature {
		give = c.step / 2
	}
	if first.from-give > c.window.Start.Unix() {
		return c.uncovered(c.group, c.reading, first.line)
	}
	if last.to+give < c.window.End().Unix() {
		return c.uncovered(c.group, c.reading, last.line)
	}
	for i, p := range pieces {
		if !p.gap() || !c.inside(p.from, p.to) {
			continue
		}
		if p.text != "" {
			return c.notANumber(p)
		}
		if c.query.Fill == "" {
			return c.unfilled(p)
		}
		if pieces[i].value = c.filling(pieces, i); pieces[i].gap() {
			return fail(p.line, "has a gap at %s with no value beside it to fill it from; set fill: zero", c.when(p.from))
		}
		c.filled += int((min(p.to, c.window.End().Unix()) - max(p.from, c.window.Start.Unix()) + c.step - 1) / c.step)
	}
	return nil
}

func (c *column) unfilled(p piece) *Error {
	const advice = "set fill to zero, previous or linear to mend gaps"
	switch {
	case !p.absent:
		return fail(p.line, "has no value for %s in the column %s; %s", c.when(p.from), text.Quote(c.name(c.index())), advice)
	case c.unreadable != 0:
		return fail(p.line, "has a gap from %s to %s, and a time on line %d that cannot be read; correct it, or %s", c.when(p.from), c.when(p.to), c.unreadable, advice)
	}
	return fail(p.line, "has a gap from %s to %s; %s, or check zone if the clocks change then", c.when(p.from), c.when(p.to), advice)
}

// filling is the value for gap i. Earlier gaps in the horizon are filled already.
func (c *column) filling(pieces []piece, i int) float64 {
	before, after := i-1, i+1
	for before >= 0 && pieces[before].gap() {
		before--
	}
	for after < len(pieces) && pieces[after].gap() && c.query.Fill == FillLinear {
		after++
	}
	switch {
	case c.query.Fill == FillZero:
		return 0
	case before < 0:
		return nan
	case c.query.Fill == FillPrevious:
		return pieces[before].value
	case after == len(pieces):
		return nan
	}
	a, b, p := pieces[before], pieces[after], pieces[i]
	return a.value + (b.value-a.value)*float64(p.from+p.to-a.from-a.to)/float64(b.from+b.to-a.from-a.to)
}
