package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/flexhood/flexhood/internal/input/text"
)

// mostSpots is how many points of one series a page has room to tell the values of.
const mostSpots = 1000

// spot is a point of an SVG chart, with what the page says when a reader points at it.
type spot struct {
	// X and Y are in thousandths of the figure, from its top left.
	X     int    `json:"x"`
	Y     int    `json:"y"`
	Where string `json:"where"`
	Name  string `json:"name"`
	Value string `json:"value"`
}

// spots has one for each value of the chart's lines, bars and dots, from left to right.
func (c *Chart) spots() ([]spot, error) {
	f, err := c.figure()
	if err != nil {
		return nil, err
	}
	area := f.plot.DataCanvas(f.plotArea(draw.New(vgsvg.New(chartWidth, f.height()))))
	toX, toY := f.plot.Transforms(&area)
	thousandths := func(share float64) int {
		const thousand = 1000
		return int(math.Round(thousand * share))
	}
	var spots []spot
	for _, s := range c.Series {
		if len(s.Y) > mostSpots {
			continue
		}
		for i, y := range s.Y {
			x := s.X[i]
			if s.Style == Steps || s.Style == Bars {
				x = (x + s.X[i+1]) / 2
			}
			spots = append(spots, spot{
				X: thousandths(float64(toX(x) / chartWidth)), Y: thousandths(float64(1 - toY(y)/f.height())),
				Where: c.where(s, i), Name: cmp.Or(s.Name, c.YLabel), Value: text.Figure(y),
			})
		}
	}
	slices.SortStableFunc(spots, func(a, b spot) int { return a.X - b.X })
	return spots, nil
}

// where names the place of a series' value on the X axis.
func (c *Chart) where(s Series, i int) string {
	switch {
	case s.Labels != nil:
		return s.Labels[i]
	case c.Clock != nil:
		return c.Clock.Clock(int(s.X[i]))
	case s.Style == Bars:
		return fmt.Sprintf("%s: %s to %s", c.XLabel, text.Figure(s.X[i]), text.Figure(s.X[i+1]))
	}
	return c.XLabel + ": " + text.Figure(s.X[i])
}
