package table

import (
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// Lengths in seconds.
const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	// longestDay is the one on which the clocks go back.
	longestDay = 25 * hour
)

func seconds(d time.Duration) int64 { return int64(d / time.Second) }

func wallOf(t time.Time) int64 {
	_, offset := t.Zone()
	return t.Unix() + int64(offset)
}

func wallTime(wall int64) time.Time { return time.Unix(wall, 0).UTC() }

// The two orders in which a date such as 01/02/2024 can be read.
const (
	dayFirst = iota
	monthFirst
)

// byDateOrder is a wall time under each order. It is never under an order that gives no date.
type byDateOrder [2]int64

const never = -1 << 62

func inEitherOrder(wall int64) byDateOrder { return byDateOrder{dayFirst: wall, monthFirst: wall} }

// stamp is a date, a time of day, or both.
type stamp struct {
	// date is the wall time of midnight.
	date byDateOrder
	// clock is the seconds since midnight, and offset the seconds east of UTC.
	clock, offset                int
	hasDate, hasClock, hasOffset bool
	// ordered is set where the day and the month can only be told by their order.
	ordered bool
	// length is that of an interval in seconds, or 0.
	length int
}

// midnight is the wall time at which a date begins, or never if there is no such date.
func midnight(year, month, dayOfMonth int) int64 {
	const (
		firstYear, lastYear = 1900, 2200
		shortestMonth       = 28
	)
	if year < firstYear || year > lastYear || month < 1 || month > monthsPerYear || dayOfMonth < 1 {
		return never
	}
	t := time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	if dayOfMonth > shortestMonth && t.Day() != dayOfMonth {
		return never
	}
	return t.Unix()
}

var plainSpacesAndDashes = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "–", "-", "—", "-")

// parseStamp reads a cell as a stamp, or as an interval between two.
func parseStamp(cell string) (stamp, bool) {
	const shortest, longest = len("1pm"), 70 // two dates in words, with their times and offsets
	if len(cell) < shortest || len(cell) > longest {
		return stamp{}, false
	}
	if !isASCII(cell) {
		cell = plainSpacesAndDashes.Replace(cell)
	}
	c := cursor{rest: cell}
	start, ok := c.stamp()
	if !ok || c.rest == "" {
		return start, ok
	}
	c.skip(" ")
	if !c.take("-/~") && c.word() != "to" {
		return start, false
	}
	c.skip(" ")
	end, ok := c.stamp()
	start.length = lengthTo(start, end)
	return start, ok && c.rest == "" && start.hasClock
}

func isASCII(s string) bool {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// lengthTo is the time from one stamp to a later one, from a second up to a day.
func lengthTo(start, end stamp) int {
	difference := end.clock - end.offset - start.clock + start.offset
	length := (difference%day+day-1)%day + 1
	switch {
	case length%minute == minute-1: // an end such as 00:14:59
		return length + 1
	case length > shortestPeriod && length%shortestPeriod == shortestPeriod-minute: // an end such as 00:14
		return length + minute
	}
	return length
}

// The ranges in which a number is taken for a time.
const (
	// A spreadsheet's days, from 1954 to 2119.
	minSerial, maxSerial = 20_000, 80_000
	// Unix time, from 1985 to 2030. From there on, its ten digits could be a year and the rest of a date.
	minUnix, maxUnix = 5e8, 1.9e9
	millisPerSecond  = 1000
)

// parseNumericStamp reads a time that is written as a number.
func parseNumericStamp(cell string) (stamp, bool) {
	n := parseNumber(cell).either()
	switch {
	case n > minSerial && n < maxSerial:
		return stampAtWall(serialTime(n).Unix()), true
	case isCompactStamp(cell):
		date, clock := cell[:compactDateDigits], cell[compactDateDigits:]
		padded := (clock + "000000")[:len("150405")]
		return parseStamp(date + "T" + padded)
	case n > minUnix && n < maxUnix:
		return stampAtUnix(int64(n)), true
	case n > minUnix*millisPerSecond && n < maxUnix*millisPerSecond:
		return stampAtUnix(int64(n / millisPerSecond)), true
	}
	return stamp{}, false
}

// compactLengths are those of a stamp in digits alone: to the day, the hour, the minute and the second.
var compactLengths = []int{len("20060102"), len("2006010215"), len("200601021504"), len("20060102150405")}

func isCompactStamp(cell string) bool {
	return slices.Contains(compactLengths, len(cell)) && (cell[:2] == "19" || cell[:2] == "20")
}

func stampAtWall(wall int64) stamp {
	clock := wall % day
	return stamp{date: inEitherOrder(wall - clock), clock: int(clock), hasDate: true, hasClock: true}
}

func stampAtUnix(unix int64) stamp {
	s := stampAtWall(unix)
	s.hasOffset = true
	return s
}
