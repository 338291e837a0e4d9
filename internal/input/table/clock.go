package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// What the names of time columns look like, in the languages of the exports seen so far.
var (
	partNames = [...]*regexp.Regexp{
		yearPart:   regexp.MustCompile(`^(year|yr|yyyy|jahr|año|ano|année|jaar|anno)$`),
		monthPart:  regexp.MustCompile(`^(month|mo|monat|mes|mois|maand|mese)$`),
		dayPart:    regexp.MustCompile(`^(day|dy|tag|día|dia|jour|dag|giorno)$`),
		hourPart:   regexp.MustCompile(`^(hour|hours|hr|he|hora|stunde|heure|uur|ora)( (ending|beginning|of day))?$`),
		minutePart: regexp.MustCompile(`^(minute|minuto|minuut)$`),
	}
	timeName = regexp.MustCompile(`^(date|time|datetime|date time|time ?stamp|unix|epoch|ts|datum|fecha|zeit|start)\b`)
	endName  = regexp.MustCompile(`\b(end|ending|endtime|until|to|bis|ende|tot|fin|hasta|he)\b`)
	utcName  = regexp.MustCompile(`\b(?:utc|gmt) ?(?:([+-]\d\d?)(?::?(\d\d))?)?`)
	zoneName = regexp.MustCompile(`[(\[](\w+)[)\]]`)
	cetName  = regexp.MustCompile(`\b(cet|cest)\b`)
)

const (
	yearPart = iota
	monthPart
	dayPart
	hourPart
	minutePart
)

// clock reads the time of a row. A column that it does not use is −1.
type clock struct {
	// stamp holds a date, a time or both; time adds a time of day to a date; end closes the interval.
	stamp, time, end int
	// parts are columns of whole numbers.
	parts [5]int
	// counted is set where stamp holds a number: a spreadsheet's days, Unix time, or digits with no marks.
	counted bool
	// period is the seconds that the hour column counts in; markets number half or quarter hours.
	period int
	// year stands in where the file has none. Where it has no day either, today counts them.
	year, today, lastMonth, lastHour int

	// The last text that was parsed, since a long file repeats each stamp.
	cached string
	parsed stamp
	valid  bool
}

func (c *clock) columns() []int {
	return slices.DeleteFunc(append([]int{c.stamp, c.time, c.end}, c.parts[:]...), func(i int) bool { return i < 0 })
}

// findClock works out which columns hold the time, among all or those given. It is nil if none does.
func (sh *shape) findClock(among []int, year int, step time.Duration) *clock {
	c := &clock{stamp: -1, time: -1, end: -1, parts: [5]int{-1, -1, -1, -1, -1}, year: year, period: hour}
	var dates, times []int
	for i, class := range sh.usual {
		name := normal(sh.name(i))
		if among != nil && !slices.Contains(among, i) {
			continue
		}
		if part := slices.IndexFunc(partNames[:], func(r *regexp.Regexp) bool { return r.MatchString(name) }); class == isNumber && part >= 0 {
			c.parts[part] = i
		} else if _, ok := countedStamp(sh.data[0].cell(i)); class == isNumber && ok && dates == nil && (among != nil || timeName.MatchString(name)) {
			dates, c.counted = append(dates, i), true
		} else if s := sh.sample(i); class == isStamp && s.hasDate {
			dates = append(dates, i)
		} else if class == isStamp {
			times = append(times, i)
		}
	}
	ends := func(i int) bool { return endName.MatchString(normal(sh.name(i))) }
	// pick is the first column that is no end, and the first other that is one.
	pick := func(columns []int) (start, end int) {
		start, end = -1, -1
		for _, i := range slices.Backward(columns) {
			if ends(i) {
				end = i
			} else {
				start = i
			}
		}
		if start < 0 {
			return end, -1
		}
		return start, end
	}
	byParts := c.parts[monthPart] >= 0 && (c.parts[dayPart] >= 0 || c.parts[hourPart] >= 0)
	if dates != nil || !byParts {
		c.parts[yearPart], c.parts[monthPart], c.parts[dayPart] = -1, -1, -1
	}
	c.stamp, c.end = pick(dates)
	hasClock := c.stamp >= 0 && slices.ContainsFunc(sh.data, func(r row) bool { s, _ := c.parse(r.cell(c.stamp)); return s.clock != 0 })
	switch {
	case hasClock:
		c.parts = [5]int{-1, -1, -1, -1, -1}
	case times != nil:
		c.parts[hourPart], c.parts[minutePart] = -1, -1
		c.time, c.end = pick(times)
	case c.stamp >= 0 && c.parts[hourPart] < 0 && sh.countsHours(c.stamp):
		c.parts[hourPart], c.end, c.period = c.stamp+1, -1, cmp.Or(int(step/time.Second), sh.periodOf(c.stamp+1))
	case c.stamp < 0 && !byParts:
		if c.parts[hourPart] < 0 || slices.ContainsFunc(sh.data, func(r row) bool { n, _ := strconv.Atoi(r.cell(c.parts[hourPart])); return n > 24 }) {
			return nil
		}
	}
	if sh.typical {
		c.parts[yearPart], c.parts[minutePart] = -1, -1
	}
	if c.parts[monthPart] >= 0 && c.parts[dayPart] < 0 {
		c.findFirstDay(sh.data)
	}
	return c
}

// sample is the first stamp of a column.
func (sh *shape) sample(column int) stamp {
	for _, r := range sh.data {
		if s, ok := parseStamp(r.cell(column)); ok {
			return s
		}
	}
	return stamp{}
}

