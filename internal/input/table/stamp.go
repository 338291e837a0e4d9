package table

import (
	"slices"
	"strings"
	"time"
)

// Lengths in seconds.
const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
)

// The two readings of a date.
const (
	dayFirst = iota
	monthFirst
)

// never marks a reading that is no date.
const never = -1 << 62

// stamp is a date, a time of day, or both.
type stamp struct {
	// date is midnight in seconds of the wall clock, under each reading.
	date                         [2]int64
	clock, offset                int
	hasDate, hasClock, hasOffset bool
	// ordered is set where the day and the month can only be told by their order.
	ordered bool
	// length is that of an interval in seconds, or 0.
	length int
}

var (
	monthNames = []string{"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"}
	weekdays   = []string{"mon", "tue", "wed", "thu", "fri", "sat", "sun"}
	zoneWords  = map[string]int{
		"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": hour, "cet": hour, "mez": hour, "cest": 2 * hour, "mesz": 2 * hour, "bst": hour, "eet": 2 * hour, "eest": 3 * hour,
		"est": -5 * hour, "edt": -4 * hour, "cdt": -5 * hour, "mst": -7 * hour, "mdt": -6 * hour, "pst": -8 * hour, "pdt": -7 * hour, "aest": 10 * hour, "aedt": 11 * hour, "jst": 9 * hour,
	}
)

// cursor scans a stamp by hand: a long file has millions, in any of dozens of layouts.
type cursor struct{ rest string }

func (c *cursor) digits() (value, count int) {
	for ; count < len(c.rest) && count < 15 && isDigit(c.rest[count]); count++ {
		value = 10*value + int(c.rest[count]-'0')
	}
	c.rest = c.rest[count:]
	return value, count
}

func (c *cursor) word() string {
	n := 0
	for n < len(c.rest) && c.rest[n]|0x20 >= 'a' && c.rest[n]|0x20 <= 'z' {
		n++
	}
	word := c.rest[:n]
	c.rest = c.rest[n:]
	return strings.ToLower(word)
}

// take steps over the next byte if it is one of set, and returns it, or 0.
func (c *cursor) take(set string) byte {
	if c.rest == "" || strings.IndexByte(set, c.rest[0]) < 0 {
		return 0
	}
	b := c.rest[0]
	c.rest = c.rest[1:]
	return b
}

func (c *cursor) skip(set string) {
	for c.take(set) != 0 { //nolint:revive // take does the work
	}
}

func named(word string, names []string) int {
	if len(word) < 3 {
		return 0
	}
	return 1 + slices.Index(names, word[:3])
}

// midnight is a date in seconds of the wall clock, or never.
func midnight(year, month, d int) int64 {
	t := time.Date(year, time.Month(month), d, 0, 0, 0, 0, time.UTC)
	if month < 1 || month > 12 || d < 1 || d > 28 && t.Day() != d || year < 1900 || year > 2200 {
		return never
	}
	return t.Unix()
}

// parseStamp reads a cell as a stamp, or as an interval between two.
func parseStamp(cell string) (s stamp, ok bool) {
	if len(cell) < 3 || len(cell) > 70 {
		return s, false
	}
	for i := range len(cell) {
		if cell[i] >= 0x80 {
			cell = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "–", "-", "—", "-").Replace(cell)
			break
		}
	}
	c := cursor{cell}
	if s, ok = c.stamp(); !ok || c.rest == "" {
		return s, ok
	}
	if c.skip(" "); c.take("-/~") == 0 && c.word() != "to" {
		return s, false
	}
	c.skip(" ")
	end, ok := c.stamp()
	s.length = lengthTo(s, end)
	return s, ok && c.rest == "" && s.hasClock
}

// lengthTo is the wall time from one stamp to a later one, up to a day. An end such as 00:14:59 is rounded up.
func lengthTo(start, end stamp) int {
	length := end.clock - end.offset - start.clock + start.offset
	if length = (length%day+day-1)%day + 1; length%minute == 59 {
		length++
	} else if length%(5*minute) == 4*minute && length > 5*minute {
		length += minute
	}
	return length
}

func (c *cursor) stamp() (s stamp, ok bool) {
	begin := c.rest
	if named(c.word(), weekdays) == 0 {
		c.rest = begin
	}
	c.skip("., ")
	if begin = c.rest; !c.date(&s) {
		s, c.rest = stamp{}, begin
		return s, c.clock(&s)
	}
	begin = c.rest
	if c.skip("T,_: "); c.rest != begin && !c.clock(&s) {
		c.rest = begin
	}
	return s, true
}

