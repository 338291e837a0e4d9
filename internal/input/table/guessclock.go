package table

import (
	"regexp"
	"slices"
	"strconv"
)

// sampleRows is how many rows must agree before a column is taken for the time by its content.
const sampleRows = 24

// mentionsDate is a name such as MESS_DATUM or YYYYMMDD.
var mentionsDate = regexp.MustCompile(`dat[eauo]|time|zeit|fecha|tijd|\btid|aika|yyyy|aaaa|jjjj|\b(day|tag|jour|dag)\b`)

func (sh *shape) sample() []row {
	rows := sh.data[:min(len(sh.data), sampleRows)]
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !classify(r).fits(sh.usual) })
}

// guessDate looks for the date by the content of the columns, where no name gives it away.
func (sh *shape) guessDate(found *timeColumns, among []int) {
	for column, c := range sh.usual {
		if c == isNumber && (among == nil || slices.Contains(among, column)) && sh.holdsNumericStamps(column) {
			found.dates, found.numeric = []int{column}, true
			return
		}
	}
	if sh.names == nil {
		sh.guessParts(&found.parts)
	}
}

// holdsNumericStamps reports whether a column holds times in digits alone, such as 2024071508, whatever it is called.
// Unless its name mentions a date, they must advance by whole minutes, which an id or a register does not.
func (sh *shape) holdsNumericStamps(column int) bool {
	if _, ok := parseNumericStamp(sh.data[0].cell(column)); !ok {
		return false
	}
	var times []int64
	for _, r := range sh.sample() {
		cell := r.cell(column)
		s, ok := parseNumericStamp(cell)
		if !ok || !isCompactStamp(cell) && !s.hasOffset {
			return false
		}
		times = append(times, s.date[dayFirst]+int64(s.clock))
	}
	if mentionsDate.MatchString(normal(sh.name(column))) {
		return len(times) > 0
	}
	distances := distancesOf(slices.Compact(times))
	isOdd := func(distance int64) bool { return distance%minute != 0 || max(distance, -distance) > day }
	return len(distances) >= 2 && !slices.ContainsFunc(distances, isOdd)
}

// guessParts finds a date in three neighbouring columns of a table without a header: year, month and day,
// or the reverse. The hour and the minute may follow.
func (sh *shape) guessParts(found *parts) {
	rows := sh.sample()
	for first := range len(sh.usual) - 3 {
		for _, order := range [][3]int{{first, first + 1, first + 2}, {first + 2, first + 1, first}} {
			if !areDates(rows, order) {
				continue
			}
			found[yearPart], found[monthPart], found[dayPart] = order[0], order[1], order[2]
			hours, minutes := first+3, first+4
			if areMinutes(rows, hours, minutes) {
				found[hourPart], found[minutePart] = hours, minutes
			}
			return
		}
	}
}

// guessDay finds the day between a named month and hour, under a name that is not known.
func (sh *shape) guessDay(found *parts) {
	between := found[monthPart] + 1
	if found[dayPart] != noColumn || found[monthPart] == noColumn || found[hourPart] != between+1 {
		return
	}
	if areDates(sh.sample(), [3]int{found[yearPart], found[monthPart], between}) {
		found[dayPart] = between
	}
}

// areDates reports whether each row has a date in the columns of year, month and day, close to that of the last row.
func areDates(rows []row, columns [3]int) bool {
	var latest int64
	for i, r := range rows {
		var values [3]int
		for k, column := range columns {
			values[k], _ = strconv.Atoi(r.cell(column)) // 0 makes no date
		}
		date := midnight(values[0], values[1], values[2])
		if date == never || i > 0 && max(date-latest, latest-date) > day {
			return false
		}
		latest = date
	}
	return len(rows) >= minRecords
}

// areMinutes reports whether a column holds minutes, beside one of hours that repeat.
func areMinutes(rows []row, hours, minutes int) bool {
	repeats := false
	for i, r := range rows {
		h, hourErr := strconv.Atoi(r.cell(hours))
		m, minuteErr := strconv.Atoi(r.cell(minutes))
		if hourErr != nil || minuteErr != nil || h > day/hour || m > hour/minute {
			return false
		}
		repeats = repeats || i > 0 && r.cell(hours) == rows[i-1].cell(hours)
	}
	return repeats
}
