package report

import (
	"testing"

	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

func TestALegendThatOnlyJustFitsTakesASecondRow(t *testing.T) {
	rows := func(names ...string) int {
		var legend []legendEntry
		for _, name := range names {
			legend = append(legend, legendEntry{name: name})
		}
		canvas := draw.New(vgsvg.New(chartWidth, chartHeight))
		lastRow := drawLegend(canvas, legend, emptyPlot("", "").X.Tick.Label)
		return 1 + int((chartHeight-lastRow)/rowHeight)
	}
	if got := rows("min-max", "benchmark"); got != 1 {
		t.Errorf("two short names take %d rows", got)
	}
	// These fit one row in Liberation Sans, and run off the chart in DejaVu Sans.
	if got := rows("min-max", "min-max (worst)", "benchmark", "benchmark (worst)"); got != 2 {
		t.Errorf("four long names take %d rows", got)
	}
}
