package central_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

var fourHours = horizon.Horizon{Step: time.Hour, Slots: 4}

// washer runs a profile once, in any slots.
func washer(profileKW ...float64) device.Spec {
	return &device.Appliance{Window: device.Window{Until: fourHours.Slots}, ProfileKW: profileKW}
}

func car(kwh float64) device.Spec {
	return &device.Deferrable{Window: device.Window{Until: fourHours.Slots}, EnergyKWh: kwh, Efficiency: 1}
}

// community has a household for each device, and their default plans.
func community(t rapid.TB, charge format.Setting, specs ...device.Spec) (p central.Problem, start []home.Plan) {
	p.Cost = cost.New(fourHours, charge)
	for _, spec := range specs {
		d, err := spec.Problem(spec.Start(), fourHours.Whole())
		if err != nil {
			t.Fatal(err)
		}
		h := home.Bare("h", fourHours)
		h.Devices = []device.Problem{d}
		p.Homes = append(p.Homes, h)
		start = append(start, h.Default())
	}
	return p, start
}

var squares = format.SeriesSetting("quadratic", fourHours.Constant(1))

func prices(perKWh ...float64) format.Setting { return format.SeriesSetting("energy", perKWh) }

// solve checks that Solve reaches a value with valid plans, and proves it.
func solve(t rapid.TB, p central.Problem, start []home.Plan, want float64) central.Solution {
	t.Helper()
	s, err := central.Solve(context.Background(), p, start, central.Thorough)
	if err != nil || s.Fault != nil {
		t.Fatal(err, s.Fault)
	}
	for n, h := range p.Homes {
		if _, err := h.Replay(s.Plans[n]); err != nil {
			t.Fatal(err)
		}
	}
	if !(math.Abs(s.Value-want) < 1e-5 && s.Gap() <= cost.Closed) || s.Value != p.Value(s.Plans) {
		t.Fatalf("the value is %v with a bound of %v, want %v", s.Value, s.Bound, want)
	}
	return s
}

func TestDescentAloneProvesASmoothConvexOptimum(t *testing.T) {
	p, start := community(t, squares, car(3), car(5))
	if s := solve(t, p, start, 4*2*2); s.Searched {
		t.Error("it needed branch and bound")
	}
}

func TestTheSupplyPushesLoadIntoDearerSlots(t *testing.T) {
	p, start := community(t, prices(4, 1, 2, 3), car(3), car(5))
	p.Cost.SupplyKW = fourHours.Constant(3)
	if !math.IsInf(p.Value(start), 1) {
		t.Error("8 kW in the first slot have a finite value")
	}
	solve(t, p, start, 3*1+3*2+2*3)
}

func TestAMoveIsMadeOnlyIfItSavesMoreThanItsClaim(t *testing.T) {
	p, start := community(t, prices(3, 1, 9, 9), washer(1), washer(1))
	for n, loss := range []float64{0.5, 5} {
		p.Homes[n].Retail.Buy = horizon.Series{0, loss, 0, 0}
		p.Claims = append(p.Claims, new(p.Homes[n].ClaimFrom(start[n])))
	}
	solve(t, p, start, (1+0.5)+3)
}

// bruteForce tries every start of every appliance, after those that have a plan already.
func bruteForce(p central.Problem, plans []home.Plan) float64 {
	if len(plans) == len(p.Homes) {
		return p.Value(plans)
	}
	profile := p.Homes[len(plans)].Devices[0].Spec().(*device.Appliance).ProfileKW
	least := math.Inf(1)
	for start := range fourHours.Slots - len(profile) + 1 {
		kw := make([]float64, fourHours.Slots)
		copy(kw[start:], profile)
		least = min(least, bruteForce(p, append(slices.Clip(plans), home.Plan{kw})))
	}
	return least
}