func (c *cursor) date(s *stamp) bool {
	var parts, sizes [3]int
	var separator byte
	monthAt := -1
	for i := range parts {
		if parts[i], sizes[i] = c.digits(); sizes[i] == 0 {
			if parts[i], monthAt = named(c.word(), monthNames), i; parts[i] == 0 {
				return false
			}
		}
		if i == 0 && sizes[0] == 8 && len(c.rest) > 4 && strings.IndexByte("T:_ ", c.rest[0]) >= 0 { // 20190101:0010
			parts, sizes = [3]int{parts[0] / 10000, parts[0] / 100 % 100, parts[0] % 100}, [3]int{4, 2, 2}
			break
		}
		if i < 2 {
			if separator = c.take("-/., "); separator == 0 || monthAt < 0 && i == 1 && (separator == ' ' || separator == ',') {
				return false
			}
			c.skip(", ")
		}
	}
	a, b, year := parts[0], parts[1], parts[2]
	if sizes[2] == 2 {
		year += 1900 + 100*((169-year)/100) // 70 to 99 are in the 1900s
	}
	switch {
	case sizes[0] == 4:
		s.date[dayFirst] = midnight(a, b, parts[2])
	case sizes[2] != 2 && sizes[2] != 4:
		return false
	case monthAt == 0:
		s.date[dayFirst] = midnight(year, a, b)
	case monthAt == 1 || separator == '.' && b <= 12: // nobody puts the month first with dots, unless they must
		s.date[dayFirst] = midnight(year, b, a)
		s.ordered = monthAt != 1
	default:
		s.date, s.ordered, s.hasDate = [2]int64{midnight(year, b, a), midnight(year, a, b)}, true, true
		return s.date != [2]int64{never, never}
	}
	if s.date[monthFirst], s.hasDate = s.date[dayFirst], true; s.ordered {
		s.date[monthFirst] = never
	}
	return s.date[dayFirst] != never
}

func (c *cursor) clock(s *stamp) bool {
	h, size := c.digits()
	m, sec, separators := 0, 0, ":h"
	if s.hasDate {
		separators = ":h."
	}
	bare := false
	switch {
	case s.hasDate && size == 4:
		h, m = h/100, h%100
	case s.hasDate && size == 6:
		h, m, sec = h/10000, h/100%100, h%100
	case size == 0 || size > 2:
		return false
	case c.take(separators) == 0:
		bare = true
	default:
		if m, size = c.digits(); size != 2 {
			return false
		}
		if c.take(separators) != 0 {
			if sec, _ = c.digits(); c.take(".,") != 0 {
				c.digits()
			}
		}
	}
	begin := c.rest
	c.skip(" ")
	if half := c.word(); (half == "am" || half == "pm" || (half == "a" || half == "p") && c.take(".") != 0 && c.word() == "m") && h >= 1 && h <= 12 {
		if h %= 12; half[0] == 'p' {
			h += 12
		}
		c.take(".")
	} else if c.rest = begin; bare && !s.hasDate {
		return false
	}
	s.clock, s.hasClock = h*hour+m*minute+sec, true
	c.offset(s)
	return m < 60 && sec < 60 && s.clock <= day
}

func (c *cursor) offset(s *stamp) {
	begin := c.rest
	c.skip(" (")
	word := c.word()
	if s.offset, s.hasOffset = zoneWords[word]; s.hasOffset {
		c.take(")")
		begin = c.rest
	} else if word != "" {
		c.rest = begin
		return
	}
	sign := c.take("+-")
	h, size := c.digits()
	m := 0
	if size == 4 {
		h, m = h/100, h%100
	} else if c.take(":") != 0 {
		m, _ = c.digits()
	}
	offset := h*hour + m*minute
	// In 00:00-00:15 the second time ends an interval. No zone is that near to UTC, or follows a time alone.
	endsInterval := sign == '-' && size == 2 && (!s.hasDate || offset > s.clock && offset-s.clock <= hour && !strings.HasPrefix(begin, "-") || h == 0 && m > 0 || h > 12)
	if sign == 0 || size == 0 || size > 4 || h > 14 || endsInterval || c.rest != "" && isDigit(c.rest[len(c.rest)-1]) && strings.IndexByte("-.", c.rest[0]) >= 0 {
		c.rest = begin
		return
	}
	if s.offset, s.hasOffset = offset, true; sign == '-' {
		s.offset = -offset
	}
}
