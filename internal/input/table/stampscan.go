package table

import (
	"slices"
	"strings"
)

const (
	monthsPerYear = 12
	// noon is also the hours on the face of a clock.
	noon = 12
	// compactDateDigits is the length of a date such as 20240715.
	compactDateDigits = 8
)

var (
	monthNames = []string{"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"}
	weekdays   = []string{"mon", "tue", "wed", "thu", "fri", "sat", "sun"}
)

// numberOfName is the number, from 1, of the name with which a word starts, or 0.
func numberOfName(word string, names []string) int {
	const letters = 3
	if len(word) < letters {
		return 0
	}
	return 1 + slices.Index(names, word[:letters])
}

// cursor scans a stamp by hand: a long file has millions, in any of dozens of layouts.
type cursor struct{ rest string }

// digits steps over a whole number, and returns it with its count of digits.
func (c *cursor) digits() (value, count int) {
	const most = 15 // so that the value cannot overflow
	for count < len(c.rest) && count < most && isDigit(c.rest[count]) {
		value = 10*value + int(c.rest[count]-'0')
		count++
	}
	c.rest = c.rest[count:]
	return value, count
}

// word steps over letters, and returns them in lower case.
func (c *cursor) word() string {
	n := 0
	for n < len(c.rest) && isLetter(c.rest[n]) {
		n++
	}
	word := c.rest[:n]
	c.rest = c.rest[n:]
	return strings.ToLower(word)
}

