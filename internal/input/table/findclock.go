package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// What the names of time columns look like, in the languages of the exports seen so far.
var (
	partNames = [partCount]*regexp.Regexp{
		yearPart:  regexp.MustCompile(`^(year|yr|yyyy|jahr|año|ano|année|jaar|anno|annee|år|vuosi)$`),
		monthPart: regexp.MustCompile(`^(month|mo|monat|mes|mois|maand|mese|mês|månad|måned|kuukausi|kk)$`),
		dayPart:   regexp.MustCompile(`^(day|dy|tag|día|dia|jour|dag|giorno|päivä|pv)$`),
		hourPart: regexp.MustCompile(
			`^(hour|hours|hr|he|hora|stunde|heure|uur|ora|timme|tunti)( (ending|beginning|of day))?$`),
		minutePart: regexp.MustCompile(`^(minute|minuto|minuut|minut|minutt|minuutti)$`),
	}
	timeName = regexp.MustCompile(`^(date|time|datetime|date time|time ?stamp|unix|epoch|ts|datum|fecha|zeit|start)\b`)
	// Words such as "do" and "a" mean "to" only when they are the whole name.
	endName = regexp.MustCompile(`\b(end|ending|endtime|until|to|bis|ende|tot|fin|hasta|he|fim|fine|till?|` +
		`koniec|konec|eind(e|tijd|datum)?|end(zeit\w*|datum)|slutt?(tid\w*|dat\w+)?|loppu\w*)\b|` +
		`(^| )até( |$)|päättym|^(do|al?|au)$`)
)

// marketPeriods are the parts of a day that markets number, from the longest.
var marketPeriods = []int{hour, 30 * minute, 15 * minute, shortestPeriod}

const shortestPeriod = 5 * minute

// timeColumns are the columns that could tell the time.
type timeColumns struct {
	// dates may have a time of day too, and times have only that.
	dates, times []int
	parts        parts
	// numeric is set if the first of the dates is written as a number.
	numeric bool
}

// findClock works out which columns hold the time, among all or those given. It is nil if none does.
func (sh *shape) findClock(among []int, year int, step time.Duration) *clock {
	found := sh.findTimeColumns(among)
	c := &clock{time: noColumn, parts: found.parts, numeric: found.numeric, period: hour, year: year}
	c.from1904 = sh.from1904
	c.stamp, c.end = sh.startAndEnd(found.dates)

	hasStamp := c.stamp != noColumn
	dateInParts := c.has(monthPart) && (c.has(dayPart) || c.has(hourPart))
	if hasStamp || !dateInParts {
		c.ignore(yearPart, monthPart, dayPart)
	}

	// Where is the time of day?
	switch {
	case hasStamp && c.stampHasClock(sh.data):
		c.ignore(hourPart, minutePart)
	case found.times != nil:
		c.ignore(hourPart, minutePart)
		c.time, c.end = sh.startAndEnd(found.times)
	case hasStamp && !c.has(hourPart) && sh.countsPeriodsAfter(c.stamp):
		c.parts[hourPart] = c.stamp + 1
		c.end = noColumn
		c.period = cmp.Or(int(seconds(step)), sh.periodOf(c.stamp+1))
	case !hasStamp && dateInParts && !sh.isWeather:
		sh.findUnnamedHours(c)
	case !hasStamp && !dateInParts:
		// Hours alone are a typical day, unless they count on past its end.
		if !c.has(hourPart) || sh.highestCount(c.parts[hourPart]) > day/hour {
			return nil
		}
	}

	if sh.isWeather {
		sh.timeWeather(c)
	}
	// A column that is named for hours may count quarter hours, since markets have moved to those.
	if c.numbersHours() && c.period == hour && sh.highestCount(c.parts[hourPart]) <= longestDay/shortestPeriod {
		c.period = sh.periodOf(c.parts[hourPart])
	}
	if c.has(monthPart) && !c.has(dayPart) {
		c.days.today = c.daysBeforeFirstRow(sh.data)
	}
	return c
}

