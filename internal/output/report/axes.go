package report

import (
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

const (
	// intervals is about the most that the ticks part an axis into.
	intervals = 6
	// noise is the rounding error that a range or a tick may have.
	noise = 1e-9
	// headroom is the share of its range that the Y axis reaches beyond the data.
	headroom = 0.04
	// axisRunes is about how many letters fit along the X axis.
	axisRunes = 56

	minutesPerDay = 24 * 60
)

// finishAxes sets the ranges and ticks, once all series are in the plot.
func (c *Chart) finishAxes(p *plot.Plot) {
	if c.XTicks != nil {
		p.X.Tick.Marker = plot.ConstantTicks(c.XTicks)
	}
	if c.YTicks != nil {
		p.Y.Tick.Marker = plot.ConstantTicks(c.YTicks)
	}
	if c.Heat != nil { // it fills the axes
		return
	}
	widenIfFlat(&p.X)
	widenIfFlat(&p.Y)
	pad := (p.Y.Max - p.Y.Min) * headroom
	p.Y.Max += pad
	if p.Y.Min != 0 {
		p.Y.Min -= pad
	}
	if c.Clock != nil {
		p.X.Min, p.X.Max = 0, float64(c.Clock.Slots)
		p.X.Tick.Marker = plot.ConstantTicks(clockTicks(*c.Clock))
	}
	if len(c.Series) > 0 && c.Series[0].Style == Bars { // they count, so the ticks are whole
		p.Y.Tick.Marker = plot.ConstantTicks(roundTicks(0, max(p.Y.Max, intervals)))
	}
	if c.Categories != nil {
		p.X.Min, p.X.Max = -0.5, float64(len(c.Categories))-0.5
		p.X.Tick.Marker = plot.ConstantTicks(categoryTicks(c.Categories))
	}
}

// widenIfFlat gives a range to an axis that has no data, or only one value.
func widenIfFlat(axis *plot.Axis) {
	const (
		flatShare        = 1e-6
		padShare, minPad = 0.05, 0.01
	)
	if hasData := axis.Max >= axis.Min; !hasData {
		axis.Min, axis.Max = 0, 1
	}
	size := max(math.Abs(axis.Min), math.Abs(axis.Max))
	if axis.Max-axis.Min <= flatShare*size+noise {
		pad := max(padShare*size, minPad)
		axis.Min -= pad
		axis.Max += pad
	}
}

func categoryTicks(names []string) []plot.Tick {
	var ticks []plot.Tick
	for i, name := range names {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: shorten(name, axisRunes/len(names))})
	}
	return ticks
}

// roundTicks are about five, at multiples of 1, 2 or 5 times a power of ten.
func roundTicks(lo, hi float64) []plot.Tick {
	power := math.Pow(10, math.Floor(math.Log10((hi-lo)/intervals)))
	step := 10 * power
	for _, factor := range []float64{5, 2, 1} {
		if (hi-lo)/(factor*power) <= intervals+0.5 {
			step = factor * power
		}
	}
	decimals := max(0, int(-math.Floor(math.Log10(step)+noise)))
	var ticks []plot.Tick
	for i := math.Ceil(lo/step - noise); i*step <= hi+noise*step; i++ {
		value := i * step
		label := strconv.FormatFloat(value+0, 'f', decimals, 64) // adding 0 turns −0 into 0
		ticks = append(ticks, plot.Tick{Value: min(hi, max(lo, value)), Label: label})
	}
	return ticks
}

// clockTicks fall on round times of the wall clock. Over more than a day, midnights show the date.
func clockTicks(h horizon.Horizon) []plot.Tick {
	const longestDay = minutesPerDay + 60
	length := int(h.End().Sub(h.Start) / time.Minute)
	period := tickPeriod(length)
	var ticks []plot.Tick
	midnights := 0
	for elapsed := 0; elapsed <= length; elapsed++ {
		t := h.Start.Add(time.Duration(elapsed) * time.Minute)
		minute := 60*t.Hour() + t.Minute()
		if minute%period != 0 {
			continue
		}
		label := t.Format("15:04")
		if minute == 0 && length > longestDay {
			label = t.Format("Jan 2")
			midnights++
			if days := period / minutesPerDay; days > 1 && midnights%days != 1 {
				continue
			}
		}
		ticks = append(ticks, plot.Tick{Value: float64(elapsed) / h.Step.Minutes(), Label: label})
	}
	return ticks
}

// tickPeriod is the shortest round time between ticks that suits a horizon, both in minutes.
func tickPeriod(length int) int {
	for _, period := range []int{5, 15, 30, 60, 120, 240, 360, 720, minutesPerDay} {
		if length/period <= intervals {
			return period
		}
	}
	const mostDates = 5 // they are wider than times
	days := 1 + length/(mostDates*minutesPerDay)
	return days * minutesPerDay
}

func shorten(name string, most int) string {
	most = max(2, most)
	if r := []rune(name); len(r) > most {
		return string(r[:most-1]) + "…"
	}
	return name
}
