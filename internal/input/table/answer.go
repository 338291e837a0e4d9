package table

import (
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
)

// answer turns what a view has collected into a series for each group, at each of a query's places.
func (v *view) answer(q *Query, places []int) Answer {
	if v.fault == nil && len(v.groups) == 0 {
		v.fault = v.noRows()
	}
	if v.fault != nil {
		return Answer{Err: v.fault}
	}
	meant, fault := v.settleConvention(q.Quantity)
	if fault != nil {
		return Answer{Err: fault}
	}

	var a Answer
	for _, g := range v.groups {
		line, fault := v.timeline(g, meant)
		for _, place := range places {
			c := &column{view: v, convention: meant, query: q, group: g, place: place, timeline: line}
			s := Series{ID: g.id, Err: fault, unitGiven: q.Unit != ""}
			if q.Per == PerColumn {
				s.ID = v.memberID(v.columns[place])
			}
			if fault == nil {
				s.Values, s.Err = c.series()
				s.unitNamed, s.mostlyFilled = c.unit.named, c.isMostlyFilled()
			}
			if q.Quantity == format.Price {
				s.inSmallCurrency = smallCurrency.MatchString(v.fullName(v.columns[place]) + " " + normal(g.unit))
			}
			a.Series = append(a.Series, s)
			a.Filled += c.filled
			a.HasEarlier = a.HasEarlier || c.earlier
			if a.Form == "" && s.Err == nil {
				a.Form = c.describe()
				a.Warnings = append(c.warnings, c.doubts()...)
			}
		}
	}
	if slices.ContainsFunc(a.Series, func(s Series) bool { return s.mostlyFilled }) {
		a.Warnings = append(a.Warnings, "has a series that fill has made up for most of the horizon; "+
			"choose other days, or set fill: zero if its gaps mean nothing was used")
	}
	if !v.across && !v.dayRows && q.Per != PerColumn {
		a.Column = v.labelFor(v.columns[places[0]], q.Column)
	}
	return a
}
