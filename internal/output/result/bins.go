package result

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/output/report"
)

// bins join the slots of a long horizon, so that a chart of extremes stays small and loses none of them.
type bins struct {
	// width is in slots, and edges begin with 0 and end with the horizon.
	width int
	edges []float64
}

func binsOf(h horizon.Horizon) bins {
	// leastPerDay is how many bins show the shape of a day. With fewer, they would only beat against it.
	const leastPerDay = 8
	b := bins{width: 1 + (h.Slots-1)/report.MostPoints}
	if day := max(1, h.SlotsPerDay()); b.width > 1 && b.width*leastPerDay > day {
		b.width = day * (1 + (b.width-1)/day)
	}
	for t := 0; t < h.Slots; t += b.width {
		b.edges = append(b.edges, float64(t))
	}
	b.edges = append(b.edges, float64(h.Slots))
	return b
}

// steps is a series with one value picked from each bin.
func (b bins) steps(name string, role report.Role, values []float64, pick func([]float64) float64) report.Series {
	s := report.Series{Name: name, Style: report.Steps, Role: role, X: b.edges}
	for bin := range slices.Chunk(values, b.width) {
		s.Y = append(s.Y, pick(bin))
	}
	return s
}

// solvedParts has the X, Low and High of each stretch of bins that have a value. NaN is none.
func (b bins) solvedParts(low, high []float64) (parts []report.Series) {
	known := func(values []float64, bin int) []float64 {
		return slices.DeleteFunc(slices.Clone(values[int(b.edges[bin]):int(b.edges[bin+1])]), math.IsNaN)
	}
	afterGap := true
	for bin := range len(b.edges) - 1 {
		lows := known(low, bin)
		if len(lows) == 0 {
			afterGap = true
			continue
		}
		if afterGap {
			parts = append(parts, report.Series{X: []float64{b.edges[bin]}})
			afterGap = false
		}
		part := &parts[len(parts)-1]
		part.X = append(part.X, b.edges[bin+1])
		part.Low, part.High = append(part.Low, slices.Min(lows)), append(part.High, slices.Max(known(high, bin)))
	}
	return parts
}

// overBins is overTime for a chart of extremes.
func (r *Run) overBins(b bins, name, title, caption, unit string) *report.Chart {
	chart, h := r.overTime(name, title, caption, unit), r.Scenario.Terms.Horizon
	if b.width > 1 {
		chart.Caption += " Each step shows the extremes of " + text.Figure(float64(b.width)*h.Hours()) + " h."
	}
	if report.IsLong(h) {
		chart.XLabel = "time"
	}
	return chart
}
