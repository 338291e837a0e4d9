package table

import (
	"cmp"
	"regexp"
	"slices"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
)

// stampEvidence is what the stamps so far say of the whole file.
type stampEvidence struct {
	// ruledOutAt is, for each date order, the first line that it cannot read, or 0.
	ruledOutAt [2]int
	// ambiguous is the first row whose date depends on the order.
	ambiguous                        row
	sawOrdered, sawOffset, sawLength bool
	sawDate                          bool
	firstOffset, lastOffset          int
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
	if s.hasOffset && !e.sawOffset {
		e.sawOffset, e.firstOffset = true, s.offset
	}
	e.lastOffset = s.offset
	e.sawDate = e.sawDate || s.hasDate
	e.sawLength = e.sawLength || s.length != 0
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
	// endsBecause says what showed that, if no word in the file does. stampsDoubt is a warning that it is open.
	endsBecause, stampsDoubt string
}

// settleConvention decides once the whole file has been seen. What the query says comes before what the file suggests.
func (v *view) settleConvention(quantity format.Quantity) (convention, *Error) {
	order, fault := v.settleDateOrder()
	if fault != nil {
		return convention{}, fault
	}
	meant := convention{dateOrder: order, location: v.settleZone()}
	fault = v.settleStamps(&meant, quantity)
	return meant, fault
}

func (v *view) settleZone() *time.Location {
	if v.Zone != nil || v.clock == nil {
		return cmp.Or(v.Zone, v.window.Start.Location())
	}
	zone := cmp.Or(v.zoneOf(v.clock), v.window.Start.Location())
	if v.keepsStandardTime(v.clock) {
		return standardZone(zone, v.window.Start.Year())
	}
	return zone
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
		if order, stated := v.statedDateOrder(); stated {
			return order, nil
		}
		date = text.Quote(ambiguous.cell(v.clock.stamp))
	}
	return 0, fail(ambiguous.line, "has %s, which could be day-first or month-first; "+
		"set date_order to dmy or mdy", date)
}

// The order of day and month as a header spells it out, in several languages: MM/DD/YYYY, TT.MM.JJJJ, jj/mm/aaaa.
var orderPatterns = [2]*regexp.Regexp{
	dayFirst:   regexp.MustCompile(`\b(dd?|tt|jj|gg|pp)[-/.](mm?|kk)[-/.][yjaåv]{2}`),
	monthFirst: regexp.MustCompile(`\bmm?[-/.](dd?|tt|jj)[-/.][yja]{2}`),
}

// statedDateOrder is the order that the date's column or the facts spell out.
func (v *view) statedDateOrder() (order int, stated bool) {
	words := v.fullName(v.clock.stamp)
	for _, r := range v.facts.above {
		words += " " + normal(r.joined())
	}
	saysDayFirst := orderPatterns[dayFirst].MatchString(words)
	saysMonthFirst := orderPatterns[monthFirst].MatchString(words)
	if saysMonthFirst {
		return monthFirst, !saysDayFirst
	}
	return dayFirst, saysDayFirst
}

func (v *view) numbersHours() bool {
	return v.numberedColumns || v.clock != nil && v.clock.numbersHours()
}
