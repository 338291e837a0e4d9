package scenarios

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

var calendarCaseKeys = format.Keys{
	{Name: "days", Shape: format.Nested, Doc: "Days of the week, such as [sat, sun], or weekdays. All by default."},
	{Name: "months", Shape: format.Nested, Doc: "Months, such as [dec, jan] or [12, 1]. All by default."},
	{Name: "values", Shape: format.Nested, Needed: true, Doc: "The series on those days."},
}

// calendarCase is an item of a series of the form `when`.
type calendarCase struct {
	// days and months are nil if any will do.
	days   []time.Weekday
	months []time.Month
	// value is that at a minute of the day, which lies in a slot.
	value func(slot, minute int) float64
}

func (c calendarCase) matches(date time.Time) bool {
	return (c.days == nil || slices.Contains(c.days, date.Weekday())) &&
		(c.months == nil || slices.Contains(c.months, date.Month()))
}

func (c calendarCase) matchesAll() bool { return c.days == nil && c.months == nil }

// hiddenBy reports whether earlier cases take each date that c names. A last resort names none.
func (c calendarCase) hiddenBy(earlier []calendarCase) bool {
	if c.matchesAll() {
		return false
	}
	const anyYear, week = 2024, 7 // a month's first week has every weekday
	for month := time.January; month <= time.December; month++ {
		for day := 1; day <= week; day++ {
			date := time.Date(anyYear, month, day, 0, 0, 0, 0, time.UTC)
			if c.matches(date) && !slices.ContainsFunc(earlier, func(e calendarCase) bool { return e.matches(date) }) {
				return false
			}
		}
	}
	return true
}

// when reads a series that differs by weekday and month. On each date, the first case that matches holds.
// A slot that spans midnight gets the mean.
func (f fields) when(q format.Quantity) horizon.Series {
	cases, ok := f.calendarCases(q)
	if !ok || f.timeless {
		return nil
	}
	clock := f.wallClock()
	var caseOfDay []calendarCase
	for _, date := range f.wallDates() {
		i := slices.IndexFunc(cases, func(c calendarCase) bool { return c.matches(date) })
		if i < 0 {
			f.keyFault("when", "has no case for %s; end the list with one that has only values",
				date.Format("Monday 2006-01-02"))
			return nil
		}
		caseOfDay = append(caseOfDay, cases[i])
	}
	step := len(clock) / f.horizon.Slots
	values := f.horizon.Constant(0)
	for t := range values {
		valueAt := func(m clockMinute) float64 { return caseOfDay[m.day].value(t, int(m.minute)) }
		// Summing the differences keeps a value that holds all slot exactly as it was typed.
		start, excess := valueAt(clock[t*step]), 0.0
		for _, m := range clock[t*step+1 : (t+1)*step] {
			excess += valueAt(m) - start
		}
		values[t] = start + excess/float64(step)
	}
	return values
}

func (f fields) calendarCases(q format.Quantity) (cases []calendarCase, ok bool) {
	faultsBefore := len(f.faults)
	for i, n := range f.list("when") {
		item := f.within("when").within(strconv.Itoa(i)).fields(n, calendarCaseKeys)
		if i > 0 && len(f.faults) == faultsBefore && cases[i-1].matchesAll() {
			item.fault(n.Line, "can never hold: the case before it has no days or months, and so matches every date")
		}
		c := calendarCase{days: item.caseDays(), months: item.caseMonths(), value: item.caseValue(q)}
		if len(f.faults) == faultsBefore && c.hiddenBy(cases) {
			item.warnOfHiddenCase(n.Line)
		}
		cases = append(cases, c)
	}
	unread := slices.ContainsFunc(cases, func(c calendarCase) bool { return c.value == nil })
	return cases, !unread && len(f.faults) == faultsBefore
}

// warnOfHiddenCase leaves out the household, so that a population gets one warning.
func (f fields) warnOfHiddenCase(line int) {
	place := "--set"
	if line > 0 {
		place = "line " + strconv.Itoa(line)
	}
	warning := fmt.Sprintf("warning: %s (%s) never holds, since earlier cases match all its dates; move it up",
		f.path, place)
	if !slices.Contains(f.notes, warning) {
		f.note("%s", warning)
	}
}

// caseValue reads the key values. It is nil after a fault.
func (f fields) caseValue(q format.Quantity) func(slot, minute int) float64 {
	n, s := f.node.Get("values"), f.within("values")
	if n == nil {
		return nil
	}
	if isClockMap(n) {
		if valueAt := s.clockValues(n); valueAt != nil {
			return func(_, minute int) float64 { return valueAt(minute) }
		}
	} else if values := s.series(n, q); values != nil {
		return func(slot, _ int) float64 { return values[slot] }
	}
	return nil
}

func (f fields) caseDays() (days []time.Weekday) {
	for _, n := range f.oneOrMore("days") {
		named := daysNamed(n)
		if named == nil {
			f.keyFault("days", "must be days from mon to sun, weekdays or weekends, not %s", n)
		}
		days = append(days, named...)
	}
	return days
}

// daysNamed is the day that a word names, or those of weekdays or weekends. It is nil for any other word.
func daysNamed(n *tree.Node) (days []time.Weekday) {
	for day := time.Sunday; day <= time.Saturday; day++ {
		group := "weekdays"
		if day == time.Saturday || day == time.Sunday {
			group = "weekends"
		}
		if spells(n, day.String()) || strings.EqualFold(n.Text, group) {
			days = append(days, day)
		}
	}
	return days
}

func (f fields) caseMonths() (months []time.Month) {
	for _, n := range f.oneOrMore("months") {
		before := len(months)
		number, _ := strconv.Atoi(n.Text) // 0 for a word
		for month := time.January; month <= time.December; month++ {
			if spells(n, month.String()) || number == int(month) {
				months = append(months, month)
			}
		}
		if len(months) == before {
			f.keyFault("months", "must be months from jan to dec, or from 1 to 12, not %s", n)
		}
	}
	return months
}

// oneOrMore is the items of a list that may not be empty. One word alone counts as a list of one.
func (f fields) oneOrMore(name string) []*tree.Node {
	n := f.node.Get(name)
	switch {
	case n == nil:
		return nil
	case n.Kind != tree.List:
		return []*tree.Node{n}
	case n.Len() == 0:
		f.keyFault(name, "is an empty list; leave it out to mean all")
	}
	return n.List()
}

// spells reports whether a word is the name of a day or a month, or its first three letters.
func spells(n *tree.Node, name string) bool {
	const short = 3
	return strings.EqualFold(n.Text, name) || strings.EqualFold(n.Text, name[:short])
}
