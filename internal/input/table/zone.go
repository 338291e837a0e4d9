package table

import (
	"cmp"
	"regexp"
	"strconv"
	"time"
)

// maxOffsetHours is the furthest that any zone is from UTC.
const maxOffsetHours = 14

// zoneWords gives the offsets of the abbreviations that stamps and headers use.
var zoneWords = map[string]int{
	"z": 0, "utc": 0, "gmt": 0,
	"wet": 0, "west": hour, "bst": hour,
	"cet": hour, "cest": 2 * hour, "mez": hour, "mesz": 2 * hour,
	"eet": 2 * hour, "eest": 3 * hour,
	"est": -5 * hour, "edt": -4 * hour, "cdt": -5 * hour,
	"mst": -7 * hour, "mdt": -6 * hour, "pst": -8 * hour, "pdt": -7 * hour,
	"jst": 9 * hour, "aest": 10 * hour, "aedt": 11 * hour,
}

var (
	utcName       = regexp.MustCompile(`\b(?:utc|gmt) ?(?:([+-]\d\d?)(?::?(\d\d))?)?`)
	cetName       = regexp.MustCompile(`\b(cet|cest)\b`)
	bracketedWord = regexp.MustCompile(`[(\[](\w+)[)\]]`)
)

// zoneOf is the zone that a time column's name gives, or else the file's own, or nil.
func (sh *shape) zoneOf(c *clock) *time.Location {
	for _, column := range c.columns() {
		name := normal(sh.name(column))
		if m := utcName.FindStringSubmatch(name); m != nil {
			hours, _ := strconv.Atoi(m[1]) // an absent part is 0
			minutes, _ := strconv.Atoi(m[2])
			sign := cmp.Compare(hours, 0)
			return fixedZone(hours*hour + sign*minutes*minute)
		}
		if cetName.MatchString(name) {
			zone, _ := time.LoadLocation("CET") // without it the scenario's zone applies, and check says so
			return zone
		}
		if m := bracketedWord.FindStringSubmatch(name); m != nil && zoneWords[m[1]] != 0 {
			return fixedZone(zoneWords[m[1]])
		}
	}
	return sh.zone
}

// fixedZone is a zone with a name such as UTC+01:00.
func fixedZone(offset int) *time.Location {
	if offset == 0 {
		return time.UTC
	}
	unnamed := time.FixedZone("", offset)
	return time.FixedZone("UTC"+time.Unix(0, 0).In(unnamed).Format("-07:00"), offset)
}
