package report

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

func figureOf(t *testing.T, names ...string) figure {
	t.Helper()
	c := &Chart{XLabel: "x", YLabel: "y"}
	for _, name := range names {
		c.Series = append(c.Series, PerSlot(name, Ordinary, []float64{1, 2}))
	}
	f, err := c.figure()
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func manyNames(count int) (names []string) {
	for i := range count {
		names = append(names, fmt.Sprint("a name that takes more than half of a row, number ", i))
	}
	return names
}

func TestALegendThatOnlyJustFitsTakesASecondRow(t *testing.T) {
	if got := figureOf(t, "min-max", "benchmark").legend.rows; got != 1 {
		t.Errorf("two short names take %d rows", got)
	}
	// These fit one row in Liberation Sans, and run off the chart in DejaVu Sans.
	if got := figureOf(t, "min-max", "min-max (worst)", "benchmark", "benchmark (worst)").legend.rows; got != 2 {
		t.Errorf("four long names take %d rows", got)
	}
}

func TestALegendTakesNoRoomFromThePlot(t *testing.T) {
	area := func(f figure) draw.Canvas { return f.plotArea(draw.New(vgsvg.New(chartWidth, f.height()))) }
	usual := area(figureOf(t, "a")).Rectangle
	for _, names := range [][]string{manyNames(12), manyNames(500), {strings.Repeat("長", 1000), "a\nb"}} {
		f := figureOf(t, names...)
		if got := area(f).Rectangle; got != usual || got.Max.Y > f.height()-f.legend.height() {
			t.Errorf("with %d names the plot is in %v, and otherwise in %v", len(names), got, usual)
		}
		for _, line := range f.legend.lines {
			if end := line.x + swatchWidth + swatchGap + f.legend.widthOf(line.name); end > chartWidth {
				t.Errorf("%q ends at %v", line.name, end)
			}
		}
	}
}

func TestALegendTellsLongNamesApartAndCountsWhatItLeavesOut(t *testing.T) {
	shown := func(names ...string) (text string) {
		for _, line := range figureOf(t, names...).legend.lines {
			text += line.name
		}
		return text
	}
	long := strings.Repeat("word ", 25) + "seed 1"
	if got := shown(long); got != long {
		t.Errorf("a long name became %q", got)
	}
	if got := shown("first " + strings.Repeat("x", 1000) + " last"); !strings.HasPrefix(got, "first ") ||
		!strings.HasSuffix(got, " last") || len(got) > 200 {
		t.Errorf("a very long name became %q", got)
	}
	if got := shown(manyNames(100)...); !strings.HasSuffix(got, "number 29and 70 more") {
		t.Errorf("the legend is %q", got)
	}
}

func TestSeriesBeyondThePaletteDifferInTheirDashes(t *testing.T) {
	var looks []string
	for _, style := range lineStyles(make([]Series, 3*len(palette))) {
		look := fmt.Sprint(style)
		if slices.Contains(looks, look) {
			t.Errorf("two series are drawn as %s", look)
		}
		looks = append(looks, look)
	}
}
