package table

import "time"

const (
	daysInLeapYear = 366
	leapDay        = 29
)

// yearEvidence tells a typical year whose months come from different years.
type yearEvidence struct {
	latest byDateOrder
	// days counts how often the date has changed, and seams how often only the year broke its run.
	days, seams int
}

func (e *yearEvidence) observe(date byDateOrder) {
	if date == e.latest {
		return
	}
	isSeam := func(order int) bool { return isYearSeam(e.latest[order], date[order]) }
	if e.days > 0 && e.days <= daysInLeapYear && (isSeam(dayFirst) || isSeam(monthFirst)) {
		e.seams++
	}
	e.latest = date
	e.days++
}

func (e *yearEvidence) mixesYears() bool {
	return e.seams > 0 && e.days <= daysInLeapYear+monthsPerYear
}

// isYearSeam reports whether the last day of a month is followed by the first of the next month, in another year.
func isYearSeam(earlier, later int64) bool {
	if earlier == never || later == never {
		return false
	}
	from, to := wallTime(earlier), wallTime(later)
	endsMonth := from.AddDate(0, 0, 1).Day() == 1 || from.Month() == time.February && from.Day() == leapDay-1
	return from.Year() != to.Year() && endsMonth && to.Day() == 1 && to.Month() == from.Month()+1
}

// isTypicalYear reports whether the file's dates hold in any year.
func (v *view) isTypicalYear() bool { return v.clock != nil && (v.ignoreYears || v.clock.hasNoYear()) }

// addTypical adds a row of a typical year in the horizon's year, and in those beside it that the horizon reaches.
func (v *view) addTypical(g *group, s *stamp, r row, columns []int) {
	thisYear := v.window.Start.Year()
	for year := thisYear - 1; year <= max(thisYear+1, v.window.End().Year()); year++ {
		date, standIn := inEitherOrder(never), inEitherOrder(never)
		for order, wall := range s.date {
			if wall == never {
				continue
			}
			_, month, dayOfMonth := wallTime(wall).Date()
			date[order] = midnight(year, int(month), dayOfMonth)
			if month == time.February && dayOfMonth == leapDay-1 {
				standIn[order] = midnight(year, int(month), leapDay)
			}
			g.hasLeapDay = g.hasLeapDay || month == time.February && dayOfMonth == leapDay
		}
		isInYear := year == thisYear && date != inEitherOrder(never)
		if isInYear || v.isNearInAnyOrder(date) {
			v.add(g, entryOn(date, s, r.line), s, r, columns)
		}
		if v.isNearInAnyOrder(standIn) {
			e := entryOn(standIn, s, r.line)
			e.standsIn = true
			v.add(g, e, s, r, columns)
		}
	}
}

// isNearInAnyOrder reports whether some of the day that begins at a date may be near the horizon.
func (v *view) isNearInAnyOrder(date byDateOrder) bool {
	for _, wall := range date {
		if v.isNear(wall) || v.isNear(wall+day) {
			return true
		}
	}
	return false
}

// repeatsLeapDay reports whether 28 February stands in for the 29th within the horizon.
func (c *column) repeatsLeapDay(rows []timedRow) bool {
	for _, r := range rows {
		if c.group.entries[r.entry].standsIn && c.inHorizon(r.start, r.start+c.step) {
			return true
		}
	}
	return false
}
