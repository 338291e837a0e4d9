package report

import (
	"time"

	"gonum.org/v1/plot"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Style is how a series is drawn.
type Style int

// The styles. Steps and Bars hold each value from its X to the next, and so take one more X than Y.
const (
	Line Style = iota
	Steps
	Bars
	// Points are joined by a line, and have an error bar if Low and High are set.
	Points
	// Band fills between Low and High.
	Band
	// Layer is a Band in a stronger colour, for a part of a stack.
	Layer
	// Dots are points without a line.
	Dots
	// Columns rise from 0 to each Y. Each is centred on its X, and is as wide as Width.
	Columns
	// Violins show the density, the range and the median of each of Samples. They stand as Columns do.
	Violins
)

// Role picks a series' colour and dash, where it has a meaning.
type Role int

// The roles. Ordinary series take the palette's colours in turn.
const (
	Ordinary Role = iota
	// Reference is what a result is compared with: grey and dashed.
	Reference
	// Limit is a cap or a bound: red and dashed.
	Limit
	// Companion belongs to the ordinary series before it: dashed, in that one's colour.
	Companion
	// Continued is more of the ordinary series before it, and is drawn like that one.
	Continued
)

// Series is one thing in a chart.
type Series struct {
	Name      string
	Style     Style
	Role      Role
	X, Y      []float64
	Low, High []float64
	Samples   [][]float64
	// Labels, if set, name each value when a reader points at it.
	Labels []string
	// Width is in the units of X.
	Width float64
}

// Chart is a figure of a page.
type Chart struct {
	// Name is that of its files. It holds users' text only as folder.Name gives it.
	Name, Title, Caption string
	XLabel, YLabel       string
	// Clock labels the X axis, which counts slots, with clock times. Categories label 0, 1, 2 and so on.
	Clock      *horizon.Horizon
	Categories []string
	// XTicks and YTicks, if set, replace the round numbers on an axis.
	XTicks, YTicks []Tick
	// A chart has Series, Heat or Network.
	Series  []Series
	Heat    *HeatMap
	Network *Network
	// Timeline, if set, takes the place of the picture in a browser.
	Timeline *Timeline
}

// Tick is a label at a value of an axis.
type Tick = plot.Tick

// IsLong reports whether a horizon has too many slots or days to be drawn slot by slot.
func IsLong(h horizon.Horizon) bool {
	const mostSlots, longest = 700, 7*24*time.Hour + time.Hour // the clocks may go back
	return h.Slots > mostSlots || h.End().Sub(h.Start) > longest
}

// Slots is the X of a series that has a value in each of n slots.
func Slots(n int) []float64 {
	x := make([]float64, n+1)
	for t := range x {
		x[t] = float64(t)
	}
	return x
}
