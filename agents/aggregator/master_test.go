package aggregator

import (
	"math"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/protocol"
)

func TestAMasterThatTheSolverCannotSolveKeepsItsLastMix(t *testing.T) {
	f := cost.New(horizon.Horizon{Step: time.Hour, Slots: 2}, format.NumberSetting("peak", 1))
	m := &master{f: f, blocks: 1, price: func(t total) float64 { return t.Claim }}
	defer m.unload()
	m.add(1, 0, []total{{load: cost.Load{Net: []float64{4, 0}}}})
	m.add(2, 0, []total{{load: cost.Load{Net: []float64{0, 4}}}})
	if mix, err := m.solve(t.Context()); err != nil || mix.unsolved || math.Abs(mix.value-2) > 1e-9 {
		t.Fatalf("got %+v, %v; want the value 2", mix, err)
	}
	m.session.SetBounds(0, 100, 100) // no mix has that load
	mix, err := m.solve(t.Context())
	if err != nil || !mix.unsolved || math.Abs(mix.value-2) > 1e-9 || len(m.blends()[0].Columns) != 2 {
		t.Fatalf("got %+v, %v; want the same mix", mix, err)
	}
	if mix, err := m.solve(t.Context()); err != nil || mix.unsolved {
		t.Errorf("got %+v, %v; want a new model to be solved", mix, err)
	}
}

func TestAHostWithoutExactTurnsKeepsItsWeakerStatus(t *testing.T) {
	for want, tally := range map[string]protocol.Tally{
		result.Equilibrium:       {},
		result.NodeLimit:         {Unproved: 1, Least: 0.01},
		result.Settled:           {Unproved: 1},
		result.DeviceEquilibrium: {Partial: 2},
	} {
		if got := statusAfterProof(total{Tally: tally}); got != want {
			t.Errorf("%+v gives %s, want %s", tally, got, want)
		}
	}
}
