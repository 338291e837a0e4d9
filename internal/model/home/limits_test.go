package home_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// limitedHousehold has a capacity tariff, and limits that cut into its default behaviour. No plan need keep them.
func limitedHousehold(s devicetest.Source, kinds ...string) *home.Home {
	h := household(s, kinds...)
	h.Retail = home.Retail{Buy: s.Series(0.1, 0.4), Sell: s.Series(-0.05, 0.1), Peak: s.Between(0, 0.5)}
	net := h.Net(h.Default())
	h.MaxImportKW = s.Horizon.Constant(max(2, s.Between(0.6, 1.1)*slices.Max(net)))
	h.MaxExportKW = s.Horizon.Constant(max(1, -s.Between(0.6, 1.1)*slices.Min(net)))
	return h
}

// leastOwnCost solves the household's bill and wear in a model of the test's own, which is nil if it has no plan.
func leastOwnCost(t *rapid.T, h *home.Home) *float64 {
	free := *h
	free.MaxImportKW, free.MaxExportKW = nil, nil
	var m milp.Model
	rows := free.Rows(&m, home.RowOptions{})
	peak := m.Var(0, milp.Inf)
	m.Minimise(h.Retail.Peak, peak.Times(1))
	m.Minimise(1, rows.Wear)
	for slot, net := range rows.Net {
		bought, sold := m.Var(0, h.MaxImportKW[slot]), m.Var(0, h.MaxExportKW[slot])
		m.Equal(net.Plus(-1, bought).Plus(1, sold), 0)
		m.AtMost(bought.Times(1).Plus(-1, peak), 0)
		m.Minimise(h.Hours, bought.Times(h.Retail.Buy[slot]).Plus(-h.Retail.Sell[slot], sold))
	}
	sol, err := highs.Solve(t.Context(), &m, milp.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	if sol.Status == milp.Infeasible {
		return nil
	}
	return &sol.Objective
}

func TestLimitsAreKeptWheneverAPlanCanKeepThem(t *testing.T) {
	proptest.Check(t, 80, func(t *rapid.T) {
		s := source(t, 10)
		h := limitedHousehold(s, anyKinds(s, 1+s.IntN(3))...)
		least := leastOwnCost(t, h)
		err := h.Prepare(t.Context(), s.Horizon)
		if _, refused := errors.AsType[*home.LimitError](err); refused && least == nil {
			return
		}
		if err != nil || least == nil {
			t.Fatalf("Prepare gives %v, but the least cost is %v", err, least)
		}
		g := h.OwnGoal()
		planned, bound := h.Search(g, h.Default(), new(home.Memory), 12)
		solved, err := h.Solve(t.Context(), g, h.Default())
		if err != nil || solved.Fault != nil {
			t.Fatal(err, solved.Fault)
		}
		for name, plan := range map[string]home.Plan{
			"default": h.Default(), "flattest": h.Flattest(), "planned": planned, "solved": solved.Plan,
		} {
			if _, err := h.Replay(plan); err != nil {
				t.Fatalf("the %s plan: %v", name, err)
			}
		}
		got := h.Bill(h.Net(solved.Plan)) + h.Wear(solved.Plan)
		if math.Abs(got-*least) > 1e-4 || max(bound, solved.Bound) > *least+1e-5 {
			t.Fatalf("the cost is %v with the bounds %v and %v, but the least is %v", got, bound, solved.Bound, *least)
		}
	})
}

func TestTheReplayRefusesAPlanBeyondALimit(t *testing.T) {
	h := homeWith(t, washer("washer", 0, 4))
	h.PVKW = horizon.Series{0, 0, 0, 3}
	h.MaxImportKW, h.MaxExportKW = horizon.Series{1, 2, 2, 2}, fourHalfHours.Constant(1)
	for want, kw := range map[string][]float64{
		"imports 2 kW in slot 0, above its max_import_kw of 1": {2, 0, 0, 0},
		"exports 3 kW in slot 3, above its max_export_kw of 1": {0, 2, 0, 0},
	} {
		if _, err := h.Replay(home.Plan{kw}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := h.Replay(home.Plan{{0, 0, 0, 2}}); err != nil {
		t.Error(err)
	}
}

// nightCharger needs 10 kWh in 60 slots. Without its least power, a capacity tariff would spread that thinly.
func nightCharger(t *testing.T, seed uint64) *home.Home {
	s := seeded(seed, 60)
	h := home.Bare("h", s.Horizon)
	h.LoadKW = s.Series(0.2, 1)
	h.Retail = home.Retail{Buy: s.Horizon.Constant(0.2), Peak: 1}
	car := &device.Deferrable{Window: device.Window{Until: 60}, EnergyKWh: 10, MaxKW: 11, MinOnKW: 1.4, Efficiency: 1}
	problem, err := car.Problem(car.Start(), s.Horizon.Whole())
	h.Devices = []device.Problem{problem}
	if err := errors.Join(err, h.Prepare(t.Context(), s.Horizon)); err != nil {
		t.Fatal(err)
	}
	return h
}

// leastPeak bisects over the peak. The car takes all the room in the slots that have its least power, and in one more.
func leastPeak(h *home.Home) float64 {
	lo, hi := slices.Max(h.LoadKW), 12.0
	for range 50 {
		peak, whole, partial := (lo+hi)/2, 0.0, 0.0
		for _, kw := range h.LoadKW {
			if room := peak - kw; room >= 1.4 {
				whole += room
			} else {
				partial = max(partial, room)
			}
		}
		if (whole+partial)*h.Hours >= 10 {
			hi = peak
		} else {
			lo = peak
		}
	}
	return hi
}

func TestADiveComesNearTheLeastPeakOfAChargerWithALeastPower(t *testing.T) {
	for seed := range uint64(5) {
		h := nightCharger(t, seed)
		solved, err := h.Solve(t.Context(), h.OwnGoal(), h.Default())
		if err != nil || solved.Fault != nil {
			t.Fatal(err, solved.Fault)
		}
		if _, err := h.Replay(solved.Plan); err != nil {
			t.Fatal(err)
		}
		peak, least := slices.Max(h.Net(solved.Plan)), leastPeak(h)
		leastBill := h.Bill(h.Net(solved.Plan)) - peak + least
		if peak > 1.03*least || solved.Bound > leastBill {
			t.Errorf("the peak is %v and the bound %v; the least are %v and %v", peak, solved.Bound, least, leastBill)
		}
	}
}

func TestValidRoundsAProximalStepAndThenLeavesItAlone(t *testing.T) {
	h := nightCharger(t, 1)
	flatten := h.OwnGoal()
	flatten.PeakCharge, flatten.Near = 0, nil
	flatten.Cost.AddSquare(1, make([]float64, h.Slots))
	step := h.ProximalStep(flatten, 1e-3, h.Default(), new(home.Memory), 2)
	if _, err := h.Replay(step); err == nil {
		t.Fatal("the step should run below the least power")
	}
	valid := h.Valid(step, nil)
	if _, err := h.Replay(valid); err != nil {
		t.Fatal(err)
	}
	firstHalf := func(p home.Plan) float64 { return horizon.Series(p[0][:30]).Sum() }
	if moved := math.Abs(firstHalf(valid) - firstHalf(step)); moved > 2*1.4 {
		t.Errorf("rounding moves %v kW between the halves of the night, which is more than two pulses", moved)
	}
	expect(t, "the change by a second rounding", h.Valid(valid, nil).Distance(valid), 0)
}

// The battery must end as it began, so it can only spread the last slot's excess. The PV takes up the other slots'.
func TestARepairLeavesNoExcessThatCouldBeatABound(t *testing.T) {
	const over = 2e-5
	store := device.Store{CapacityKWh: 4, MaxKW: 3, InitialKWh: 2, FinalKWh: new(2.0)}
	h := homeWith(t, &device.PV{AvailableKW: horizon.Series{3, 3, 3, 0}}, &device.Battery{Store: store, Efficiency: 1})
	h.LoadKW, h.MaxExportKW = fourHalfHours.Constant(1), fourHalfHours.Constant(0)
	flatten := h.OwnGoal()
	flatten.Near = nil
	flatten.Cost.AddSquare(1, make([]float64, h.Slots))
	plan, ok := h.Repair(flatten, home.Plan{{-2 - over, -1, -1, 0}, {1 + over, 0, 0, -1 - over}})
	if exported := -slices.Min(h.Net(plan)); !ok || exported > 1e-9 {
		t.Errorf("the repair gives %v, and leaves exports of %v kW", ok, exported)
	}
}
