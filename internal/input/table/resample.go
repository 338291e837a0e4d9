package table

import (
	"slices"
	"sort"
	"time"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// average is each slot's mean of the pieces over time. It conserves energy, and holds a price through its step.
func (c *column) average(pieces []piece) horizon.Series {
	values, length := make(horizon.Series, c.window.Slots), int64(c.window.Step/time.Second)
	for t := range values {
		from := c.window.Time(t).Unix()
		for pieces[0].to <= from {
			pieces = pieces[1:]
		}
		// Summing the differences keeps a value that holds all slot exactly as it was written.
		first, rise := pieces[0].value, 0.0
		for _, p := range pieces[1:] {
			if p.from >= from+length {
				break
			}
			rise += (p.value - first) * float64(min(p.to, from+length)-p.from)
		}
		values[t] = first + rise/float64(length)
	}
	return values
}

// interpolate draws straight lines between readings, and reads them where the file would stamp each slot:
// at its start, or at its end. A slot longer than the file's step gets the mean of as many readings as it spans.
func (c *column) interpolate(pieces []piece) horizon.Series {
	pieces = slices.DeleteFunc(pieces, piece.gap)
	instant := func(i int) float64 {
		if p := pieces[i]; p.absent { // a filled gap stands for its middle
			return float64(p.from+p.to)/2 + float64(c.step)*(c.lag()-0.5)
		}
		return float64(pieces[i].from) + c.lag()*float64(pieces[i].to-pieces[i].from)
	}
	at := func(x float64) float64 {
		i := sort.Search(len(pieces), func(i int) bool { return instant(i) > x })
		if i == 0 || i == len(pieces) {
			return pieces[max(0, i-1)].value
		}
		return pieces[i-1].value + (pieces[i].value-pieces[i-1].value)*(x-instant(i-1))/(instant(i)-instant(i-1))
	}
	values, length := make(horizon.Series, c.window.Slots), int64(c.window.Step/time.Second)
	readings := (length + c.step - 1) / c.step
	for t := range values {
		for k := range readings {
			values[t] += at(float64(c.window.Time(t).Unix()) + (float64(k)+c.lag())*float64(length)/float64(readings))
		}
		values[t] /= float64(readings)
	}
	return values
}

// lag is where in its step a reading is taken: 0 at the start, and 1 at the end.
func (c *column) lag() float64 {
	if c.atEnd {
		return 1
	}
	return 0
}
