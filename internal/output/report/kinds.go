package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// MostPoints keeps a curve, and so the page, small at any size of run.
const MostPoints = 400

// PerSlot is a series that holds a value through each slot.
func PerSlot(name string, role Role, values []float64) Series {
	return Series{Name: name, Style: Steps, Role: role, X: Slots(len(values)), Y: values}
}

// Histogram counts households by a value.
func Histogram(name, title, caption, label string, values []float64) *Chart {
	lo, hi := slices.Min(values), slices.Max(values)
	bins := min(24, 4+len(values)/4)
	width := (hi - lo) / float64(bins)
	if whole := !slices.ContainsFunc(values, func(v float64) bool { return v != math.Round(v) }); whole || hi-lo < 1e-6 {
		width = math.Ceil((hi - lo + 1) / 24)
		lo, bins = lo-0.5, int((hi-lo)/width)+1
	}
	bars := Series{Style: Bars, X: Slots(bins), Y: make([]float64, bins)}
	for i := range bars.X {
		bars.X[i] = lo + width*float64(i)
	}
	for _, v := range values {
		bars.Y[min(bins-1, int((v-lo)/width))]++
	}
	return &Chart{Name: name, Title: title, Caption: caption, XLabel: label, YLabel: "households", Series: []Series{bars}}
}

// Lorenz is a chart to which AddShares adds curves.
func Lorenz(title string) *Chart {
	return &Chart{
		Name: "lorenz", Title: title, Caption: "The further below the diagonal, the less even.",
		XLabel: "households, from least to most (%)", YLabel: "share of the total (%)",
		Series: []Series{{Name: "even", Role: Reference, X: []float64{0, 100}, Y: []float64{0, 100}}},
	}
}

// AddShares adds the Lorenz curve of values that are not negative. If all are 0, that is the diagonal.
func (c *Chart) AddShares(name string, values []float64) {
	curve, total, sum := Series{Name: name, X: []float64{0}, Y: []float64{0}}, floats.Sum(values), 0.0
	for i, v := range slices.Sorted(slices.Values(values)) {
		if sum += v; total > 0 && i%(1+len(values)/MostPoints) == 0 {
			curve.X, curve.Y = append(curve.X, 100*float64(i+1)/float64(len(values))), append(curve.Y, 100*sum/total)
		}
	}
	curve.X, curve.Y = append(curve.X, 100), append(curve.Y, 100)
	c.Series = append(c.Series, curve)
}
