package report

import (
	"errors"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// violinSteps is into how many parts a violin's range is cut.
const violinSteps = 40

var ink = color.Gray{Y: 40}

func addDots(p *plot.Plot, points plotter.XYs, colour color.Color) error {
	dots, err := plotter.NewScatter(points)
	if err != nil {
		return err
	}
	dots.GlyphStyle = draw.GlyphStyle{Color: colour, Radius: dotRadius, Shape: draw.CircleGlyph{}}
	p.Add(dots)
	return nil
}

func (s Series) addColumns(p *plot.Plot, fill color.Color) error {
	for i, x := range s.X {
		edges := []float64{x - s.Width/2, x + s.Width/2}
		if err := addArea(p, edges, []float64{0}, s.Y[i:i+1], fill); err != nil {
			return err
		}
	}
	return nil
}

func (s Series) addViolins(p *plot.Plot, fill color.Color) error {
	for i, x := range s.X {
		sorted := slices.Sorted(slices.Values(s.Samples[i]))
		if len(sorted) == 0 {
			continue
		}
		span := plotter.XYs{{X: x, Y: sorted[0]}, {X: x, Y: sorted[len(sorted)-1]}}
		median := plotter.XYs{{X: x, Y: stat.Quantile(0.5, stat.Empirical, sorted, nil)}}
		err := errors.Join(
			addPolygon(p, violinOutline(x, s.Width, sorted), fill),
			addLine(p, span, draw.LineStyle{Color: ink, Width: errorBarWidth}),
			addDots(p, median, ink),
		)
		if err != nil {
			return err
		}
	}
	return nil
}

// violinOutline runs up the right side of a sample's density, and down the left. Its widest place has the width.
func violinOutline(x, width float64, sorted []float64) plotter.XYs {
	lowest, highest := sorted[0], sorted[len(sorted)-1]
	if highest-lowest < noise {
		return plotter.XYs{{X: x - width/2, Y: lowest}, {X: x + width/2, Y: lowest}}
	}
	// Scott's rule gives the bandwidth of the Gaussian kernel.
	const scottPower = -0.2
	bandwidth := stat.StdDev(sorted, nil) * math.Pow(float64(len(sorted)), scottPower)
	heights := make([]float64, violinSteps+1)
	densities := make([]float64, violinSteps+1)
	for i := range heights {
		heights[i] = lowest + (highest-lowest)*float64(i)/violinSteps
		for _, v := range sorted {
			z := (v - heights[i]) / bandwidth
			densities[i] += math.Exp(-z * z / 2)
		}
	}
	scale := width / 2 / slices.Max(densities)
	var right, left plotter.XYs
	for i, y := range heights {
		right = append(right, plotter.XY{X: x + scale*densities[i], Y: y})
		left = append(left, plotter.XY{X: x - scale*densities[i], Y: y})
	}
	slices.Reverse(left)
	return append(right, left...)
}
