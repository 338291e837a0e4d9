package table

import (
	"cmp"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
)

// checkCover checks that the pieces reach both ends of the horizon.
func (c *column) checkCover(pieces []piece) *Error {
	// A temperature may be held for part of a step at either end, since it is read at an instant.
	var slack int64
	if c.query.Quantity == format.Temperature {
		slack = c.step / 2
	}
	first, last := pieces[0], pieces[len(pieces)-1]
	if first.from-slack > c.window.Start.Unix() {
		return c.uncovered(c.group, c.convention, first.line)
	}
	if last.to+slack < c.window.End().Unix() {
		return c.uncovered(c.group, c.convention, last.line)
	}
	return nil
}

// uncovered is the fault of a group whose rows do not cover the horizon.
func (v *view) uncovered(g *group, meant convention, line int) *Error {
	w := v.window
	if !v.stamped() {
		return fail(line, "has %d values, which at a step of %s do not cover the horizon's %s; "+
			"check step and from, or shorten the horizon",
			g.count, formatSpan(cmp.Or(v.Step, w.Step)), formatSpan(w.End().Sub(w.Start)))
	}
	zone := meant.location.String()
	if v.evidence.sawOffset {
		zone = "each with its offset"
	}
	first, last := wallTime(g.first[meant.dateOrder]), wallTime(g.last[meant.dateOrder])
	fault := fail(line, "has stamps from %s to %s (%s), and does not cover the horizon, %s to %s (%s); "+
		"pick another day of the file with from, move time.start, or check zone and stamps",
		first.Format(timeLayout), last.Format(timeLayout), zone,
		w.Start.Format(timeLayout), w.End().Format(timeLayout), w.Start.Location())
	fault.missesHorizon = true
	return v.blameFormulas(fault)
}

// fillGaps fills the gaps in the horizon, if the query allows.
func (c *column) fillGaps(pieces []piece) *Error {
	for i, p := range pieces {
		if !p.gap() || !c.inHorizon(p.from, p.to) {
			continue
		}
		if p.text != "" {
			return c.notANumber(p)
		}
		if c.query.Fill == "" {
			return c.unfilled(p)
		}
		pieces[i].value = fillValue(c.query.Fill, pieces, i)
		if pieces[i].gap() {
			return fail(p.line, "has a gap at %s with no value beside it to fill it from; set fill: zero",
				c.when(p.from))
		}
		overlap := min(p.to, c.window.End().Unix()) - max(p.from, c.window.Start.Unix())
		c.filled += int(c.stepsIn(overlap))
	}
	return nil
}

// isMostlyFilled is false under fill: zero, since many files leave out the hours without sun or use.
func (c *column) isMostlyFilled() bool {
	horizon := c.window.End().Unix() - c.window.Start.Unix()
	return c.query.Fill != FillZero && 2*int64(c.filled)*c.step > horizon
}

// stepsIn is how many of the file's steps a length takes, rounded up.
func (c *column) stepsIn(length int64) int64 { return (length + c.step - 1) / c.step }

func (c *column) unfilled(p piece) *Error {
	const advice = "set fill to zero, previous or linear to mend gaps"
	from, to := c.when(p.from), c.when(p.to)
	switch {
	case p.code != 0:
		return fail(p.line, "has %v for %s in the column %s, which is a code for a missing value; "+
			"%s, or missing to none if it is a reading", p.code, from, text.Quote(c.heading()), advice)
	case !p.absent:
		return fail(p.line, "has no value for %s in the column %s; %s", from, text.Quote(c.heading()), advice)
	case c.unreadableLine != 0:
		return fail(p.line, "has a gap from %s to %s, and a time on line %d that cannot be read; correct it, or %s",
			from, to, c.unreadableLine, advice)
	}
	return fail(p.line, "has a gap from %s to %s; %s, or check zone if the clocks change then", from, to, advice)
}

// fillValue is the value for gap i, or NaN if it lacks a neighbour. Earlier gaps in the horizon are filled already.
func fillValue(fill string, pieces []piece, i int) float64 {
	if fill == FillZero {
		return 0
	}
	before := i - 1
	for before >= 0 && pieces[before].gap() {
		before--
	}
	if before < 0 {
		return nan
	}
	if fill == FillPrevious {
		return pieces[before].value
	}
	after := i + 1
	for after < len(pieces) && pieces[after].gap() {
		after++
	}
	if after == len(pieces) {
		return nan
	}
	// The line runs through the middles of the pieces. from + to is twice a middle, and the factor cancels.
	a, gap, b := pieces[before], pieces[i], pieces[after]
	toGap := float64(gap.from + gap.to - a.from - a.to)
	toNext := float64(b.from + b.to - a.from - a.to)
	return a.value + (b.value-a.value)*toGap/toNext
}
