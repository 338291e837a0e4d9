package scenarios_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
)

const elm = `name: café
time: {start: 2024-07-15T00:00, zone: Europe/Madrid, step: 1h, slots: 24}
outdoor_c: 35
cost: {energy: {"00:00": 0.12, "17:30": 0.20}}
households:
  - id: elm-7
    load_kw: 0.4
    devices:
      - {id: van, type: ev, from: "01:00", until: 03:00, energy_kwh: 4, max_kw: 3.7}
      - id: ac
        type: thermal
        mode: cool
        max_kw: 2
        cop: 3
        resistance_c_per_kw: 6
        capacity_kwh_per_c: 3
        initial_c: 23
        comfort: [{from: "07:00", until: "23:00", min_c: 21, max_c: 24}]
  - id: flat
    count: 12
    load_kw: {profile: residential, kwh_per_day: {uniform: [6, 14]}}
    devices: [{type: ev, share: 0.5, from: 2, until: 6, energy_kwh: {uniform: [1, 12]}, max_kw: 2}]
`

func parse(t *testing.T, source string, set ...string) *scenarios.Scenario {
	t.Helper()
	s, err := scenarios.Parse("s.yaml", []byte(source), set...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func resolve(t *testing.T, s *scenarios.Scenario) string {
	t.Helper()
	var b bytes.Buffer
	if err := s.WriteJSON(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func refusal(t *testing.T, path, source string, set ...string) string {
	t.Helper()
	_, err := scenarios.Parse(path, []byte(source), set...)
	if _, ok := errors.AsType[*scenarios.Error](err); !ok {
		t.Fatalf("got %v, want a refusal", err)
	}
	return err.Error()
}

func TestBadInputIsNamed(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"energy_kwh: 4,", "energy_kwh: 40,", "s.yaml:9: elm-7/van needs 40 kWh, but 3.7 kW from 01:00 to 03:00 gives 7.4 kWh"},
		{"min_c: 21", "min_c: 23.5", "s.yaml:10: elm-7/ac has a comfort band of 0.5 °C at 07:00, narrower than the 2 °C of one slot of cooling"},
		{"initial_c: 23", "initial_c: 50", "elm-7/ac must be at most 24 °C by 08:00, but from 50 °C"},
		{"initial_c: 23", "initial_c: 2", "elm-7/ac must be at least 21 °C by 08:00"},
		{"capacity_kwh_per_c: 3", "capacity_kwh_per_c: 0.1", "time constant (resistance × capacity) of 36 min, shorter than a slot of 60 min"},
		{"load_kw: 0.4", "load_kw: [1, 2]", "s.yaml:7: elm-7: load_kw has 2 values, but the horizon has 24 slots"},
		{"load_kw: 0.4", "load_kw: .nan", "NaN and infinity are not allowed"},
		{"load_kw: 0.4", "load_kw: 0,4", "write a decimal point"},
		{"id: elm-7", "id: flat-03", "s.yaml:19: flat-03 is a duplicate id: the household on line 6 has it too"},
		{"id: van", "id: ac", "elm-7/ac is a duplicate id"},
		{"cop: 3", "copp: 3", `s.yaml:14: elm-7/ac has an unknown key "copp"; the nearest valid key is cop`},
		{"cop: 3", "cop: -3", "elm-7/ac: cop must be from 0.01 to 100, not -3"},
		{"cop: 3", "cop: 3\n        cop: 4", `s.yaml:15: the key "cop" is already set on line 14`},
		{"mode: cool", "mode: chill", `mode must be cool or heat, not "chill"`},
		{"outdoor_c: 35", "", "elm-7/ac has no outside temperature"},
		{`from: "01:00"`, `from: "22:00"`, "does not cover; move time.start to 2024-07-15T03:00 or up to 2024-07-15T22:00"},
		{"[1, 12]", "[9, 12]", "(the last of 100 infeasible draws)"},
		{"Europe/Madrid", "Madrid", "time.zone must be a zone such as"},
		{"step: 1h", "step: 15", "time.step must be whole minutes"},
		{"slots: 24", "slots: 2017", "over the limit of 2016"},
		{"count: 12", "count: 100000", "100001 households, over the limit of 100000"},
		{"name: café", "version: 2", "upgrade flexhood"},
		{"name: café", "supply_kw: 9", "use dantzig-wolfe or min-max"},
		{"name: café", "mechanism: min-max", "needs supply_kw"},
		{"name: café", "mechanism: {name: profile-steering, tau: 1.5}", "mechanism.tau must be from 0 to 1, not 1.5"},
		{"name: café", "mechanism: {tau: 1}", "mechanism.tau is an option of profile-steering, not of best-response"},
		{"cost: {", "mechanism: {billing: hourly}\ncost: {peak: 1, ", "billing: hourly is a potential game only"},
		{"    load_kw: 0.4", "\tload_kw: 0.4", "s.yaml:7: this line is indented with a tab"},
		{"name: café", `name: "a\e[2J"`, "has a control character"},
		{"name: café", "faults: {crashes: [{household: oak, request: 3}]}", `names "oak", which is not a household`},
		{"{id: van, type: ev, from: \"01:00\", until: 03:00, energy_kwh: 4, max_kw: 3.7}", "{type: appliance, until: 1, profile_kw: [1, 1]}", "runs for 2 slots, but from 00:00 to 01:00 there are 1"},
	} {
		if got := refusal(t, "s.yaml", strings.Replace(elm, c.from, c.to, 1)); !strings.Contains(got, c.want) || strings.Contains(got, "\n") {
			t.Errorf("with %s:\n got %s\nwant %s", c.to, got, c.want)
		}
	}
}

func TestAnUnreachableFinalChargeIsNamed(t *testing.T) {
	got := refusal(t, "s.yaml", "time: {step: 1h, slots: 2}\nhouseholds: [{id: a, devices: [{type: battery, capacity_kwh: 10, max_kw: 1, initial_kwh: 1, final_kwh: 6}]}]")
	if want := "a/battery cannot reach its final charge of 6 kWh: from 1 kWh, 1 kW for 2 h ends between 0 and 3 kWh"; !strings.Contains(got, want) {
		t.Errorf("got %s", got)
	}
}

func TestAllFaultsAreReportedAtOnce(t *testing.T) {
	source := strings.NewReplacer("energy_kwh: 4,", "energy_kwh: 40,", "load_kw: 0.4", "load_kw: [1]", "cop: 3", "kop: 3", "share: 0.5", "share: 5").Replace(elm)
	if got := refusal(t, "s.yaml", source); strings.Count(got, "\n") != 3 {
		t.Errorf("want four faults, got\n%s", got)
	}
}

func TestRunawayInputIsRefused(t *testing.T) {
	laughs := "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n"
	for i := 1; i < 12; i++ {
		laughs += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
	}
	for source, want := range map[string]string{
		laughs:                              "runaway YAML aliases",
		"a: " + strings.Repeat("[", 50_000): "nested too deeply",
		"time: {step: 1m, slots: 2000}\nhouseholds: [{id: a, count: 30000}]": "over the limit of 50 million",
		"": "a scenario is a map",
	} {
		if got := refusal(t, "s.yaml", source); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got := refusal(t, "s.json", "{\"time\": {\n\"step\": \"1h\"\n\"slots\": 2}"); !strings.Contains(got, "s.json:3: not valid JSON") {
		t.Errorf("got %s", got)
	}
}

func TestFilesAsEditorsSaveThemReadAlike(t *testing.T) {
	want := resolve(t, parse(t, elm))
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(elm)
	legacy, _ := charmap.Windows1252.NewEncoder().String(elm)
	for name, source := range map[string]string{
		"BOM": "\ufeff" + elm, "CRLF": strings.ReplaceAll(elm, "\n", "\r\n"), "UTF-16": utf16, "Windows-1252": legacy,
		"no-break spaces": strings.ReplaceAll(elm, "\n  ", "\n\u00a0\u00a0"), "resolved": want, "resolved with BOM": "\ufeff" + want,
	} {
		if got := resolve(t, parse(t, source)); got != want {
			t.Errorf("%s reads differently", name)
		}
	}
}

func TestDrawsDependOnTheSeedAndTheIdAlone(t *testing.T) {
	few, many := parse(t, elm), parse(t, elm, "households.flat.count=40", "households.elm-7.load_kw={profile: residential}")
	a, b := strings.Split(resolve(t, few), "\n"), strings.Split(resolve(t, many), "\n")
	if !slices.Equal(a[3:13], b[3:13]) || !strings.Contains(a[3], `"flat-01"`) {
		t.Errorf("the first flats changed:\n%s\n%s", a[3], b[3])
	}
	if !slices.ContainsFunc(many.Notes(), func(n string) bool { return strings.Contains(n, "drawn again") }) {
		t.Errorf("no redraws in %q", many.Notes())
	}
}

func TestSetOverridesKeys(t *testing.T) {
	s := resolved.Of(parse(t, elm+"mechanism: {name: best-response, billing: hourly}", "mechanism.tau=0.55", "mechanism.name=profile-steering",
		"households.elm-7.devices.van.energy_kwh=5", "households.*.participates=false", "time.days=2", "cost=null"))
	m, van := s.Terms.Mechanism, s.Homes[0].Devices[0].Spec().(*device.Deferrable)
	if m.Number("tau") != 0.55 || m.Choice("billing") != "" || van.EnergyKWh != 5 || s.Homes[5].Participates || s.Terms.Horizon.Slots != 48 || s.Terms.Cost.Setting("energy").Series != nil {
		t.Errorf("got %+v, %+v", m, van)
	}
	for set, want := range map[string]string{"seed": "is not KEY=VALUE", "households.elm.load_kw=1": `the nearest is "elm-7"`, "sead=1": "(--set): the scenario has an unknown key"} {
		if got := refusal(t, "s.yaml", elm, set); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestClockTimes(t *testing.T) {
	s := resolved.Of(parse(t, elm, "time.start=2024-07-15T12:00", "time.slots=36", "households.elm-7.devices.van.from=21:30", "households.elm-7.devices.van.until=06:45"))
	if got := s.Homes[0].Devices[0].Spec().(*device.Deferrable).Window; got != (device.Window{From: 10, Until: 18}) {
		t.Errorf("the window across midnight is %v", got)
	}
	if got := s.Homes[0].Devices[1].Spec().(*device.Thermal).Comfort; len(got) != 2 || got[0].Window != (device.Window{Until: 11}) || got[1].Window != (device.Window{From: 19, Until: 35}) {
		t.Errorf("the daily comfort windows are %v", got)
	}
	if got := s.Terms.Cost.Setting("energy").Series; got[4] != 0.12 || math.Abs(got[5]-0.16) > 1e-12 || got[6] != 0.2 || got[12] != 0.12 {
		t.Errorf("the prices are %v", got)
	}
}

func TestDaysOnWhichTheClocksChange(t *testing.T) {
	for date, slots := range map[string]int{"2024-03-31": 92, "2024-10-27": 100} {
		s := resolved.Of(parse(t, elm, "time.start="+date, "time.step=15m", "time.days=1", "households.elm-7.devices.van.until=05:00", "households.flat.count=0"))
		shift, energy := slots-96, s.Terms.Cost.Setting("energy").Series
		if len(energy) != slots || energy[69+shift] != 0.12 || energy[70+shift] != 0.2 || s.Homes[0].Devices[0].Spec().(*device.Deferrable).Until != 20+shift {
			t.Errorf("%s has %d slots, and prices %v", date, len(energy), energy)
		}
	}
}

func TestAProfileHasItsEnergyAtAnyStep(t *testing.T) {
	for _, step := range []string{"5m", "10m", "1h"} {
		h := resolved.Of(parse(t, "time: {step: "+step+", days: 2}\nhouseholds: [{id: a, load_kw: {profile: residential, kwh_per_day: 9}, pv_kw: {profile: solar, kwh_per_day: 4}}]")).Homes[0]
		kwh := 0.0
		for _, kw := range h.Net(nil) {
			kwh += kw * h.Hours
		}
		if math.Abs(kwh-10) > 1e-4 {
			t.Errorf("at %s two days use %v kWh", step, kwh)
		}
	}
}

func TestBuiltinsLoad(t *testing.T) {
	for _, name := range scenarios.Builtins() {
		if s, err := scenarios.Load(name); err != nil || s.Name() != name {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(elm))
	f.Add([]byte(`{"time": {"step": "1h", "slots": 4}, "households": [{"id": "a\n", "load_kw": [1, 2, 3, 4e999]}]}`))
	for _, name := range scenarios.Builtins() {
		source, _ := scenarios.Source(name)
		f.Add(bytes.ReplaceAll(source, []byte("count: "), []byte("count: 2 # ")))
	}
	f.Fuzz(func(t *testing.T, source []byte) {
		if regexp.MustCompile(`\bfile\b`).Match(source) {
			t.Skip("it would read the disk")
		}
		s, err := scenarios.Parse("s.yaml", source)
		if err != nil {
			return
		}
		if once := resolve(t, s); resolve(t, parse(t, once)) != once {
			t.Errorf("the resolved scenario does not resolve to itself:\n%s", once)
		}
	})
}
