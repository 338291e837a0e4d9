package curve_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

func one(v float64) []float64 { return []float64{v} }

func TestEachPartHasItsValueAndSlopeByHand(t *testing.T) {
	hinge := func(h curve.Hinge) curve.Cost { return curve.Cost{Lin: one(0), Hinges: []curve.Hinge{h}} }
	sharp := hinge(curve.Hinge{At: one(1), Slope: one(3)})
	wide := hinge(curve.Hinge{At: one(1), Slope: one(4), Width: one(2)})
	squared := hinge(curve.Hinge{At: one(1), Slope: one(0), Quad: one(2)})
	exponential := curve.Cost{Lin: one(0), Exponential: &curve.Exponential{Beta: 2, Steepest: 2, Shift: one(-2)}}
	for name, c := range map[string]struct {
		cost            curve.Cost
		x, value, slope float64
	}{
		"parabola":             {curve.Cost{Lin: one(2), Quad: one(3)}, 2, 16, 14},
		"before a hinge":       {sharp, 0.5, 0, 0},
		"on a hinge":           {sharp, 1, 0, 3},
		"beyond a hinge":       {sharp, 3, 6, 3},
		"within a wide hinge":  {wide, 2, 1, 2},
		"beyond a wide hinge":  {wide, 4, 8, 4},
		"a hinge's square":     {squared, 4, 18, 12},
		"exponential":          {exponential, 0, math.Exp(-2), 2 * math.Exp(-2)},
		"straight exponential": {exponential, 1001, 2001, 2},
	} {
		value, slope := c.cost.At(0, c.x), c.cost.Marginal(0, c.x)
		if !(math.Abs(value-c.value) < 1e-9 && math.Abs(slope-c.slope) < 1e-9) {
			t.Errorf("%s: value %v and slope %v, want %v and %v", name, value, slope, c.value, c.slope)
		}
	}
}

func source(t *rapid.T) devicetest.Source {
	return devicetest.New(rapid.Uint64().Draw(t, "seed"), horizon.Horizon{Slots: 1})
}

// piecewiseLinear draws a cost of one slot that need not be convex.
func piecewiseLinear(s devicetest.Source) *curve.Cost {
	c := &curve.Cost{Lin: s.Series(-1, 1)}
	for range s.IntN(4) {
		c.Hinges = append(c.Hinges, curve.Hinge{At: s.Series(-4, 4), Slope: s.Series(-2, 2)})
	}
	return c
}

func piecewiseQuadratic(s devicetest.Source) *curve.Cost {
	c := piecewiseLinear(s)
	c.Quad = s.Series(0, 0.5)
	for i := range c.Hinges {
		c.Hinges[i].Width = s.Series(0, 2)
		c.Hinges[i].Quad = s.Series(0, 0.3)
	}
	return c
}

func TestSegmentsAddUpToTheCost(t *testing.T) {
	proptest.Check(t, 300, func(t *rapid.T) {
		s := source(t)
		c := piecewiseQuadratic(s)
		x, hi := s.Between(-5, 0), s.Between(0.1, 5)
		for _, segment := range c.Segments(nil, 0, x, hi) {
			for _, kw := range []float64{segment.Len / 3, segment.Len} {
				if got, want := segment.Area(kw), c.At(0, x+kw)-c.At(0, x); math.Abs(got-want) > 1e-9 {
					t.Fatalf("%v kW from %v have the area %v, and cost %v", kw, x, got, want)
				}
			}
			x += segment.Len
		}
		if math.Abs(x-hi) > 1e-9 {
			t.Fatalf("the segments end at %v, not %v", x, hi)
		}
	})
}

func TestLeastIsTheLeastOnAFineGrid(t *testing.T) {
	proptest.Check(t, 200, func(t *rapid.T) {
		s := source(t)
		c := piecewiseQuadratic(s)
		price := s.Between(-2, 2)
		want := math.Inf(1)
		for i := -3000; i <= 3000; i++ {
			x := float64(i) / 1000
			want = min(want, c.At(0, x)-price*x)
		}
		if got := c.Least(0, price, -3, 3); got > want+1e-9 || got < want-0.005 {
			t.Fatalf("Least is %v, the grid gives %v", got, want)
		}
	})
}

func TestRowsCostWhatTheCurveDoesEvenIfItIsNotConvex(t *testing.T) {
	proptest.Check(t, 150, func(t *rapid.T) {
		s := source(t)
		c := piecewiseLinear(s)
		c.Cap = s.Series(1, 6)
		x := s.Between(-3, 3)
		var m milp.Model
		c.Rows(&m, 0, m.Var(x, x).Times(1), -3, 3)
		sol, err := highs.Solve(t.Context(), &m, milp.Limits{})
		switch {
		case err != nil:
			t.Fatal(err)
		case x > c.Cap[0]:
			if sol.Status != milp.Infeasible {
				t.Fatalf("%v kW pass the cap of %v kW", x, c.Cap[0])
			}
		case !(math.Abs(sol.Objective-c.At(0, x)) < 1e-5):
			t.Fatalf("the rows cost %v, the curve %v", sol.Objective, c.At(0, x))
		}
	})
}

func TestTheKinkIsMadeOnceAndLeavesOtherHingesAlone(t *testing.T) {
	c := curve.New(1)
	c.Hinges = []curve.Hinge{{At: one(1), Slope: one(10)}}
	c.Kink().Slope[0]++
	c.Kink().Slope[0]++
	if got := c.At(0, 2); got != 2*2+10 || len(c.Hinges) != 2 {
		t.Errorf("2 kW cost %v, with %d hinges", got, len(c.Hinges))
	}
}

func TestASquareIsLeastAtItsCentre(t *testing.T) {
	c := curve.New(1)
	c.AddSquare(4, one(3))
	if rise := c.At(0, 5) - c.At(0, 3); c.Marginal(0, 3) != 0 || rise != 4.0/2*2*2 {
		t.Errorf("the slope at the centre is %v, and 2 kW away it is %v higher", c.Marginal(0, 3), rise)
	}
}
