package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

const timeLayout = "2006-01-02 15:04"

// when writes an absolute time as the file would.
func (c *column) when(at int64) string { return time.Unix(at, 0).In(c.location).Format(timeLayout) }

// formatSpan writes a length as the key step takes it: 1h or 15m.
func formatSpan(d time.Duration) string {
	if d%time.Hour == 0 {
		return fmt.Sprintf("%dh", d/time.Hour)
	}
	return fmt.Sprintf("%gm", math.Round(d.Minutes()*100)/100)
}

// describe lists everything that was detected, so that the user can see a wrong guess.
func (c *column) describe() string {
	parts := []string{c.form}
	if c.dayRows {
		parts = append(parts, "a row for each day")
	}
	if c.typicalYear && (c.isWeather || c.ignoreYears) {
		parts = append(parts, "a typical year")
	}
	if c.typicalYear && c.repeatsLeapDay(c.rows) {
		parts = append(parts, "28 February repeated for the 29th")
	}
	if c.skippedTotal {
		parts = append(parts, "without its total")
	}
	if c.mark == comma {
		parts = append(parts, "decimal comma")
	}
	parts = append(parts, c.describeDates())
	if c.evidence.sawOffset {
		parts = append(parts, "zone from each stamp's offset")
	} else if c.stamped() {
		parts = append(parts, "zone "+c.location.String())
	}
	if c.atEnd {
		parts = append(parts, "stamps end their step"+c.endsBecause)
	}
	parts = append(parts, "unit "+c.describeUnit())
	if c.unitIsAround {
		parts[len(parts)-1] += " (from the text around the table)"
	}
	parts = append(parts, c.describeStep())
	return strings.Join(parts, ", ")
}

func (c *column) describeStep() string {
	span := func(length int64) string { return formatSpan(time.Duration(length) * time.Second) }
	switch c.spacing {
	case irregularSteps:
		return "irregular stamps"
	case changingSteps:
		var steps []string
		for _, r := range c.rows {
			if r.length != 0 {
				steps = append(steps, span(r.length))
			}
		}
		return "step " + strings.Join(slices.Compact(steps), " then ")
	}
	return "step " + span(c.step)
}

func (c *column) describeDates() string {
	switch {
	case !c.stamped():
		return "no time stamps"
	case !c.evidence.sawOrdered:
		return "unambiguous dates"
	case c.dateOrder == dayFirst:
		return "day-first dates"
	}
	return "month-first dates"
}

func (c *column) describeUnit() string {
	switch {
	case c.cumulative:
		return c.unit.name + ", cumulative"
	case c.unit.energy:
		return c.unit.name + " per step"
	}
	return c.unit.name
}