// findUnnamedHours completes a clock whose date is in parts.
func (sh *shape) findUnnamedHours(c *clock) {
	lastOfDate := slices.Max(c.parts[:hourPart])
	if !c.has(hourPart) && sh.countsPeriodsAfter(lastOfDate) {
		c.parts[hourPart] = lastOfDate + 1
	}
}

func (sh *shape) findTimeColumns(among []int) timeColumns {
	found := timeColumns{parts: parts{noColumn, noColumn, noColumn, noColumn, noColumn}}
	for column, c := range sh.usual {
		if among != nil && !slices.Contains(among, column) {
			continue
		}
		switch {
		case c == isStamp && sh.firstStamp(column).hasDate:
			found.dates = append(found.dates, column)
		case c == isStamp:
			found.times = append(found.times, column)
		case c == isNumber:
			name := normal(sh.name(column))
			part := slices.IndexFunc(partNames[:], func(r *regexp.Regexp) bool { return r.MatchString(name) })
			_, isTime := parseNumericStamp(sh.data[0].cell(column))
			if part >= 0 {
				found.parts[part] = column
			} else if isTime && found.dates == nil && (among != nil || timeName.MatchString(name)) {
				found.dates = []int{column}
				found.numeric = true
			}
		}
	}
	if found.dates == nil && found.parts[monthPart] == noColumn {
		sh.guessDate(&found, among)
	}
	sh.guessDay(&found.parts)
	return found
}

// namesEnd reports whether a column's name says that its times end an interval.
func (sh *shape) namesEnd(column int) bool { return endName.MatchString(wordsOf(sh.name(column))) }

// startAndEnd is the first of some columns that is no end, and the first that is one.
// If all are ends, the first of them serves as the start.
func (sh *shape) startAndEnd(columns []int) (start, end int) {
	start, end = noColumn, noColumn
	for _, column := range slices.Backward(columns) {
		if sh.namesEnd(column) {
			end = column
		} else {
			start = column
		}
	}
	if start == noColumn {
		return end, noColumn
	}
	return start, end
}

func (sh *shape) firstStamp(column int) stamp {
	for _, r := range sh.data {
		if s, ok := parseStamp(r.cell(column)); ok {
			return s
		}
	}
	return stamp{}
}

// stampHasClock reports whether any of the rows is stamped at another time than midnight.
func (c *clock) stampHasClock(rows []row) bool {
	return slices.ContainsFunc(rows, func(r row) bool {
		s, _ := c.parse(r.cell(c.stamp))
		return s.clock != 0
	})
}

// countsPeriodsAfter reports whether the column after a repeated date counts by one, as hours do.
func (sh *shape) countsPeriodsAfter(date int) bool {
	if len(sh.data) < 2 || sh.data[0].cell(date) != sh.data[1].cell(date) {
		return false
	}
	first, firstErr := strconv.Atoi(sh.data[0].cell(date + 1))
	second, secondErr := strconv.Atoi(sh.data[1].cell(date + 1))
	if firstErr != nil || secondErr != nil {
		return false
	}
	areNeighbours := second-first == 1 || first-second == 1
	return areNeighbours && max(first, second) <= longestDay/shortestPeriod
}

// periodOf is the longest market period of which a column's highest count fits in a day.
func (sh *shape) periodOf(column int) int {
	highest := sh.highestCount(column)
	for _, period := range marketPeriods {
		if highest*period <= longestDay {
			return period
		}
	}
	return shortestPeriod
}

func (sh *shape) highestCount(column int) int {
	highest := 0
	for _, r := range sh.data {
		n, _ := strconv.Atoi(r.cell(column)) // a legend counts as 0
		highest = max(highest, n)
	}
	return highest
}

// daysBeforeFirstRow dates a file that gives months and hours only. If its first month ends in the head, the days
// are counted back from that end; otherwise it starts on the first.
func (c *clock) daysBeforeFirstRow(head []row) int {
	probe := *c
	for _, r := range head {
		before := probe.days
		probe.read(r)
		if before.month != 0 && probe.days.month != before.month {
			const commonYear = 2023
			lastOfMonth := time.Date(commonYear, time.Month(before.month)+1, 0, 0, 0, 0, 0, time.UTC)
			return max(0, lastOfMonth.Day()-before.today)
		}
	}
	return 0
}
