package cost_test

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// threeHalfHours is the horizon of the values by hand.
var threeHalfHours = horizon.Horizon{Step: 30 * time.Minute, Slots: 3}

func series(key string, values ...float64) format.Setting { return format.SeriesSetting(key, values) }

func build(settings ...format.Setting) *cost.Function { return cost.New(threeHalfHours, settings...) }

var onImports = format.TextSetting("basis", cost.BasisImports)

func expect(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-9) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestEachTermHasItsValueByHand(t *testing.T) {
	net := []float64{4, -2, 10} // 2, −1 and 5 kWh; the mean is 4 kW
	for name, c := range map[string]struct {
		f    *cost.Function
		want float64
	}{
		"nothing":           {build(), 0},
		"quadratic":         {build(series("quadratic", 1, 2, 0.1)), 4 + 2 + 2.5},
		"energy":            {build(series("energy", 0.1, 0.2, 0.3)), 0.1*2 - 0.2*1 + 0.3*5},
		"energy on imports": {build(series("energy", 0.1, 0.2, 0.3), onImports), 0.1*2 + 0.3*5},
		"fixed":             {build(series("fixed", 1, 2, 3)), 6},
		"peak":              {build(format.NumberSetting("peak", 3)), 30},
		"from the mean":     {build(series("deviation", 1, 2, 3)), 0 + 2*3 + 3*3},
		"from a target":     {build(series("deviation", 1, 2, 3), series("target_kw", 0, 0, 12)), 2 + 2*1 + 3*1},
		"two terms":         {build(series("fixed", 1, 2, 3), format.NumberSetting("peak", 3)), 36},
	} {
		expect(t, name, c.f.Of(c.f.LoadOf(net)), c.want)
	}
	peak := build(format.NumberSetting("peak", 3))
	expect(t, "the peak of an exporter", peak.Of(peak.LoadOf([]float64{-1, -2, -3})), 0)
}

// bills splits the cost of some households' net loads, and returns the bills and that cost.
func bills(
	f *cost.Function, share func(cost.Load, float64, int) *cost.Sharing, nets [][]float64,
) (each horizon.Series, whole float64) {
	total := f.Zero()
	shares := 0.0
	for _, net := range nets {
		total = total.Plus(1, f.LoadOf(net))
		shares += f.Share(f.LoadOf(net))
	}
	sharing := share(total, shares, len(nets))
	for _, net := range nets {
		each = append(each, f.Bill(sharing, f.LoadOf(net)))
	}
	return each, f.Of(total)
}

func TestBillsSumToTheCost(t *testing.T) {
	for name, nets := range map[string][][]float64{
		"importers":         {{1, 2, 3}, {4, 0, 1}},
		"one exporter":      {{1, 2, 3}, {-4, 1, 1}, {2, -1, 0}},
		"everybody exports": {{-1, -2, -3}, {-4, 0, -1}},
	} {
		for _, basis := range []string{cost.BasisNet, cost.BasisImports} {
			f := build(series("quadratic", 1, 2, 0.1), series("energy", 0.1, 0.2, 0.3), series("fixed", 1, 2, 3),
				format.TextSetting("basis", basis))
			each, whole := bills(f, f.ShareByEnergy, nets)
			expect(t, name+" by energy on "+basis, each.Sum(), whole)
			each, whole = bills(f, f.ShareHourly, nets)
			expect(t, name+" by the hour on "+basis, each.Sum(), whole)
		}
	}
}

func TestEachBillingHasItsBillsByHand(t *testing.T) {
	f := build(series("quadratic", 1, 1, 1))
	nets := [][]float64{{2, 0, 0}, {4, 2, 0}} // together 3 and 1 kWh, which cost 9 and 1
	each, _ := bills(f, f.ShareByEnergy, nets)
	expect(t, "a quarter of the energy", each[0], 2.5)
	each, _ = bills(f, f.ShareHourly, nets)
	expect(t, "a third of the first slot", each[0], 3)
	tariff := f.HourlyTariff(f.LoadOf(nets[1]))
	expect(t, "the same as a tariff", tariff.Of(f.LoadOf(nets[0])), 3)
}

