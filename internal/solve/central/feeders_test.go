package central_test

import (
	"math"
	"testing"

	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/solve/central"
)

// nested has three cars of 2 kWh: one on north, one on the transformer above that, and one on no feeder.
// The optimum has 5 kWh in the cheapest slot, and 1 in the next.
func nested(t *testing.T) (central.Problem, []home.Plan) {
	t.Helper()
	p, start := community(t, prices(4, 3, 2, 1), car(2), car(2), car(2))
	p.Feeders = []public.Feeder{
		{ID: "north", Parent: "transformer", MaxKW: fourHours.Constant(1)},
		{ID: "transformer", MaxKW: fourHours.Constant(3)},
	}
	p.Homes[0].Place.Feeder, p.Homes[1].Place.Feeder = "north", "transformer"
	return p, start
}

func TestSolveKeepsFeeders(t *testing.T) {
	p, start := nested(t)
	if !math.IsInf(p.Value(start), 1) {
		t.Fatal("the start should break a feeder")
	}
	best := solve(t, p, start, 7)
	if restored := p.Value(p.Restore(best.Plans, start)); math.Abs(restored-7) > 1e-6 {
		t.Errorf("restoring gives %v", restored)
	}
}

func TestDescentAloneKeepsFeeders(t *testing.T) {
	p, start := nested(t)
	s, err := central.Solve(t.Context(), p, start, central.Effort{})
	if err != nil || math.Abs(s.Value-7) > 1e-6 || s.Bound > s.Value {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestSolveKeepsAFeedersExports(t *testing.T) {
	p, start := community(t, prices(4, 3, 2, 1), car(2))
	p.Feeders = []public.Feeder{{ID: "north", MaxExportKW: fourHours.Constant(1)}}
	p.Homes[0].Place.Feeder, p.Homes[0].PVKW = "north", []float64{2, 0, 0, 0}
	// The car must take 1 kWh of the PV, when that sells best.
	solve(t, p, start, -4+1)
}

func TestMinMaxKeepsFeeders(t *testing.T) {
	p, _ := nested(t)
	s, err := central.MinMax(t.Context(), p, true)
	if err != nil || s.Value != 1 || math.IsInf(p.Value(s.Plans), 1) {
		t.Errorf("got %+v, %v", s, err)
	}
}
