package cost

import (
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
)

// steepestWall is the slope, in peak charges, at which the exponential stand-in for the peak turns straight.
// It only has to forbid a slot; any steeper would swamp the other costs in rounding.
const steepestWall = 20

// Curve is the cost as one household sees it, slot by slot, when the others draw others and it now draws own.
// It is exact up to a constant, except for three terms that do not separate by slot:
//
//   - The true peak (soft = 0) is left out. The household searches over caps instead.
//   - The smoothed peak log S is replaced by its tangent S/S₀, which lies above it.
//   - A target that is the mean is linearised at the present load.
//
// With hourly, the household pays only for its own energy, at the slot's average price.
func (f *Function) Curve(others, own Load, soft float64, hourly bool) *curve.Cost {
	c, h := curve.New(f.Slots), f.Hours
	rest := others.Charged()
	// On the imports basis, every term starts at the kink.
	lin, quad := c.Lin, &c.Quad
	if f.Basis == BasisImports {
		lin, quad = c.Kink().Slope, &c.Kink().Quad
	}
	for t := range lin {
		lin[t] = f.Energy.At(t) * h
	}
	if f.Quadratic != nil {
		cross := 2.0
		if hourly {
			cross = 1
		}
		*quad = make([]float64, f.Slots)
		for t, a := range f.Quadratic {
			(*quad)[t] = a * h * h
			lin[t] += cross * a * h * h * rest[t]
		}
	}
	if !f.Kinked() {
		return c
	}
	z := others.Plus(1, own).Charged()
	if f.Deviation != nil {
		c.Hinges = append(c.Hinges, f.deviationHinge(lin, rest, z, soft))
	}
	if f.Peak > 0 && soft > 0 {
		c.Wall = &curve.Wall{Beta: 1 / soft, Steepest: steepestWall * f.Peak, Shift: make([]float64, f.Slots)}
		level, scale := softPeak(z, soft), math.Log(f.Peak*soft)
		for t := range rest {
			c.Wall.Shift[t] = (rest[t]-level)/soft + scale
		}
	}
	return c
}

// deviationHinge writes μ·|z − target| as a falling line, added to lin, and a hinge of twice the slope.
func (f *Function) deviationHinge(lin, rest, z []float64, soft float64) curve.Hinge {
	hinge := curve.Hinge{At: make([]float64, f.Slots), Slope: make([]float64, f.Slots), Width: slices.Repeat([]float64{2 * soft}, f.Slots)}
	target, drag := f.target(z), 0.0
	for t, mu := range f.Deviation {
		hinge.At[t], hinge.Slope[t] = target[t]-rest[t]-soft, 2*mu*f.Hours
		lin[t] -= mu * f.Hours
		drag += mu * f.Hours * lean(z[t]-target[t], soft) / float64(f.Slots)
		if passed := -hinge.At[t]; f.Basis == BasisImports && passed > 0 {
			// Exports do not count, so the part of the bend below 0 kW happens at the kink.
			share := 1.0
			if passed < 2*soft {
				share = passed / (2 * soft)
			}
			lin[t] += share * hinge.Slope[t]
			hinge.At[t], hinge.Slope[t], hinge.Width[t] = 0, (1-share)*hinge.Slope[t], (1-share)*2*soft
		}
	}
	for t := 0; t < f.Slots && f.MovingTarget(); t++ {
		lin[t] -= drag
	}
	return hinge
}