// countsHours reports whether the column after a repeated date counts up by one, as hours do.
func (sh *shape) countsHours(date int) bool {
	if len(sh.data) < 2 || sh.data[0].cell(date) != sh.data[1].cell(date) {
		return false
	}
	a, err1 := strconv.Atoi(sh.data[0].cell(date + 1))
	b, err2 := strconv.Atoi(sh.data[1].cell(date + 1))
	return err1 == nil && err2 == nil && (b-a == 1 || a-b == 1) && max(a, b) <= 300
}

// periodOf is the longest usual period of which a column's highest count fits in the longest day.
func (sh *shape) periodOf(column int) int {
	highest := 0
	for _, r := range sh.data {
		n, _ := strconv.Atoi(r.cell(column)) // a legend counts as 0
		highest = max(highest, n)
	}
	for _, period := range []int{hour, 30 * minute, 15 * minute} {
		if highest*period <= 25*hour {
			return period
		}
	}
	return 5 * minute
}

// findFirstDay dates a file that gives months and hours only. If its first month ends in the head, the days
// are counted back from that end; otherwise it starts on the first.
func (c *clock) findFirstDay(head []row) {
	probe := *c
	for _, r := range head {
		month, days := probe.lastMonth, probe.today
		if probe.read(r); month != 0 && probe.lastMonth != month {
			const commonYear = 2023
			c.today = max(0, time.Date(commonYear, time.Month(month)+1, 0, 0, 0, 0, 0, time.UTC).Day()-days)
			return
		}
	}
}

func countedStamp(cell string) (s stamp, ok bool) {
	v := parseNumber(cell)
	n := v[point]
	if math.IsNaN(n) {
		n = v[comma]
	}
	var wall int64
	switch digits := len(cell); {
	case n > 20_000 && n < 80_000:
		wall = serialTime(n).Unix()
	case (digits == 8 || digits == 10 || digits == 12 || digits == 14) && (cell[:2] == "19" || cell[:2] == "20"):
		return parseStamp(cell[:8] + "T" + (cell[8:] + "000000")[:6])
	case n > 5e8 && n < 1.9e9:
		wall, s.hasOffset = int64(n), true
	case n > 5e11 && n < 1.9e12:
		wall, s.hasOffset = int64(n/1000), true
	default:
		return s, false
	}
	s.date, s.clock, s.hasDate, s.hasClock = [2]int64{wall - wall%day, wall - wall%day}, int(wall%day), true, true
	return s, true
}

func (c *clock) parse(cell string) (stamp, bool) {
	if cell != c.cached {
		if c.cached = cell; c.counted {
			c.parsed, c.valid = countedStamp(cell)
		} else {
			c.parsed, c.valid = parseStamp(cell)
		}
	}
	return c.parsed, c.valid
}

// read is the stamp of a row, or false if the row has none: a legend, a total or a second header.
func (c *clock) read(r row) (s stamp, ok bool) {
	if c.stamp >= 0 {
		if s, ok = c.parse(r.cell(c.stamp)); !ok || !s.hasDate {
			return s, false
		}
	}
	if c.time >= 0 {
		t, ok := parseStamp(r.cell(c.time))
		if !ok {
			return s, false
		}
		s.clock, s.offset, s.hasOffset, s.length = t.clock, t.offset, t.hasOffset, t.length
	}
	parts := [5]int{yearPart: c.year}
	for part, column := range c.parts {
		if column >= 0 {
			var err error
			if parts[part], err = strconv.Atoi(r.cell(column)); err != nil || parts[part] < 0 {
				return s, false
			}
		}
	}
	s.clock += parts[hourPart]*c.period + parts[minutePart]*minute
	if month := parts[monthPart]; c.parts[monthPart] >= 0 {
		if c.parts[dayPart] < 0 {
			if c.lastMonth != 0 && month != c.lastMonth {
				c.today = 1
			} else if c.lastMonth == 0 || s.clock < c.lastHour {
				c.today++
			}
			parts[dayPart], c.lastMonth, c.lastHour = c.today, month, s.clock
		}
		date := midnight(parts[yearPart], month, parts[dayPart])
		s.date, s.hasDate = [2]int64{date, date}, true
		return s, date != never && s.clock <= 25*hour
	}
	return s, s.clock <= 25*hour
}

// length is that of a row's interval in seconds, or 0 if the row does not say.
func (c *clock) length(r row, s stamp) int {
	if end, ok := parseStamp(r.cell(c.end)); ok {
		return lengthTo(s, end)
	}
	return s.length
}

// zoneOf is the zone that a time column's name gives, or nil.
func (sh *shape) zoneOf(c *clock) *time.Location {
	for _, i := range c.columns() {
		name := normal(sh.name(i))
		if m := utcName.FindStringSubmatch(name); m != nil {
			hours, _ := strconv.Atoi(m[1]) // an absent part is 0
			minutes, _ := strconv.Atoi(m[2])
			return fixedZone(hours*hour + cmp.Compare(hours, 0)*minutes*minute)
		}
		if cetName.MatchString(name) {
			zone, _ := time.LoadLocation("CET") // without it the scenario's zone applies, and check says so
			return zone
		}
		if m := zoneName.FindStringSubmatch(name); m != nil && zoneWords[m[1]] != 0 {
			return fixedZone(zoneWords[m[1]])
		}
	}
	return sh.zone
}

func fixedZone(offset int) *time.Location {
	if offset == 0 {
		return time.UTC
	}
	return time.FixedZone("UTC"+time.Unix(0, 0).In(time.FixedZone("", offset)).Format("-07:00"), offset)
}
