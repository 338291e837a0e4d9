package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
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
	utcName       = regexp.MustCompile(`\b(?:utc|gmt) ?(?:([+-]) ?(\d\d?)(?::?(\d\d))?)?`)
	cetName       = regexp.MustCompile(`\b(cet|cest|mesz)\b`)
	universalTime = regexp.MustCompile(`universal time|greenwich mean time|weltzeit|wereldtijd|temps universel|` +
		`(tiempo|tempo) universal\w?|czas\w* uniwersaln\w+|\(tu\)`)
	bracketedWord = regexp.MustCompile(`[(\[](\w+)[)\]]|\b(?:in|en) (\w+)$`)
)

// seasonalNames are pairs of abbreviations for winter and summer, with a zone whose clocks change between them.
var seasonalNames = [][2]string{
	{"gmt/bst", "Europe/London"}, {"wet/west", "Europe/Lisbon"}, {"eet/eest", "Europe/Helsinki"},
	{"est/edt", "America/New_York"}, {"cst/cdt", "America/Chicago"}, {"mst/mdt", "America/Denver"},
	{"pst/pdt", "America/Los_Angeles"}, {"aest/aedt", "Australia/Sydney"},
}

// zoneOf is the zone that a time column's name gives, or a column of zones, or else the text around the table, or nil.
func (sh *shape) zoneOf(c *clock) *time.Location {
	for _, column := range c.columns() {
		for _, label := range sh.labelsOf(column) {
			if placeZone.MatchString(label) {
				return cmp.Or(zoneInSentence(label), sh.facts.zone)
			}
			if zone := zoneInName(universalTime.ReplaceAllString(wordsOf(label), "utc")); zone != nil {
				return zone
			}
		}
	}
	return cmp.Or(sh.zoneInColumn(), sh.facts.zone, zoneInLines(sh.tables.legend))
}

// zoneInColumn is UTC if a column of zones says so in each row of the head. Any other zone may change with the
// seasons further down.
func (sh *shape) zoneInColumn() *time.Location {
	for column, name := range sh.names {
		isOther := func(r row) bool { return classify(r).isRecord() && !strings.EqualFold(r.cell(column), "utc") }
		if zoneKey.MatchString(normal(name)) && !slices.ContainsFunc(sh.data, isOther) {
			return time.UTC
		}
	}
	return nil
}

// zoneInName is the zone that a name in lower case mentions, or nil.
func zoneInName(name string) *time.Location {
	for _, seasonal := range seasonalNames {
		if strings.Contains(strings.ReplaceAll(name, " / ", "/"), seasonal[0]) {
			zone, _ := time.LoadLocation(seasonal[1]) // without it the scenario's zone applies, and check says so
			return zone
		}
	}
	if m := utcName.FindStringSubmatch(strings.ReplaceAll(name, "−", "-")); m != nil {
		return offsetZone(m[1]+m[2], m[3])
	}
	if cetName.MatchString(name) {
		zone, _ := time.LoadLocation("CET") // without it the scenario's zone applies, and check says so
		return zone
	}
	if m := bracketedWord.FindStringSubmatch(name); m != nil && zoneWords[m[1]+m[2]] != 0 {
		return fixedZone(zoneWords[m[1]+m[2]])
	}
	return nil
}

// offsetZone is the zone of an offset's signed hours and its minutes. An absent part is 0.
func offsetZone(signedHours, unsignedMinutes string) *time.Location {
	hours, _ := strconv.Atoi(signedHours)
	minutes, _ := strconv.Atoi(unsignedMinutes)
	sign := cmp.Compare(hours, 0)
	return fixedZone(hours*hour + sign*minutes*minute)
}

// fixedZone is a zone with a name such as UTC+01:00.
func fixedZone(offset int) *time.Location {
	if offset == 0 {
		return time.UTC
	}
	unnamed := time.FixedZone("", offset)
	return time.FixedZone("UTC"+time.Unix(0, 0).In(unnamed).Format("-07:00"), offset)
}
