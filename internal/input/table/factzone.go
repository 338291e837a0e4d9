package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

var (
	zoneKey = regexp.MustCompile(`time ?zone|^tz$|(utc|gmt|time)[- ]?offset|zeitzone|zeitbasis|` +
		`fuseau|zona horaria|[hf]uso (h)?or[aá]rio|^fuso$|tijdzone|tids?[sz]one?\b|aikavyöhyke|décalage|strefa czasowa`)
	placeZone   = regexp.MustCompile(`\b(Europe|America|Asia|Africa|Australia|Pacific|Atlantic|Etc|US)/[\w/+-]+`)
	offsetAlone = regexp.MustCompile(`^([+-]\d\d?):?(\d\d)$`)
	zoneInText  = regexp.MustCompile(`\b(utc|gmt|cet|cest|mez|mesz|wet ?/ ?west|eet ?/ ?eest)\b`)
	// timesInZone ends in a word that may be a zone's abbreviation: All times are EST.
	timesInZone = regexp.MustCompile(`\btime\w* (?:are |is )?(?:in )?(\w{3,4})\.?$`)
	clauseEnd   = regexp.MustCompile(`[,;.] `)
	aClock      = regexp.MustCompile(`(^|[^\d+-])\d\d?:\d\d`)
	localTime   = regexp.MustCompile(`lo[ck]a+l|ortszeit|paikalli`)
	// offsetAndCities is how Windows names a zone whose clocks may well change: (UTC+01:00) Amsterdam, Berlin.
	offsetAndCities = regexp.MustCompile(`\((utc|gmt)[^)]*\) *\pL`)
)

// statedZone is the zone that the facts give, or else the text of one that is not understood.
func (f *facts) statedZone() (zone *time.Location, unknown string) {
	isLocal := false
	for _, p := range f.pairs {
		// A local zone is that of the place, which the stamps need not keep.
		if !zoneKey.MatchString(p.key) || localTime.MatchString(p.key) {
			continue
		}
		if zone := parseZone(p.value); zone != nil {
			return zone, ""
		}
		isLocal = isLocal || localTime.MatchString(normal(p.value))
		unknown = cmp.Or(unknown, p.value)
	}
	if isLocal {
		return nil, ""
	}
	if unknown != "" {
		return nil, unknown
	}
	if zone := zoneInLines(f.above); zone != nil {
		return zone, ""
	}
	if len(f.above) > 0 {
		return stationZone(f.above[0]), ""
	}
	return nil, ""
}

// zoneInLines is the first zone that running text gives for the table, or nil.
func zoneInLines(lines []row) *time.Location {
	for _, r := range lines {
		line := r.joined()
		if localTime.MatchString(normal(line)) {
			continue
		}
		for _, clause := range clausesWithoutClock(line) {
			if zone := zoneInSentence(clause); zone != nil {
				return zone
			}
		}
	}
	return nil
}

// clausesWithoutClock leaves out a zone beside a time, which is that time's own: when the file was made, for example.
func clausesWithoutClock(line string) []string {
	if !aClock.MatchString(line) {
		return []string{line}
	}
	return slices.DeleteFunc(clauseEnd.Split(line, -1), func(clause string) bool {
		return aClock.MatchString(clause) || len(strings.Fields(clause)) < 2
	})
}

// parseZone reads a zone's name, its abbreviation or its offset. It is nil for anything else.
func parseZone(value string) *time.Location {
	if m := offsetAlone.FindStringSubmatch(value); m != nil && (strings.Contains(value, ":") || value[1] == '0') {
		return offsetZone(m[1], m[2])
	}
	if n := parseNumber(value); n.valid() {
		return numberedZone(n.either())
	}
	if zone := zoneInSentence(value); zone != nil {
		return zone
	}
	if offset, known := zoneWords[normal(value)]; known {
		return fixedZone(offset)
	}
	return nil
}

// numberedZone reads an offset in hours, minutes or seconds. Only one of them gives quarter hours that a zone can have.
func numberedZone(n float64) *time.Location {
	for _, length := range []float64{hour, minute, 1} {
		offset := n * length
		if math.Abs(offset) <= maxOffsetHours*hour && math.Mod(offset, hour/4) == 0 {
			return fixedZone(int(offset))
		}
	}
	return nil
}

func zoneInSentence(sentence string) *time.Location {
	if name := placeZone.FindString(sentence); name != "" {
		if zone, err := horizon.Zone(name); err == nil {
			return zone
		}
	}
	lower := universalTime.ReplaceAllString(normal(sentence), "utc")
	if m := timesInZone.FindStringSubmatch(lower); m != nil && zoneWords[m[1]] != 0 && !cetName.MatchString(lower) {
		return fixedZone(zoneWords[m[1]])
	}
	isKey := strings.Contains(lower, "offset")
	hasTwoOffsets := len(utcName.FindAllString(lower, 2)) > 1 && strings.ContainsAny(lower, "+-")
	if !zoneInText.MatchString(lower) || offsetAndCities.MatchString(lower) || isKey || hasTwoOffsets {
		return nil
	}
	return zoneInName(lower)
}

// stationZone reads a line without keys that has an offset, a latitude and a longitude in a row, as TMY3 does.
// The offset is known by being near the longitude's own.
func stationZone(r row) *time.Location {
	const (
		degreesPerHour = 15
		pole           = 90
		// Zones reach this many hours from the time of the sun.
		widest = 2.5
	)
	for column := range r.cells {
		hours := parseNumber(r.cell(column)).either()
		latitude := parseNumber(r.cell(column + 1)).either()
		longitude := parseNumber(r.cell(column + 2)).either()
		isPlace := math.Abs(latitude) < pole && strings.ContainsAny(r.cell(column+1)+r.cell(column+2), ".,")
		if column > 0 && isPlace && math.Abs(hours-longitude/degreesPerHour) <= widest {
			return numberedZone(hours)
		}
	}
	return nil
}