func TestSolveEqualsBruteForce(t *testing.T) {
	searched := 0
	proptest.Check(t, 30, func(t *rapid.T) {
		s := devicetest.New(rapid.Uint64().Draw(t, "seed"), fourHours)
		var specs []device.Spec
		for range 4 {
			specs = append(specs, washer(s.Series(0.5, 3)[:1+s.IntN(2)]...))
		}
		charges := []format.Setting{squares, format.NumberSetting("peak", 1)}
		p, start := community(t, charges[s.IntN(2)], specs...)
		if solve(t, p, start, bruteForce(p, nil)).Searched {
			searched++
		}
	})
	if searched < 10 {
		t.Errorf("only %d problems needed branch and bound", searched)
	}
}

func TestABoundAboveThePlansIsWithdrawn(t *testing.T) {
	s := central.Solution{Plans: make([]home.Plan, 2), Value: 1, Bound: 1.01}
	s.CheckBound()
	if !errors.Is(s.Fault, milp.ErrBoundAbovePlan) || !math.IsInf(s.Bound, -1) {
		t.Errorf("the bound is %v, and the fault %v", s.Bound, s.Fault)
	}
}

func TestVariantsCostWhatTheirMembersDo(t *testing.T) {
	p, start := community(t, squares, car(4), car(8))
	all := solve(t, p, start, 36)
	fixed := home.Bare("fixed", fourHours)
	fixed.LoadKW = horizon.Series{5, 0, 0, 0}
	variants := [][]*home.Home{{nil, nil}, {p.Homes[0], nil}, {nil, p.Homes[1]}, {fixed, p.Homes[1]}}
	vary := func(i, n int) *home.Home { return variants[i][n] }
	got, gap, err := central.Variants(t.Context(), p, all, len(variants), vary)
	want := []float64{0, 4, 16, 25 + 64.0/3}
	equal := func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }
	if err != nil || gap > cost.Closed || !slices.EqualFunc(got, want, equal) {
		t.Errorf("got %v with a gap of %v, want %v: %v", got, gap, want, err)
	}
}

// The first slot has room for the large washer or the three small ones, the second for the small ones only.
// So either the large one waits two slots, or each small one waits one. The tiny ones need never wait.
func TestMinMaxSparesTheWorstOffOrTheTotal(t *testing.T) {
	p, _ := community(t, format.Setting{}, washer(4), washer(1), washer(1), washer(1), washer(0.1), washer(0.1))
	p.Cost.SupplyKW = horizon.Series{4.2, 3.2, 4.2, 4.2}
	for _, c := range []struct {
		worstFirst   bool
		worst, total int
		value        float64
	}{
		{worstFirst: true, worst: 1, total: 3, value: 1},
		{worstFirst: false, worst: 2, total: 2, value: 2},
	} {
		s, err := central.MinMax(t.Context(), p, c.worstFirst)
		if err != nil {
			t.Fatal(err)
		}
		worst, total := p.Discomfort(s.Plans)
		if worst != c.worst || total != c.total || s.Value != c.value || s.Bound != c.value {
			t.Errorf("got worst %d, total %d, value %v and bound %v, want %+v", worst, total, s.Value, s.Bound, c)
		}
	}
	p.Cost.SupplyKW = fourHours.Constant(3)
	if s, err := central.MinMax(t.Context(), p, true); err != nil || s.Plans != nil || !math.IsInf(s.Bound, 1) {
		t.Errorf("with no room for the large washer, got %+v: %v", s, err)
	}
}

func TestRestoreUndoesOnlyTheMovesThatGainNothing(t *testing.T) {
	p, baselines := community(t, prices(1, 1, 1, 1), washer(2), washer(2))
	p.Cost.SupplyKW = fourHours.Constant(3)
	moved := []home.Plan{{{0, 0, 2, 0}}, {{0, 0, 0, 2}}}
	if got := p.Restore(moved, baselines); got[0].Distance(baselines[0]) > 0 || got[1].Distance(moved[1]) > 0 {
		t.Errorf("got %v; the supply has room for the first to go back, and no more", got)
	}
	p.Cost = cost.New(fourHours, prices(2, 1, 1, 1))
	if got := p.Restore(moved, baselines); !reflect.DeepEqual(got, moved) {
		t.Errorf("got %v, which costs more", got)
	}
	if got := p.RestoreComfort(moved, baselines); !reflect.DeepEqual(got, baselines) {
		t.Errorf("got %v, though the cost does not count", got)
	}
}