func isLetter(c byte) bool { return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' }

// at reports whether the next byte is one of a set.
func (c *cursor) at(set string) bool {
	if c.rest == "" {
		return false
	}
	for i := range len(set) { // for a few bytes, this is quicker than a call of strings.IndexByte
		if set[i] == c.rest[0] {
			return true
		}
	}
	return false
}

// take steps over the next byte if it is one of a set.
func (c *cursor) take(set string) bool {
	if !c.at(set) {
		return false
	}
	c.rest = c.rest[1:]
	return true
}

// skip steps over any bytes of a set.
func (c *cursor) skip(set string) {
	for c.at(set) {
		c.rest = c.rest[1:]
	}
}

// stamp scans a date, a time of day or both, after a weekday if there is one.
func (c *cursor) stamp() (s stamp, ok bool) {
	beforeWeekday := c.rest
	if numberOfName(c.word(), weekdays) == 0 {
		c.rest = beforeWeekday
	}
	c.skip("., ")

	beforeDate := c.rest
	if !c.date(&s) {
		c.rest = beforeDate
		s = stamp{}
		ok = c.clock(&s)
		return s, ok
	}

	afterDate := c.rest
	c.skip("T,_: ")
	c.skipClockWord()
	if c.rest != afterDate && !c.clock(&s) {
		c.rest = afterDate
	}
	return s, true
}

// skipClockWord steps over a word that announces a time of day, as "kl." does.
func (c *cursor) skipClockWord() {
	if c.rest == "" || isDigit(c.rest[0]) {
		return
	}
	for _, word := range []string{"klo ", "kl. ", "kl ", "at ", "um ", "om ", "à ", "ore ", "godz. "} {
		c.rest = strings.TrimPrefix(c.rest, word)
	}
}

// dateFields are the three fields of a date, in the order in which they are written.
type dateFields struct {
	values, digits [3]int
	// monthName is the index of a field that is a month's name, or noMonthName.
	monthName int
	// dotted is set if a dot comes before the last field.
	dotted bool
}

const noMonthName = -1

func (c *cursor) dateFields(f *dateFields) bool {
	f.monthName = noMonthName
	for i := range f.values {
		f.values[i], f.digits[i] = c.digits()
		if f.digits[i] == 0 {
			f.values[i] = c.month(i)
			f.monthName = i
			if f.values[i] == 0 {
				return false
			}
		}
		// Eight digits are a date only with a time after them: 20190101:0010.
		if i == 0 && f.digits[0] == compactDateDigits && len(c.rest) >= len(":1504") && c.at("T:_ ") {
			year, month, dayOfMonth := splitPairs(f.values[0])
			f.values = [3]int{year, month, dayOfMonth}
			f.digits = [3]int{4, 2, 2}
			return true
		}
		if i == len(f.values)-1 {
			break
		}
		separators := "-/., "
		if i == 1 && f.monthName == noMonthName { // or a list of three numbers would be a date
			separators = "-/."
		}
		f.dotted = strings.HasPrefix(c.rest, ".")
		if !c.take(separators) {
			return false
		}
		c.skip(", ")
	}
	return true
}

// month scans a month's name in a date's field, or returns 0.
func (c *cursor) month(field int) int {
	if field == 1 {
		return c.monthAfterDay()
	}
	return numberOfName(c.word(), monthNames)
}

// splitPairs takes the last two pairs of digits off a number: 20240715 is 2024, 7 and 15.
func splitPairs(n int) (first, second, third int) { return n / 100 / 100, n / 100 % 100, n % 100 }

// date scans a date into s.
func (c *cursor) date(s *stamp) bool {
	var f dateFields
	if !c.dateFields(&f) {
		return false
	}
	first, second, third := f.values[0], f.values[1], f.values[2]
	year := third
	if f.digits[2] == 2 {
		year = withCentury(third)
	}
	switch {
	case f.digits[0] == 4: // 2024-07-15
		s.date = inEitherOrder(midnight(first, second, third))
	case f.digits[2] != 2 && f.digits[2] != 4:
		return false
	case f.monthName == 0: // Jul 15, 2024
		s.date = inEitherOrder(midnight(year, first, second))
	case f.monthName == 1: // 15 Jul 2024
		s.date = inEitherOrder(midnight(year, second, first))
	case f.dotted && second <= monthsPerYear: // nobody puts the month first with dots, unless they must
		s.date = byDateOrder{dayFirst: midnight(year, second, first), monthFirst: never}
		s.ordered = true
	default:
		s.date = byDateOrder{dayFirst: midnight(year, second, first), monthFirst: midnight(year, first, second)}
		s.ordered = true
	}
	s.hasDate = true
	return s.date != inEitherOrder(never)
}

// withCentury puts a year of two digits between 1970 and 2069.
func withCentury(year int) int {
	const earliest = 1970
	return earliest + (year+100-earliest%100)%100
}

// clock scans a time of day into s, with its offset. After a date, it may be in forms that would else be numbers.
func (c *cursor) clock(s *stamp) bool {
	separators := ":h"
	if s.hasDate {
		separators = ":h."
	}
	var minutes, secs int
	hourAlone := false
	hours, digits := c.digits()
	switch {
	case s.hasDate && digits == len("1504"):
		hours, minutes = hours/100, hours%100
	case s.hasDate && digits == len("150405"):
		hours, minutes, secs = splitPairs(hours)
	case digits == 0 || digits > 2:
		return false
	case c.take(separators):
		minutes, digits = c.digits()
		if digits != 2 {
			return false
		}
		secs = c.seconds(separators)
	default:
		hourAlone = true
	}
	hours, hasHalf := c.halfOfDay(hours)
	if hourAlone && !hasHalf && !s.hasDate {
		return false
	}
	s.clock = hours*hour + minutes*minute + secs
	s.hasClock = true
	c.rest = strings.TrimPrefix(c.rest, " Uhr")
	c.offset(s)
	return minutes < 60 && secs < 60 && s.clock <= day
}

// seconds scans the seconds, if there are any, and drops their fraction.
func (c *cursor) seconds(separators string) int {
	if !c.take(separators) {
		return 0
	}
	secs, _ := c.digits()
	if c.take(".,") {
		c.digits()
	}
	return secs
}

// halfOfDay scans am, pm, a.m. or p.m., if it is there, and returns the hour from 0 to 23.
func (c *cursor) halfOfDay(hours int) (int, bool) {
	before := c.rest
	c.skip(" ")
	half := c.word()
	if (half == "a" || half == "p") && c.take(".") {
		half += c.word()
	}
	if half != "am" && half != "pm" || hours < 1 || hours > noon {
		c.rest = before
		return hours, false
	}
	c.take(".")
	hours %= noon
	if half == "pm" {
		hours += noon
	}
	return hours, true
}

// offset scans a zone's abbreviation, an offset from UTC, or both into s, if they are there.
func (c *cursor) offset(s *stamp) {
	before := c.rest
	c.skip(" (")
	word := c.word()
	s.offset, s.hasOffset = zoneWords[word]
	if s.hasOffset {
		c.take(")")
		before = c.rest
	} else if word != "" {
		c.rest = before
		return
	}

	negative := strings.HasPrefix(c.rest, "-")
	if !c.take("+-") {
		c.rest = before
		return
	}
	hours, digits := c.digits()
	minutes := 0
	if digits == len("0200") {
		hours, minutes = hours/100, hours%100
	} else if c.take(":") {
		minutes, _ = c.digits()
	}
	wellFormed := digits > 0 && digits <= len("0200") && hours <= maxOffsetHours
	startsDate := c.at("-.") && isDigit(c.rest[len(c.rest)-1])
	spaced := !strings.HasPrefix(before, "-")
	if !wellFormed || startsDate || negative && digits == 2 && endsInterval(s, hours, minutes, spaced) {
		c.rest = before
		return
	}
	s.offset, s.hasOffset = hours*hour+minutes*minute, true
	if negative {
		s.offset = -s.offset
	}
}

// endsInterval reports whether -hh:mm after a stamp is the end of an interval, as in 00:00-00:15, and no offset.
// spaced says whether a space stands before the dash.
func endsInterval(s *stamp, hours, minutes int, spaced bool) bool {
	const furthestWest = 12
	end := hours*hour + minutes*minute
	isNoZone := hours == 0 && minutes > 0 || hours > furthestWest
	followsSoon := end > s.clock && end-s.clock <= hour
	return !s.hasDate || isNoZone || spaced && followsSoon
}
