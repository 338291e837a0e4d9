package table

import (
	"slices"
	"strconv"
)

// The parts of a time, each of which may have a column of whole numbers.
const (
	yearPart = iota
	monthPart
	dayPart
	hourPart
	minutePart
	partCount
)

type parts [partCount]int

// clock reads the time of a row. A column that it does not use is noColumn.
type clock struct {
	// stamp holds a date, with or without a time; time holds a time of day; end closes the interval.
	stamp, time, end int
	parts            parts
	// numeric is set where stamp holds a number: a spreadsheet's days, Unix time, or digits with no marks.
	numeric bool
	// period is the seconds that the hour column counts in; markets number half or quarter hours.
	period int
	// shift is added to each time, and zeroIsSixty is set where minute 0 closes its hour.
	shift       int
	zeroIsSixty bool
	// from1904 is set where a spreadsheet's days count from 1904.
	from1904 bool
	// year and days stand in where the file has none.
	year int
	days dayCounter

	// The last text that was parsed, since a long file repeats each stamp.
	cachedText  string
	cachedStamp stamp
	cachedOK    bool
}

func (c *clock) has(part int) bool { return c.parts[part] != noColumn }

func (c *clock) ignore(parts ...int) {
	for _, part := range parts {
		c.parts[part] = noColumn
	}
}

func (c *clock) hasNoYear() bool { return c.has(monthPart) && !c.has(yearPart) }

// numbersHours reports whether the time of day is a count of hours, or of shorter periods.
func (c *clock) numbersHours() bool { return c.has(hourPart) && !c.has(minutePart) }

// columns lists those that the clock uses.
func (c *clock) columns() []int {
	all := append([]int{c.stamp, c.time, c.end}, c.parts[:]...)
	return slices.DeleteFunc(all, func(column int) bool { return column == noColumn })
}

// parse reads a cell of the stamp column.
func (c *clock) parse(cell string) (stamp, bool) {
	if cell != c.cachedText {
		c.cachedText = cell
		if c.numeric {
			c.cachedStamp, c.cachedOK = c.parseNumeric(cell)
		} else {
			c.cachedStamp, c.cachedOK = parseStamp(cell)
		}
	}
	return c.cachedStamp, c.cachedOK
}

func (c *clock) parseNumeric(cell string) (stamp, bool) {
	if serial := parseNumber(cell).either(); c.from1904 && serial > minSerial && serial < maxSerial {
		return stampAtWall(serialTime(serial + serialOf1904).Unix()), true
	}
	return parseNumericStamp(cell)
}

// read is the stamp of a row, or false if the row has none: a legend, a total or a second header.
func (c *clock) read(r row) (s stamp, ok bool) {
	if c.stamp != noColumn {
		s, ok = c.parse(r.cell(c.stamp))
		if !ok || !s.hasDate {
			return s, false
		}
	}
	if c.time != noColumn {
		t, ok := parseStamp(r.cell(c.time))
		if !ok {
			return s, false
		}
		s.clock = t.clock
		s.offset, s.hasOffset = t.offset, t.hasOffset
		s.length = t.length
	}
	values := parts{yearPart: c.year}
	for part, column := range c.parts {
		if column == noColumn {
			continue
		}
		n, err := strconv.Atoi(r.cell(column))
		if err != nil || n < 0 || n > day {
			return s, false
		}
		values[part] = n
	}
	if c.zeroIsSixty && values[minutePart] == 0 {
		values[minutePart] = hour / minute
	}
	s.clock += values[hourPart]*c.period + values[minutePart]*minute + c.shift
	if c.has(monthPart) {
		if !c.has(dayPart) {
			values[dayPart] = c.days.advance(values[monthPart], s.clock)
		}
		date := midnight(values[yearPart], values[monthPart], values[dayPart])
		if date == never {
			return s, false
		}
		s.date, s.hasDate = inEitherOrder(date), true
	}
	return s, s.clock >= 0 && s.clock <= longestDay
}

// length is that of a row's interval in seconds, or 0 if the row does not say.
func (c *clock) length(r row, s stamp) int {
	if end, ok := parseStamp(r.cell(c.end)); ok {
		return lengthTo(s, end)
	}
	return s.length
}

// dayCounter tells the day of the month in a file that has months and hours only.
type dayCounter struct {
	// These are of the latest row. month is 0 before the first.
	month, today, clock int
}

// advance returns the day of the next row. A new day begins when the time of day falls.
func (d *dayCounter) advance(month, clock int) int {
	switch {
	case d.month != 0 && month != d.month:
		d.today = 1
	case d.month == 0 || clock < d.clock:
		d.today++
	}
	d.month, d.clock = month, clock
	return d.today
}
