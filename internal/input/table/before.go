package table

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// ReadBefore answers the queries for a number of slots that end where a horizon starts. The file need not cover
// them: a slot for which it lacks a value is NaN.
func ReadBefore(source Source, h horizon.Horizon, slots int, queries []*Query) []Answer {
	earlier := make([]*Query, len(queries))
	for i, q := range queries {
		earlier[i] = new(*q)
		earlier[i].slotsBefore = slots
	}
	return Read(source, h, earlier)
}

// hasEarlier reports whether the file has rows from before the horizon. The pieces are those near it.
func (c *column) hasEarlier(pieces []piece) bool {
	return pieces[0].from < c.window.Start.Unix() || c.group.first[c.dateOrder] < c.keepFrom
}

// asFarAsKnown is the series of the slots that the pieces cover, with NaN in the others.
// It fills no gap by a line, whose other end may lie within the horizon.
func (c *column) asFarAsKnown(pieces []piece) horizon.Series {
	for i, p := range pieces {
		if p.gap() && (c.query.Fill == FillZero || c.query.Fill == FillPrevious) {
			pieces[i].value = fillValue(c.query.Fill, pieces, i)
		}
	}
	start, end := c.window.Start.Unix(), c.window.End().Unix()
	if first := pieces[0].from; first > start {
		pieces = slices.Insert(pieces, 0, piece{from: start, to: first, value: nan})
	}
	if last := pieces[len(pieces)-1].to; last < end {
		pieces = append(pieces, piece{from: last, to: end, value: nan})
	}
	means := c.average(pieces)
	if c.query.Quantity != format.Temperature || len(withoutGaps(pieces)) == 0 {
		return means
	}
	for t, celsius := range c.interpolate(pieces) {
		if !math.IsNaN(means[t]) {
			means[t] = celsius
		}
	}
	return means
}
