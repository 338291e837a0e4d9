package home_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

var fourHalfHours = seeded(0, 4).Horizon

func expect(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-7) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// washer draws 2 kW in one slot of a window.
func washer(id string, from, until int) device.Spec {
	window := device.Window{From: from, Until: until}
	return &device.Appliance{Common: device.Common{ID: id}, Window: window, ProfileKW: []float64{2}}
}

func homeWith(t *testing.T, specs ...device.Spec) *home.Home {
	t.Helper()
	h := home.Bare("h", fourHalfHours)
	for _, spec := range specs {
		d, err := spec.Problem(spec.Start(), fourHalfHours.Whole())
		if err != nil {
			t.Fatal(err)
		}
		h.Devices = append(h.Devices, d)
	}
	return h
}

func TestLoadBillAndBurdenByHand(t *testing.T) {
	h := homeWith(t, washer("washer", 0, 4))
	h.LoadKW, h.PVKW = horizon.Series{1, 1, 1, 1}, horizon.Series{0, 5, 0, 0}
	plan := home.Plan{{0, 0, 2, 0}}
	if bill := h.Pays(nil, nil, plan); bill != nil {
		t.Errorf("with no tariff it pays %v", *bill)
	}
	h.Retail = home.Retail{Buy: horizon.Series{0.2, 0.2, 0.4, 0.4}, Sell: fourHalfHours.Constant(0.1)}
	if net := h.Net(plan); !slices.Equal(net, []float64{1, -4, 3, 1}) {
		t.Errorf("the net load is %v", net)
	}
	expect(t, "the bill", *h.Pays(nil, nil, plan), 0.1-0.2+0.6+0.2)
	expect(t, "the bill as a goal", h.Value(billGoal(h), plan), 0.7)
	expect(t, "the imports", h.ImportsKWh(h.Net(plan)), 2.5)
	expect(t, "the discomfort", float64(h.Discomfort(plan)), 2)
	expect(t, "the burden of moving everything", h.Burden(h.Default(), plan), 1)
}

// In Phase I the washer ran in the first slot, on 1 kWh from the grid that cost 0.2.
func TestTheIncentiveIsTheLargerOfLossAndRewardedReduction(t *testing.T) {
	h := homeWith(t, washer("washer", 0, 4))
	h.PVKW = horizon.Series{0, 0, 2, 2}
	h.Retail = home.Retail{Buy: horizon.Series{0.2, 0.5, 0.5, 0.5}, Sell: horizon.Series{0, 0, 0.3, 0.1}}
	for name, c := range map[string]struct {
		kw         []float64
		rate, want float64
	}{
		"no move":                    {[]float64{2, 0, 0, 0}, 0.4, 0},
		"a loss":                     {[]float64{0, 2, 0, 0}, 0.4, 0.3},
		"a loss above the reduction": {[]float64{0, 0, 2, 0}, 0.05, 0.1},
		"a reduction above the loss": {[]float64{0, 0, 2, 0}, 0.4, 0.4},
		"a gain":                     {[]float64{0, 0, 0, 2}, 0, 0},
		"a gain and a reduction":     {[]float64{0, 0, 0, 2}, 0.4, 0.4},
	} {
		claim := h.ClaimFrom(h.Default())
		claim.Rate = c.rate
		net := h.Net(home.Plan{c.kw})
		expect(t, "κ for "+name, h.Incentive(&claim, home.Plan{c.kw}), c.want)

		var m milp.Model
		h.ChargedRows(&m, h.Rows(&m, home.RowOptions{Pinned: home.Plan{c.kw}}), false, &claim, false)
		sol, err := highs.Solve(t.Context(), &m, milp.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		expect(t, "κ as rows for "+name, sol.Objective, c.want)

		// The relaxation stays below κ, and meets it once the multiplier has settled.
		relaxed := 0.0
		for range 200 {
			h.UpdateMultipliers(&claim, home.Plan{c.kw})
			relaxation := curve.New(h.Slots)
			relaxed = h.AddClaim(&home.Goal{Cost: relaxation}, &claim)
			relaxed += relaxation.Total(net)
			if relaxed > c.want+1e-9 {
				t.Fatalf("%s: at the multiplier %v, the relaxation is %v", name, claim.Multiplier, relaxed)
			}
		}
		expect(t, "the relaxed κ for "+name, max(0, relaxed), c.want)
	}
}

func TestInAJointMoveADeviceThatGainsNothingStays(t *testing.T) {
	h := homeWith(t, washer("gains", 0, 2), washer("indifferent", 2, 4))
	f := cost.New(fourHalfHours, format.SeriesSetting("energy", horizon.Series{0.5, 0.1, 0.3, 0.3}))
	g := &home.Game{Cost: f, Others: f.Zero(), Allow: device.Unlimited, Tolerance: 1e-6}
	got := h.AfterJointMove(g, h.Default(), home.Plan{{0, 2, 0, 0}, {0, 0, 0, 2}})
	if want := (home.Plan{{0, 2, 0, 0}, {0, 0, 2, 0}}); got.Distance(want) > 0 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDevicesShareTheCapOnDiscomfortWhereItSavesMost(t *testing.T) {
	h := homeWith(t, washer("saves 0.1", 0, 2), washer("saves 0.3", 2, 4))
	h.Retail.Buy = horizon.Series{0.5, 0.4, 0.5, 0.2}
	h.MaxDiscomfort = 1
	plan, bound := h.Search(billGoal(h), h.Default(), new(home.Memory), 2)
	if want := (home.Plan{{2, 0, 0, 0}, {0, 0, 0, 2}}); plan.Distance(want) > 0 {
		t.Errorf("got %v, want %v", plan, want)
	}
	expect(t, "the bound", bound, 0.7)
}

func TestReplayNamesWhatAHouseholdBreaks(t *testing.T) {
	h := homeWith(t, washer("a", 0, 4), washer("b", 0, 4))
	h.MaxDiscomfort = 2
	if _, err := h.Replay(home.Plan{{0, 2, 0, 0}, {0, 2, 0, 0}}); err != nil {
		t.Error(err)
	}
	for want, plan := range map[string]home.Plan{
		"h has 2 devices, but plans for 1": {{2, 0, 0, 0}},
		"h/b has a plan of 3 slots":        {{2, 0, 0, 0}, {2, 0, 0}},
		"h/b is not one unbroken run":      {{2, 0, 0, 0}, {1, 1, 0, 0}},
		"h has 3 slots of discomfort":      {{0, 2, 0, 0}, {0, 0, 2, 0}},
	} {
		if _, err := h.Replay(plan); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
