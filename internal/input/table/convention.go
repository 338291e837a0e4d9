package table

import (
	"cmp"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/input/text"
)

// stampEvidence is what the stamps so far say of the whole file.
type stampEvidence struct {
	// ruledOutAt is, for each date order, the first line that it cannot read, or 0.
	ruledOutAt [2]int
	// ambiguous is the first row whose date depends on the order.
	ambiguous             row
	sawOrdered, sawOffset bool
	// A time of 00:00 suggests that stamps start their step, and one of 24:00 that they end it.
	sawHour0, sawHour24 bool
}

func (e *stampEvidence) observe(s *stamp, r row) {
	for order, date := range s.date {
		if date == never && e.ruledOutAt[order] == 0 {
			e.ruledOutAt[order] = r.line
		}
	}
	if e.ambiguous.line == 0 && s.date[dayFirst] != s.date[monthFirst] {
		e.ambiguous = r.clone()
	}
	e.sawOrdered = e.sawOrdered || s.ordered
	e.sawOffset = e.sawOffset || s.hasOffset
	e.sawHour0 = e.sawHour0 || s.clock == 0
	e.sawHour24 = e.sawHour24 || s.clock >= day
}

// convention is how a view's stamps are meant.
type convention struct {
	dateOrder int
	// location is the zone of stamps without an offset.
	location *time.Location
	// atEnd is set if a stamp marks the end of its step.
	atEnd bool
}

// settleConvention decides once the whole file has been seen. What the query says comes before what the file suggests.
func (v *view) settleConvention() (convention, *Error) {
	order, fault := v.settleDateOrder()
	if fault != nil {
		return convention{}, fault
	}
	atEnd, fault := v.stampsEndSteps()
	if fault != nil {
		return convention{}, fault
	}
	return convention{dateOrder: order, location: v.settleZone(), atEnd: atEnd}, nil
}

func (v *view) settleZone() *time.Location {
	var ofFile *time.Location
	if v.clock != nil {
		ofFile = v.zoneOf(v.clock)
	}
	return cmp.Or(v.Zone, ofFile, v.window.Start.Location())
}

func (v *view) settleDateOrder() (int, *Error) {
	ruledOutAt := v.evidence.ruledOutAt
	if v.DateOrder != "" {
		order := dayFirst
		if v.DateOrder == MonthFirst {
			order = monthFirst
		}
		if ruledOutAt[order] != 0 {
			return 0, fail(ruledOutAt[order], "has a date that does not fit date_order: %s", v.DateOrder)
		}
		return order, nil
	}
	ambiguous := v.evidence.ambiguous
	switch {
	case ruledOutAt[dayFirst] != 0 && ruledOutAt[monthFirst] != 0:
		earlier, later := slices.Min(ruledOutAt[:]), slices.Max(ruledOutAt[:])
		return 0, fail(later, "mixes day-first and month-first dates: compare line %d", earlier)
	case ruledOutAt[dayFirst] != 0:
		return monthFirst, nil
	case ruledOutAt[monthFirst] != 0 || ambiguous.line == 0:
		return dayFirst, nil
	}
	date := "a date"
	if v.clock != nil {
		date = text.Quote(ambiguous.cell(v.clock.stamp))
	}
	return 0, fail(ambiguous.line, "has %s, which could be day-first or month-first; "+
		"set date_order to dmy or mdy", date)
}

func (v *view) stampsEndSteps() (bool, *Error) {
	if v.Stamps != "" {
		return v.Stamps == AtEnd, nil
	}
	c, seen := v.clock, v.evidence
	namedAsEnd := c != nil && c.end == noColumn && slices.ContainsFunc(c.columns(), v.namesEnd)
	if namedAsEnd || v.isWeather || seen.sawHour24 && !seen.sawHour0 {
		return true, nil
	}
	if v.numbersHours() && !seen.sawHour0 {
		return false, fail(v.data[0].line, "numbers its hours, but has neither a 0 nor a 24; "+
			"set stamps to start (hours 0-23) or end (hours 1-24)")
	}
	return false, nil
}

func (v *view) numbersHours() bool { return v.clock != nil && v.clock.numbersHours() }
