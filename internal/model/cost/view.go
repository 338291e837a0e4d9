package cost

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
)

// Curve is the cost as one household sees it, slot by slot, when the others draw others and it now draws own.
// It is exact up to a constant, except for the terms that do not separate by slot: the peak, and the deviation
// from a mean. Their files say what stands in for them.
func (f *Function) Curve(others, own Load, soft float64) *curve.Cost {
	v := view{curve: curve.New(f.Slots), others: others.Charged(), soft: soft, onImports: f.Basis == BasisImports}
	if v.onImports {
		v.curve.Kink()
	}
	if f.Kinked() {
		v.total = others.Plus(1, own).Charged()
	}
	for _, t := range f.terms {
		t.addCurve(v)
	}
	return v.curve
}

// PriceCurve is prices as one household's cost.
func PriceCurve(p Prices) *curve.Cost {
	c := &curve.Cost{Lin: slices.Clone(p.Net)}
	if p.Imports != nil {
		copy(c.Kink().Slope, p.Imports)
	}
	return c
}

// view is a household's curve while the terms add to it. They write it in the household's charged load x.
// On the imports basis that is max(0, net load), and the methods then start everything at the kink.
type view struct {
	curve *curve.Cost
	// others is the charged load without the household.
	others []float64
	// total is the charged load with the household's present plan. It is set only if some term is kinked.
	total     []float64
	soft      float64
	onImports bool
}

// linear is the coefficients of x, to be added to.
func (v view) linear() []float64 {
	if v.onImports {
		return v.curve.Kink().Slope
	}
	return v.curve.Lin
}

// square is the coefficients of x², to be added to.
func (v view) square() []float64 {
	quad := &v.curve.Quad
	if v.onImports {
		quad = &v.curve.Kink().Quad
	}
	if *quad == nil {
		*quad = make([]float64, len(v.others))
	}
	return *quad
}

// addHinge adds  slope·max(0, others + x − at).  Its corner is rounded like that of roundedAbs, since
// max(0, u) = (u + |u|)/2.
func (v view) addHinge(at, slope []float64) {
	width := 2 * v.soft
	hinge := curve.Hinge{
		At:    make([]float64, len(at)),
		Slope: slices.Clone(slope),
		Width: slices.Repeat([]float64{width}, len(at)),
	}
	lin := v.linear()
	for t := range at {
		hinge.At[t] = at[t] - v.others[t] - v.soft
		passed := -hinge.At[t]
		if !v.onImports || passed <= 0 {
			continue
		}
		// Exports do not count, so the part of the bend below 0 kW happens at the kink.
		share := 1.0
		if passed < width {
			share = passed / width
		}
		lin[t] += share * slope[t]
		hinge.At[t] = 0
		hinge.Slope[t] = (1 - share) * slope[t]
		hinge.Width[t] = (1 - share) * width
	}
	v.curve.Hinges = append(v.curve.Hinges, hinge)
}
