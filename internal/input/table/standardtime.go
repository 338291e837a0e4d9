package table

import (
	"regexp"
	"slices"
	"time"
)

var (
	// noSummerTime says that the clocks of a file never change, unless the rest of the text has summerTime.
	noSummerTime = regexp.MustCompile(`(^|local |in |\()standard time|\(lst\)|normalt[ie]d|normalzeit|normaaliaika|` +
		`winter ?(time|zeit|tijd)|vintertid|ora solare|heure d.hiver|` +
		`\b(no|without|ohne|keine|zonder|geen|sans|sin|senza|ut[ae]n|uden) ` +
		`(dst|daylight|summer ?time|sommerzeit|zomertijd|somm[ae]rtid|heure d.été|horario de verano|ora legale)`)
	summerTime = regexp.MustCompile(`summer|somm[ae]r|zomer|daylight|\bdst\b|legale|été|kesä|\b(cest|mesz)\b`)
)

// keepsStandardTime reports whether a time column's name, or a line above the header, rules summer time out.
func (sh *shape) keepsStandardTime(c *clock) bool {
	var texts []string
	for _, column := range c.columns() {
		texts = append(texts, sh.fullName(column))
	}
	for _, r := range sh.facts.above {
		texts = append(texts, normal(r.joined()))
	}
	return slices.ContainsFunc(texts, func(text string) bool {
		return noSummerTime.MatchString(text) && !summerTime.MatchString(noSummerTime.ReplaceAllString(text, ""))
	})
}

// standardZone keeps a zone's winter offset all year.
func standardZone(zone *time.Location, year int) *time.Location {
	_, january := time.Date(year, time.January, 1, 0, 0, 0, 0, zone).Zone()
	_, july := time.Date(year, time.July, 1, 0, 0, 0, 0, zone).Zone()
	return fixedZone(min(january, july))
}
