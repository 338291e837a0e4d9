package colgen

import (
	"math"
	"testing"
	"time"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// twoColumns can put 4 kW in either of two slots, under a peak charge of 1.
func twoColumns(t *testing.T) *master {
	m := &master{f: cost.New(horizon.Horizon{Step: time.Hour, Slots: 2}, format.NumberSetting("peak", 1)), blocks: 1}
	t.Cleanup(m.unload)
	m.add(1, 0, []aggregator.Total{{Load: cost.Load{Net: []float64{4, 0}}}})
	m.add(2, 0, []aggregator.Total{{Load: cost.Load{Net: []float64{0, 4}}}})
	return m
}

func TestTheMasterMixesItsColumnsAndItsDualsSharePeakCharge(t *testing.T) {
	mix, err := twoColumns(t).solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if price := mix.Dual.PerKWh(); math.Abs(mix.Value-2) > 1e-9 || cost.Distance(price, []float64{0.5, 0.5}) > 1e-9 {
		t.Errorf("the value is %v at the prices %v", mix.Value, price)
	}
}

func TestAColumnWhoseClaimOutweighsItsSavingStaysOut(t *testing.T) {
	m := twoColumns(t)
	m.columns[1].Claim = 5
	mix, err := m.solve(t.Context())
	if err != nil || math.Abs(mix.Value-4) > 1e-9 || len(m.blends()[0].Columns) != 1 {
		t.Errorf("got %+v, %v; want the first column alone", mix, err)
	}
}

func TestAMasterThatTheSolverCannotSolveKeepsItsLastMix(t *testing.T) {
	m := twoColumns(t)
	if _, err := m.solve(t.Context()); err != nil {
		t.Fatal(err)
	}
	m.model.SetBounds(0, 100, 100) // no mix has that load
	mix, err := m.solve(t.Context())
	if err != nil || !mix.unsolved || math.Abs(mix.Value-2) > 1e-9 || len(m.blends()[0].Columns) != 2 {
		t.Fatalf("got %+v, %v; want the same mix", mix, err)
	}
	if mix, err := m.solve(t.Context()); err != nil || mix.unsolved {
		t.Errorf("got %+v, %v; want a new model to be solved", mix, err)
	}
}

func TestOnlyAGapThatReallyFallsIsProgress(t *testing.T) {
	var p Progress
	for i, step := range []struct {
		gap  float64
		idle int
	}{{math.Inf(1), 1}, {100, 0}, {99, 1}, {98, 2}, {96, 0}} {
		p.Observe(step.gap)
		if p.Idle != step.idle {
			t.Errorf("after gap %d, %d rounds are idle; want %d", i, p.Idle, step.idle)
		}
	}
}
