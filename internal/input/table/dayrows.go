package table

import (
	"regexp"
	"slices"
	"strconv"
)

// minDayColumns is how many times of day in a header tell a table with a row for each day.
const minDayColumns = 12

// numberedHeading is a heading such as 7, H07 or Hour 7 (kWh).
var numberedHeading = regexp.MustCompile(`^(\D*?)(\d{1,3})(\D*)$`)

// hourRange is a heading such as 07-08.
var hourRange = regexp.MustCompile(`^(\d\d?) ?[-–] ?(\d\d?)$`)

// chooseDayRows sets the view up for a table with a row for each day and a column for each time of day.
// It reports whether the table is one.
func (v *view) chooseDayRows(q *Query) bool {
	if q.Per != "" {
		return false
	}
	columns, headings := v.clockHeadings()
	numbered := len(columns) < minDayColumns
	if numbered {
		columns, headings = v.numberedHeadings()
	}
	if len(columns) < minDayColumns {
		return false
	}
	if column, fault := v.findColumn(q.Column); q.Column != "" && fault == nil && slices.Contains(columns, column) {
		return false
	}
	others := []int{}
	for column := range v.usual {
		if !slices.Contains(columns, column) {
			others = append(others, column)
		}
	}
	c := v.findClock(others, v.window.Start.Year(), 0)
	if c == nil || c.time != noColumn || c.stamp == noColumn && !c.has(dayPart) || c.stampHasClock(v.data) {
		return false
	}
	c.ignore(hourPart, minutePart)
	c.end = noColumn
	v.clock, v.columns, v.headings = c, columns, headings
	v.dayRows, v.numberedColumns = true, numbered
	v.marksByPlace = make([]marks, 1)
	return true
}

// clockHeadings are the columns that are headed by a time of day. A last 00:00 is the end of the day.
func (sh *shape) clockHeadings() (columns []int, headings []stamp) {
	for column, name := range sh.names {
		s, ok := parseStamp(name)
		if !ok {
			s, ok = parseStamp(bracketed.ReplaceAllString(name, ""))
		}
		if m := hourRange.FindStringSubmatch(name); m != nil {
			s, ok = parseStamp(m[1] + ":00 - " + m[2] + ":00")
			ok = ok && s.length == hour
		}
		if ok && !s.hasDate {
			columns = append(columns, column)
			headings = append(headings, s)
		}
	}
	if last := len(headings) - 1; last > 1 && headings[last].clock == 0 && headings[0].clock < headings[1].clock {
		headings[last].clock = day
	}
	return columns, headings
}

// numberedHeadings are the columns that count a day's hours or shorter periods, from 0 or 1.
func (sh *shape) numberedHeadings() (columns []int, headings []stamp) {
	var prefix string
	first := 0
	for column, name := range sh.names {
		m := numberedHeading.FindStringSubmatch(name)
		if m == nil {
			continue
		}
		n, _ := strconv.Atoi(m[2]) // it is digits
		switch {
		case columns != nil && m[1] == prefix && n == first+len(columns):
			columns = append(columns, column)
		case n <= 1 && len(columns) < minDayColumns:
			columns, prefix, first = []int{column}, m[1], n
		}
	}
	for _, period := range marketPeriods {
		if length := len(columns) * period; length != day && length != longestDay {
			continue
		}
		for i := range columns {
			headings = append(headings, stamp{clock: (first + i) * period, hasClock: true})
		}
		return columns, headings
	}
	return nil, nil
}

// takeDay collects a row that is a day, as if each of its cells were a row.
func (v *view) takeDay(r row) {
	date, ok := v.clock.read(r)
	if !ok {
		return
	}
	used := len(v.columns)
	for v.numberedColumns && used > 0 && isBlank(r.cell(v.columns[used-1])) { // only the longest day fills them all
		used--
	}
	g := v.groupOf(r)
	for i, heading := range v.headings[:used] {
		s := date
		s.clock, s.length = heading.clock, heading.length
		v.addStamped(g, &s, r, v.columns[i:i+1])
	}
}
