package table

import (
	"slices"
	"sort"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// average is each slot's mean of the pieces over time. It conserves energy, and holds a price through its step.
func (c *column) average(pieces []piece) horizon.Series {
	values := make(horizon.Series, c.window.Slots)
	length := seconds(c.window.Step)
	for t := range values {
		start := c.window.Time(t).Unix()
		end := start + length
		for pieces[0].to <= start {
			pieces = pieces[1:]
		}
		// Summing the differences keeps a value that holds all slot exactly as it was written.
		first := pieces[0].value
		excess := 0.0
		for _, p := range pieces[1:] {
			if p.from >= end {
				break
			}
			excess += (p.value - first) * float64(min(p.to, end)-p.from)
		}
		values[t] = first + excess/float64(length)
	}
	return values
}

// interpolate draws straight lines between readings, and samples them where the file would stamp each slot:
// at its start, or at its end. A slot longer than the file's step gets the mean of as many samples as it spans.
func (c *column) interpolate(pieces []piece) horizon.Series {
	readings := slices.DeleteFunc(pieces, piece.gap)
	values := make(horizon.Series, c.window.Slots)
	length := seconds(c.window.Step)
	samples := c.stepsIn(length)
	for t := range values {
		start := float64(c.window.Time(t).Unix())
		for k := range samples {
			intoSlot := (float64(k) + c.lag()) * float64(length) / float64(samples)
			values[t] += c.valueAt(readings, start+intoSlot)
		}
		values[t] /= float64(samples)
	}
	return values
}

// valueAt is on the line between the readings around a time. Beyond the first and the last, it is theirs.
func (c *column) valueAt(readings []piece, at float64) float64 {
	next := sort.Search(len(readings), func(i int) bool { return c.instant(&readings[i]) > at })
	if next == 0 || next == len(readings) {
		return readings[max(0, next-1)].value
	}
	a, b := &readings[next-1], &readings[next]
	return a.value + (b.value-a.value)*(at-c.instant(a))/(c.instant(b)-c.instant(a))
}

// instant is when a reading was taken. A filled gap stands for the step in its middle.
func (c *column) instant(p *piece) float64 {
	if p.absent {
		middle := float64(p.from+p.to) / 2
		return middle + float64(c.step)*(c.lag()-0.5)
	}
	return float64(p.from) + c.lag()*float64(p.to-p.from)
}

// lag is where in its step a reading is taken: 0 at the start, and 1 at the end.
func (c *column) lag() float64 {
	if c.atEnd {
		return 1
	}
	return 0
}
