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
	start, width, bins := binsFor(values)
	bars := Series{Style: Bars, X: make([]float64, bins+1), Y: make([]float64, bins)}
	for i := range bars.X {
		bars.X[i] = start + width*float64(i)
	}
	for _, v := range values {
		bin := min(bins-1, int((v-start)/width))
		bars.Y[bin]++
	}
	return &Chart{
		Name: name, Title: title, Caption: caption,
		XLabel: label, YLabel: "households",
		Series: []Series{bars},
	}
}

// binsFor parts the range of some values into bins of one width. Whole numbers get bins that hold equally many of them.
func binsFor(values []float64) (start, width float64, bins int) {
	const (
		minBins, maxBins = 4, 24
		valuesPerBin     = 4
		minRange         = 1e-6
	)
	lo, hi := slices.Min(values), slices.Max(values)
	allWhole := !slices.ContainsFunc(values, func(v float64) bool { return v != math.Round(v) })
	if allWhole || hi-lo < minRange {
		width = math.Ceil((hi - lo + 1) / maxBins)
		return lo - 0.5, width, int((hi-lo)/width) + 1
	}
	bins = min(maxBins, minBins+len(values)/valuesPerBin)
	return lo, (hi - lo) / float64(bins), bins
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
	curve := Series{Name: name}
	curve.addPoint(0, 0)
	total := floats.Sum(values)
	stride := 1 + len(values)/MostPoints
	sum := 0.0
	for i, v := range slices.Sorted(slices.Values(values)) {
		sum += v
		if total > 0 && i%stride == 0 {
			curve.addPoint(100*float64(i+1)/float64(len(values)), 100*sum/total)
		}
	}
	curve.addPoint(100, 100)
	c.Series = append(c.Series, curve)
}

// DurationChart is a chart to which AddDuration adds curves.
func DurationChart() *Chart {
	return &Chart{
		Name: "duration", Title: "Load duration", Caption: "How much of the time the load is above each power.",
		XLabel: "share of the time (%)", YLabel: "power (kW)",
	}
}

// AddDuration adds a load, sorted from its highest slot to its lowest.
func (c *Chart) AddDuration(name string, role Role, kw []float64) {
	sorted := slices.Sorted(slices.Values(kw))
	slices.Reverse(sorted)
	curve := Series{Name: name, Role: role}
	for i := 0; i < len(sorted); i += 1 + len(sorted)/MostPoints {
		curve.addPoint(100*float64(i)/float64(len(sorted)), sorted[i])
	}
	curve.addPoint(100, sorted[len(sorted)-1])
	c.Series = append(c.Series, curve)
}

func (s *Series) addPoint(x, y float64) {
	s.X = append(s.X, x)
	s.Y = append(s.Y, y)
}