func TestALoadJustOverTheSupplyDoesNotFit(t *testing.T) {
	f := build()
	f.SupplyKW = horizon.Series{5, 6, 7}
	for over, want := range map[float64]bool{-1: true, 0: true, 1e-7: true, 0.001: false} {
		if got := f.Fits(f.LoadOf([]float64{0, 6 + over, 0})); got != want {
			t.Errorf("%v kW over the supply: Fits is %v", over, got)
		}
	}
	_, excess := f.Excess(f.LoadOf([]float64{6, 0, 9}))
	expect(t, "the excess", excess, 3)
}

func TestTheJSONHasOnlyWhatCounts(t *testing.T) {
	mean := format.TextSetting("target_kw", "mean")
	for want, f := range map[string]*cost.Function{
		`{"basis":"net"}`:               build(series("energy", 0, 0, 0), format.NumberSetting("peak", 0)),
		`{"deviation":1,"basis":"net"}`: build(series("deviation", 1, 1, 1), mean),
		`{"deviation":1,"target_kw":[1,2,3],"basis":"net"}`: build(
			series("target_kw", 1, 2, 3), series("deviation", 1, 1, 1)),
		`{"energy":[1,2,3],"peak":2,"basis":"imports"}`: build(
			onImports, format.NumberSetting("peak", 2), series("energy", 1, 2, 3)),
	} {
		if got, err := json.Marshal(f); err != nil || string(got) != want {
			t.Errorf("got %s, want %s: %v", got, want, err)
		}
	}
}

func TestAWindowCostsWhatItsSlotsDo(t *testing.T) {
	f := build(series("quadratic", 9, 2, 1), series("energy", 9, 0.2, 0.3), series("fixed", 9, 2, 3),
		series("deviation", 9, 1, 1), series("target_kw", 9, 2, 2), onImports)
	f.SupplyKW = horizon.Series{9, 1, 4}
	window := horizon.Window{Of: threeHalfHours, First: 1}
	tail := f.Within(window, f.EnergyPrice().In(window), horizon.Meter{})
	load := tail.LoadOf([]float64{-2, 4}) // 0 and 2 kWh of imports
	expect(t, "the cost", tail.Of(load), 4+0.6+5+2)
	if !tail.Fits(load) || tail.Fits(tail.LoadOf([]float64{2, 0})) {
		t.Errorf("the supply is %v, want 1 and 4 kW", tail.SupplyKW)
	}
}

// One household must put 6 kW into any of the slots. By hand, 2 kW in each are best, and cost 3·1².
func TestCertifyClimbsToTheOptimumAndNotBeyond(t *testing.T) {
	f := build(series("quadratic", 1, 1, 1))
	quote := func(p cost.Prices) (float64, cost.Load, error) {
		load := f.Zero()
		load.Net[slices.Index(p.Net, slices.Min(p.Net))] = 6
		return p.Of(load), load, nil
	}
	atOptimum := f.DualAt(f.LoadOf([]float64{2, 2, 2}), 0)
	got, _ := cost.Certify([]cost.Dual{atOptimum}, 3, 0, 0, quote)
	expect(t, "the bound at the optimum's gradient", got.Bound, 3)

	elsewhere := f.DualAt(f.LoadOf([]float64{3, 2, 1}), 0) // it proves 6·0.5 − 3.5 = −0.5
	got, _ = cost.Certify([]cost.Dual{elsewhere}, 3, 0, 100, quote)
	if got.Bound < 2.5 || got.Bound > 3+1e-9 {
		t.Errorf("the bound climbs to %v, want nearly 3", got.Bound)
	}
}

func TestAWindowChargesAndBoundsOnlyThePeakAboveThePaidOne(t *testing.T) {
	f := build(format.NumberSetting("peak", 10))
	part := f.Within(horizon.Window{Of: threeHalfHours, First: 1}, nil, horizon.Meter{PeakKW: 3})
	for peakKW, want := range map[float64]float64{2: 0, 5: 20} {
		load := part.LoadOf([]float64{1, peakKW})
		dual := part.DualAt(load, 0)
		expect(t, "the cost", part.Of(load), want)
		expect(t, "the line that touches it", dual.Prices().Of(load)+dual.Offset(), want)
	}
}
