package table

import (
	"cmp"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// piece is a value over a stretch of absolute time. A gap has the value NaN.
type piece struct {
	from, to int64
	value    float64
	line     int
	// text is what the cell held instead of a number, and absent is set where there was no row at all.
	text   string
	absent bool
	// code is the number that stood for a missing value, or 0.
	code float64
}

func (p piece) gap() bool { return math.IsNaN(p.value) }

// column turns one column of one group into a series.
type column struct {
	*view
	convention
	query *Query
	group *group
	place int
	timeline

	// What series finds out on the way.
	mark       int
	unit       unit
	cumulative bool
	filled     int
	// earlier is set if it has rows from before the horizon.
	earlier bool
	// unitIsAround is set if the unit comes from the text around the table.
	unitIsAround bool
	warnings     []string
}

// heading is the column's name.
func (c *column) heading() string { return c.name(c.columns[c.place]) }

func (c *column) series() (horizon.Series, *Error) {
	var fault *Error
	c.mark, fault = c.decimalMark()
	if fault != nil {
		return nil, fault
	}
	if fault := c.settleUnit(); fault != nil {
		return nil, fault
	}
	pieces, fault := c.pieces(c.rows)
	if fault != nil {
		return nil, fault
	}
	if fault := c.checkFormulas(pieces); fault != nil {
		return nil, fault
	}
	if doubt := c.formulaDoubt(pieces); doubt != "" {
		c.warnings = append(c.warnings, doubt)
	}
	c.dropCodes(pieces)
	c.cumulative, fault = c.isRegister(pieces)
	if fault != nil {
		return nil, fault
	}
	if c.cumulative {
		pieces, fault = c.differences(pieces)
		if fault != nil {
			return nil, fault
		}
	}
	c.unit.convert(pieces)
	return c.resample(pieces)
}

// resample gives a value for each slot.
func (c *column) resample(pieces []piece) (horizon.Series, *Error) {
	if c.slotsBefore > 0 {
		return c.asFarAsKnown(pieces), nil
	}
	c.earlier = c.hasEarlier(pieces)
	if fault := c.checkCover(pieces); fault != nil {
		return nil, fault
	}
	if fault := c.fillGaps(pieces); fault != nil {
		return nil, fault
	}
	if c.query.Quantity == format.Temperature {
		return c.interpolate(pieces), nil
	}
	return c.average(pieces), nil
}

// settleUnit takes the unit from the query, the header, the rows, or else the text around the table.
func (c *column) settleUnit() *Error {
	column := c.columns[c.place]
	hints := []string{c.heading(), row{cells: c.units}.cell(column), c.group.unit}
	var fault *Error
	c.unit, fault = unitFor(c.query, c.headerLine, hints...)
	if fault != nil || c.unit.named || c.query.Quantity == format.Plain {
		return fault
	}
	// The header's upper rows may be of a group of columns, so a unit of another kind there is no fault.
	labels := c.labelsOf(column)
	if c.dayRows { // the corner of the header may name it for all
		labels = append(labels, bracketed.FindString(c.name(0)))
	}
	for _, label := range labels {
		if u, fault := unitFor(c.query, c.headerLine, label); fault == nil && u.named {
			c.unit = u
			return nil
		}
	}
	around, fault := c.unitAround(column, c.query.Quantity)
	if around.named {
		c.unit, c.unitIsAround = around, true
	}
	return fault
}

// decimalMark is the mark that the user gives, or else the column's own, or else that of the other columns.
func (c *column) decimalMark() (int, *Error) {
	switch c.source.Decimal {
	case ".":
		return point, nil
	case ",":
		return comma, nil
	}
	seen := c.marksByPlace[c.place]
	if !seen.known() && !c.marks.mixed() {
		seen = c.marks
	}
	switch {
	case seen.mixed():
		earlier, later := slices.Min(seen[:]), slices.Max(seen[:])
		return 0, fail(later, "mixes decimal points and commas in a column: compare line %d", earlier)
	case seen[comma] != 0:
		return comma, nil
	case seen[point] != 0:
		return point, nil
	}
	return unknownMark, nil
}

// inHorizon reports whether a stretch of time overlaps the horizon. A fault outside it does no harm.
func (c *column) inHorizon(from, to int64) bool {
	return c.slotsBefore == 0 && to > c.window.Start.Unix() && from < c.window.End().Unix()
}

// pieceOf is the cell of a kept row.
func (c *column) pieceOf(r timedRow) (piece, *Error) {
	cellsPerEntry := len(c.columns)
	if c.across || c.dayRows {
		cellsPerEntry = 1
	}
	index := r.entry*cellsPerEntry + c.place
	n := c.group.cells.at(index)
	p := piece{
		from:  r.start,
		to:    r.start + cmp.Or(r.length, c.step),
		value: n[point],
		line:  int(c.group.entries[r.entry].line),
		text:  c.group.texts[index],
	}
	if c.mark == comma {
		p.value = n[comma]
	}
	if !n.valid() || !c.inHorizon(p.from, p.to) {
		return p, nil
	}
	if p.gap() {
		return p, fail(p.line, "has a number that does not fit decimal: %q", c.source.Decimal)
	}
	if c.mark == unknownMark && n[point] != n[comma] {
		// 1,234 is always in doubt, but 1.234 only in a file that could hold decimal commas.
		hasComma := math.Abs(n[point]) > math.Abs(n[comma])
		if hasComma || c.delimiter == ';' {
			return p, fail(p.line, "has a number that is %v with a decimal point and %v with a decimal comma; "+
				`set decimal to "." or ","`, n[point], n[comma])
		}
	}
	return p, nil
}

// pieces lays the rows end to end, with a gap wherever one is missing.
func (c *column) pieces(rows []timedRow) ([]piece, *Error) {
	pieces := make([]piece, 0, len(rows))
	for _, r := range rows {
		p, fault := c.pieceOf(r)
		if fault != nil {
			return nil, fault
		}
		if r.skipped {
			if !p.gap() && c.inHorizon(p.from-1, p.to) {
				return nil, fail(p.line, "has a value in the hour that the clocks of %s skip; "+
					"if the file keeps standard time or UTC, set its zone", c.location)
			}
			continue
		}
		pieces, fault = c.appendPiece(pieces, p)
		if fault != nil {
			return nil, fault
		}
	}
	if len(pieces) == 0 {
		return nil, c.uncovered(c.group, c.convention, 0)
	}
	return pieces, nil
}

// appendPiece joins p to the last piece, or puts a gap between them. It drops a row that repeats the last.
func (c *column) appendPiece(pieces []piece, p piece) ([]piece, *Error) {
	if len(pieces) == 0 {
		return append(pieces, p), nil
	}
	last := &pieces[len(pieces)-1]
	if p.from == last.from && c.spacing == irregularSteps { // a log may change twice in a second
		*last = p
		return pieces, nil
	}
	if p.from == last.from {
		same := p.value == last.value || p.gap() && last.gap()
		if !same && c.inHorizon(p.from, p.to) {
			return nil, c.conflict(*last, p)
		}
		return pieces, nil
	}
	tolerance := min(c.step, last.to-last.from) / 2 // stamps may wander
	if p.from < last.to+tolerance {
		last.to = p.from
		return append(pieces, p), nil
	}
	gap := piece{from: last.to, to: p.from, value: nan, line: p.line, absent: true}
	return append(pieces, gap, p), nil
}

func (c *column) notANumber(p piece) *Error {
	return fail(p.line, "has %s where the column %s needs a number; "+
		"correct it, or list it under missing and set fill", text.Quote(p.text), text.Quote(c.heading()))
}
