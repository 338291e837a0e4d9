package table

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

// facts are what the rows above a header say of the table.
type facts struct {
	above []row
	pairs []pair
	// zone is nil if none is stated. unknownZone is the text of one that is stated, but not understood.
	zone        *time.Location
	unknownZone string
	// hasPlace is set if there are coordinates, as in a weather file.
	hasPlace bool
	// step is 0 if none is stated.
	step time.Duration
	// saysEnd is set if the stamps are said to end their step.
	saysEnd bool
	// dates are the days that are named, among them those on which the table's period starts and ends.
	dates []byDateOrder
}

// pair is a cell, in lower case, and a neighbour that may be its value.
type pair struct{ key, value string }

// The words for facts, in the languages of western and northern Europe.
var (
	placeKey = regexp.MustCompile(`\b(lat|latitud\w*|breite|breitengrad|breedtegraad|breddegrad)\b`)
	stepKey  = regexp.MustCompile(`\b(interval+[oe]?|step|timestep|pas|pass?o|resolu\S+|résolution|risoluzione|` +
		`auflösung|raster|zeitraster|schrittweite|granularit\S+|upplösning|opp?løsning)( |$)`)
	stepValue = regexp.MustCompile(`^(?:pt)?(\d{1,4}) ?-?(m|mins?|minu\S+|h|hours?|stunden?|heures?|horas?|uur|s)?\.?$`)
	endPhrase = regexp.MustCompile(`end of (the |each )?(\S+ )?(interval|period|step|hour)|` +
		`(interval|period|hour)[- ]end|(intervall|perioden)ende|` +
		`(ende de[sr]|einde van (het|de)|slutet av|slutten a[vf]) \S*(interval|period|stunde|kwartier)|` +
		`(fin|final|fim|fine) d\S* ?(l'|la )?(interval|p[eé]r[ií]od|pas)`)
	aYear = regexp.MustCompile(`\b(19|20)\d\d\b`)
	aDate = regexp.MustCompile(`\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}`)
)

// readFacts reads the rows above a header.
func readFacts(above []row) facts {
	above = slices.DeleteFunc(above, func(r row) bool { return classify(r).allEmpty() })
	f := facts{above: above[:min(len(above), maxAside)]}
	f.pairs = pairsIn(f.above)
	f.zone, f.unknownZone = f.statedZone()
	for _, p := range f.pairs {
		if f.step == 0 && stepKey.MatchString(p.key) {
			f.step = parseStep(p)
		}
	}
	for _, r := range f.above {
		line := normal(r.joined())
		dates := aDate.FindAllString(line, -1)
		f.hasPlace = f.hasPlace || placeKey.MatchString(line)
		// With a date, such words name the end of the whole period.
		f.saysEnd = f.saysEnd || !aYear.MatchString(line) && endPhrase.MatchString(line) && !f.headsDate(r)
		for _, date := range dates {
			if s, ok := parseStamp(date); ok {
				f.dates = append(f.dates, s.date)
			}
		}
	}
	return f
}

// headsDate reports whether a row is keys, of which one has a date as its value.
func (f *facts) headsDate(r row) bool {
	line := normal(r.joined())
	return slices.ContainsFunc(f.pairs, func(p pair) bool {
		return endPhrase.MatchString(p.key) && strings.Contains(line, p.key) && classOf(p.value) == isStamp
	})
}

// pairsIn lists each text with what may be its value: the rest after a colon, the next cell, and the cell below.
func pairsIn(rows []row) []pair {
	const mostCells = 100
	var pairs []pair
	add := func(key, value string) {
		value = strings.TrimSpace(value)
		if value != "" {
			pairs = append(pairs, pair{key: strings.Trim(normal(key), "#:= "), value: value})
		}
	}
	for i, r := range rows {
		for column := range min(len(r.cells), mostCells) {
			cell := r.cell(column)
			if classOf(cell) != isText {
				continue
			}
			if at := strings.IndexAny(cell, ":="); at >= 0 && at < len(cell)-1 {
				add(cell[:at], cell[at+1:])
				continue
			}
			add(cell, r.cell(column+1))
			if i+1 < len(rows) && !isKeyAndValue(r) {
				add(cell, rows[i+1].cell(column))
			}
		}
	}
	return pairs
}

// isKeyAndValue tells a row that holds its own value from a row of keys, whose values are in the next.
func isKeyAndValue(r row) bool { return r.cell(2) == "" && classify(r).hasData() }

// parseStep reads a value such as 15 min or PT30M, or a number whose key names minutes. It is 0 for any other.
func parseStep(p pair) time.Duration {
	m := stepValue.FindStringSubmatch(strings.ToLower(p.value))
	if m == nil {
		return 0
	}
	count, word := m[1], m[2]
	symbol := "h"
	switch {
	case strings.HasPrefix(word, "m") || word == "" && strings.Contains(p.key, "min"):
		symbol = "m"
	case word == "s":
		symbol = "s"
	case word == "":
		return 0
	}
	step, _ := time.ParseDuration(count + symbol) // its form has been matched
	return step
}

// namesDay reports whether the day that begins at a wall time is named above the header.
func (f *facts) namesDay(wall int64) bool {
	return slices.ContainsFunc(f.dates, func(date byDateOrder) bool { return slices.Contains(date[:], wall) })
}
