// Package horizon is the grid of time slots that a scenario is planned on.
package horizon

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Horizon is Slots slots of length Step, the first of which begins at Start.
type Horizon struct {
	Start time.Time
	Step  time.Duration
	Slots int
}

// Hours is the length of a slot in hours.
func (h Horizon) Hours() float64 { return h.Step.Hours() }

// Time is when slot t begins.
func (h Horizon) Time(t int) time.Time { return h.Start.Add(time.Duration(t) * h.Step) }

// End is when the last slot ends.
func (h Horizon) End() time.Time { return h.Time(h.Slots) }

// Stamp is the start of slot t with its offset, so that a repeated hour stays unambiguous.
func (h Horizon) Stamp(t int) string { return h.Time(t).Format("2006-01-02T15:04Z07:00") }

// Clock names the start of slot t in a message.
func (h Horizon) Clock(t int) string {
	const longestDay = 25 * time.Hour // when the clocks go back
	if h.End().Sub(h.Start) > longestDay {
		return h.Time(t).Format("Jan 2 15:04")
	}
	return h.Time(t).Format("15:04")
}

// Spans names ascending slots as runs: "slots 3-5 (00:45 to 01:30)".
func (h Horizon) Spans(slots []int) string {
	const mostRuns = 8
	var runs []string
	for i := 0; i < len(slots); i++ {
		if len(runs) == mostRuns {
			runs = append(runs, fmt.Sprintf("%d more slots", len(slots)-i))
			break
		}
		first := slots[i]
		for i+1 < len(slots) && slots[i+1] == slots[i]+1 {
			i++
		}
		name := fmt.Sprintf("slot %d", first)
		if slots[i] > first {
			name = fmt.Sprintf("slots %d-%d", first, slots[i])
		}
		runs = append(runs, fmt.Sprintf("%s (%s to %s)", name, h.Clock(first), h.Clock(slots[i]+1)))
	}
	return strings.Join(runs, ", ")
}

// Series holds one value per slot.
type Series []float64

// Constant is the series that is v in every slot.
func (h Horizon) Constant(v float64) Series { return slices.Repeat(Series{v}, h.Slots) }

// Zero reports whether the series is absent or 0 throughout.
func (s Series) Zero() bool {
	return !slices.ContainsFunc(s, func(v float64) bool { return v != 0 })
}

// At is the value in slot t; an absent series is 0.
func (s Series) At(t int) float64 {
	if s == nil {
		return 0
	}
	return s[t]
}

// Sum adds up the slots.
func (s Series) Sum() float64 {
	sum := 0.0
	for _, v := range s {
		sum += v
	}
	return sum
}

// MarshalJSON writes a constant series as one number.
func (s Series) MarshalJSON() ([]byte, error) {
	if len(s) > 0 && slices.Min(s) == slices.Max(s) {
		return json.Marshal(s[0])
	}
	return json.Marshal([]float64(s))
}
