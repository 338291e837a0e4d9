package scenarios_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/model/resolved"
)

const fused = `time: {step: 1h, slots: 4}
households:
  - id: oak
    load_kw: [1, 2, 1, 1]
    max_import_kw: 5
    devices: [{type: ev, energy_kwh: 9, max_kw: 11}]
`

func TestDefaultBehaviourGivesWayToTheLimits(t *testing.T) {
	const (
		car     = "{type: ev, energy_kwh: 9, max_kw: 11}"
		battery = "{type: battery, capacity_kwh: 3, max_kw: 3, initial_kwh: 0, min_final_kwh: 0"
	)
	for name, c := range map[string]struct {
		set  []string
		want [][]float64
	}{
		"a car charges as early as it may": {nil, [][]float64{{4, 3, 2, 0}}},
		"also if it takes no part":         {[]string{"participates=false"}, [][]float64{{4, 3, 2, 0}}},
		"a car gives way before a battery": {
			[]string{"devices=[" + battery + "}, " + car + "]"}, [][]float64{{0, 0, 0, 0}, {4, 3, 2, 0}},
		},
		"PV is curtailed only once the battery is full": {
			[]string{"max_export_kw=1", "devices=[{type: pv, available_kw: [3, 6, 4, 0]}, " +
				battery + ", behaviour: self-consumption}]"},
			[][]float64{{-3, -4, -2, 0}, {2, 1, 0, -1}},
		},
		// The first has nowhere to go until the second has moved, and the second is in no slot that is over.
		"only the solver finds the plan": {
			[]string{"load_kw=[3, 0, 0, 0]", "max_import_kw=3", "devices=[" +
				"{id: a, type: appliance, until: 2, profile_kw: [3]}, " +
				"{id: b, type: appliance, from: 1, until: 3, profile_kw: [3]}]"},
			[][]float64{{0, 3, 0, 0}, {0, 0, 3, 0}},
		},
	} {
		var set []string
		for _, key := range c.set {
			set = append(set, "households.oak."+key)
		}
		got := resolved.Of(parse(t, fused, set...)).Homes[0].Default()
		same := func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }
		if !slices.EqualFunc(slices.Concat(got...), slices.Concat(c.want...), same) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestAHomeThatCannotKeepItsLimitIsNamedWithTheSlotsAndTheKW(t *testing.T) {
	for want, set := range map[string][]string{
		"s.yaml:5: oak cannot keep its max_import_kw: whatever its devices do, it is up to 1.5 kW over " +
			"in slot 1 (01:00 to 02:00)": {"households.oak.load_kw=[1, 6.5, 1, 1]"},
		// The limit leaves room for 15 kWh.
		"s.yaml:5: oak cannot keep its max_import_kw: the closest plan is up to 0.5 kW over " +
			"in slots 0-3 (00:00 to 04:00)": {"households.oak.devices.ev.energy_kwh=17"},
		"oak cannot keep its max_export_kw: whatever its devices do, it is up to 2 kW over in slot 3": {
			"households.oak.max_export_kw=1", "households.oak.pv_kw=[0, 0, 0, 4]", "households.oak.devices=null",
		},
		"up to 3 kW over in slot 3 (03:00 to 04:00); its max_import_kw is passed too, up to 1 kW over in slot 0": {
			"households.oak.max_export_kw=1", "households.oak.pv_kw=[0, 0, 0, 4]", "households.oak.devices=null",
			"households.oak.load_kw=[6, 0, 0, 0]",
		},
		// The car could wait, but for the cap.
		"oak cannot keep its max_import_kw: the closest plan within its max_discomfort_slots of 0 is up to 5 kW over " +
			"in slot 0": {"households.oak.max_discomfort_slots=0"},
		"oak: max_export_kw must be from 0": {"households.oak.max_export_kw=-1"},
	} {
		if got := refusal(t, "s.yaml", fused, set...); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTariffsAndLimitsResolveOnlyWhereTheyAreSet(t *testing.T) {
	plain := resolve(t, parse(t, elm, "retail={buy: 0.3, peak_per: horizon}", "cost.peak=1"))
	for _, key := range []string{"peak_per", "max_import_kw", "max_export_kw"} {
		if strings.Contains(plain, key) {
			t.Errorf("the resolved scenario has %s", key)
		}
	}
	once := resolve(t, parse(t, fused, "cost={peak: 1, peak_per: month}", "retail={peak: 2, peak_per: day}",
		"households.oak.retail={peak: 0, peak_per: horizon}"))
	for _, want := range []string{
		`"cost":{"peak":1,"peak_per":"month"`, `"retail":{"peak":2,"peak_per":"day"}`,
		`"max_import_kw":5,"retail":{"peak":0,"peak_per":"horizon"}`,
	} {
		if !strings.Contains(once, want) {
			t.Errorf("%s lacks %s", once, want)
		}
	}
	expectEqual(t, "the scenario resolved twice", resolve(t, parse(t, once)), once)
}

func TestWithoutPricesWearIsStillLowered(t *testing.T) {
	const battery = "households.oak.devices=[{type: battery, capacity_kwh: 3, max_kw: 3, initial_kwh: 0, wear_per_kwh: "
	for want, set := range map[string][]string{
		"every household lowers only its wear":        {battery + "0.1}]", "mechanism=individual"},
		"every household keeps its default behaviour": {battery + "0}]", "mechanism=individual"},
		"best-response has only wear to lower":        {battery + "0.1}]", "rolling={every: 1, ahead: 2}"},
		"best-response has nothing to lower":          {battery + "0.1}]", "households.oak.participates=false"},
	} {
		expectText(t, notesOf(parse(t, fused, set...)), want)
	}
}
