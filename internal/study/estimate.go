package study

import (
	"math"

	"github.com/flexhood/flexhood/internal/output/report"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// upperQuantile leaves 2.5% above it, and so bounds a two-sided interval of 95%.
const upperQuantile = 0.975

// estimate is the mean of a sample, and its 95% confidence interval by Student's t. One value has none.
type estimate struct {
	n         int
	mean      float64
	low, high *float64
}

func estimateOf(sample []float64) estimate {
	e := estimate{n: len(sample), mean: stat.Mean(sample, nil)}
	if e.n > 1 {
		t := distuv.StudentsT{Sigma: 1, Nu: float64(e.n - 1)}.Quantile(upperQuantile)
		halfWidth := t * stat.StdDev(sample, nil) / math.Sqrt(float64(e.n))
		e.low, e.high = new(e.mean-halfWidth), new(e.mean+halfWidth)
	}
	return e
}

// addPoint appends an estimate to a series of points.
func addPoint(s *report.Series, x float64, e estimate) {
	low, high := e.mean, e.mean
	if e.low != nil {
		low, high = *e.low, *e.high
	}
	s.Style = report.Points
	s.X = append(s.X, x)
	s.Y = append(s.Y, e.mean)
	s.Low = append(s.Low, low)
	s.High = append(s.High, high)
}
