package table

import (
	"fmt"
	"math"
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
		parts = append(parts, "stamps end their step")
	}
	parts = append(parts, "unit "+c.describeUnit())
	parts = append(parts, "step "+formatSpan(time.Duration(c.step)*time.Second))
	return strings.Join(parts, ", ")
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
