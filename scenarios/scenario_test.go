package scenarios_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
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

func expectText(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func expectEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

// vanOf is the first device of elm-7.
func vanOf(s *resolved.Scenario) *device.Deferrable {
	return s.Homes[0].Devices[0].Spec().(*device.Deferrable)
}

func TestBadInputIsNamed(t *testing.T) {
	// Each case replaces one piece of elm.
	for _, c := range []struct{ from, to, want string }{
		{
			from: "energy_kwh: 4,",
			to:   "energy_kwh: 40,",
			want: "s.yaml:9: elm-7/van needs 40 kWh, but 3.7 kW from 01:00 to 03:00 gives 7.4 kWh",
		},
		{
			from: "min_c: 21",
			to:   "min_c: 23.5",
			want: "s.yaml:10: elm-7/ac has a comfort band of 0.5 °C at 07:00, " +
				"narrower than the 2 °C of one slot of cooling",
		},
		{from: "initial_c: 23", to: "initial_c: 50", want: "elm-7/ac must be at most 24 °C by 08:00, but from 50 °C"},
		{from: "initial_c: 23", to: "initial_c: 2", want: "elm-7/ac must be at least 21 °C by 08:00"},
		{
			from: "capacity_kwh_per_c: 3",
			to:   "capacity_kwh_per_c: 0.1",
			want: "time constant (resistance × capacity) of 36 min, shorter than a slot of 60 min",
		},
		{
			from: "load_kw: 0.4",
			to:   "load_kw: [1, 2]",
			want: "s.yaml:7: elm-7: load_kw has 2 values, but the horizon has 24 slots",
		},
		{from: "load_kw: 0.4", to: "load_kw: .nan", want: "NaN and infinity are not allowed"},
		{from: "load_kw: 0.4", to: "load_kw: 0,4", want: "write a decimal point"},
		{
			from: "id: elm-7",
			to:   "id: flat-03",
			want: "s.yaml:19: flat-03 is a duplicate id: the household on line 6 has it too",
		},
		{from: "id: van", to: "id: ac", want: "elm-7/ac is a duplicate id"},
		{
			from: "cop: 3",
			to:   "copp: 3",
			want: `s.yaml:14: elm-7/ac has an unknown key "copp"; the nearest valid key is cop`,
		},
		{from: "cop: 3", to: "cop: -3", want: "elm-7/ac: cop must be from 0.01 to 100, but is -3"},
		{from: "cop: 3", to: "cop: 3\n        cop: 4", want: `s.yaml:15: the key "cop" is already set on line 14`},
		{from: "mode: cool", to: "mode: chill", want: `mode must be cool or heat, not "chill"`},
		{from: "outdoor_c: 35", to: "", want: "elm-7/ac has no outside temperature"},
		{
			from: `from: "01:00"`,
			to:   `from: "22:00"`,
			want: "does not cover; move time.start to 2024-07-15T03:00 or up to 2024-07-15T22:00",
		},
		{from: "[1, 12]", to: "[9, 12]", want: "(the last of 100 infeasible draws)"},
		{from: "Europe/Madrid", to: "Madrid", want: "time.zone must be a zone such as"},
		{from: "step: 1h", to: "step: 15", want: "time.step must be whole minutes"},
		{from: "slots: 24", to: "slots: 2017", want: "over the limit of 2016"},
		{from: "count: 12", to: "count: 100000", want: "100001 households, over the limit of 100000"},
		{from: "name: café", to: "version: 2", want: "upgrade flexhood"},
		{from: "name: café", to: "supply_kw: 9", want: "use dantzig-wolfe, min-max or admm"},
		{from: "name: café", to: "mechanism: min-max", want: "needs supply_kw"},
		{
			from: "name: café",
			to:   "mechanism: {name: profile-steering, tau: 1.5}",
			want: "mechanism.tau must be from 0 to 1, not 1.5",
		},
		{
			from: "name: café",
			to:   "mechanism: {tau: 1}",
			want: "mechanism.tau is an option of profile-steering, not of best-response",
		},
		{
			from: "cost: {",
			to:   "mechanism: {billing: hourly}\ncost: {peak: 1, ",
			want: "billing: hourly is a potential game only",
		},
		{from: "    load_kw: 0.4", to: "\tload_kw: 0.4", want: "s.yaml:7: this line is indented with a tab"},
		{from: "name: café", to: `name: "a\e[2J"`, want: "has a control character"},
		{
			from: "name: café",
			to:   "faults: {crashes: [{household: oak, request: 3}]}",
			want: `names "oak", which is not a household`,
		},
		{
			from: "{id: van, type: ev, from: \"01:00\", until: 03:00, energy_kwh: 4, max_kw: 3.7}",
			to:   "{type: appliance, until: 1, profile_kw: [1, 1]}",
			want: "runs for 2 slots, but from 00:00 to 01:00 there are 1",
		},
	} {
		t.Run(c.to, func(t *testing.T) {
			got := refusal(t, "s.yaml", strings.Replace(elm, c.from, c.to, 1))
			expectText(t, got, c.want)
			if strings.Contains(got, "\n") {
				t.Errorf("one mistake gives several faults:\n%s", got)
			}
		})
	}
}

func TestAnUnreachableFinalChargeIsNamed(t *testing.T) {
	const source = `
time: {step: 1h, slots: 2}
households:
  - id: a
    devices: [{type: battery, capacity_kwh: 10, max_kw: 1, initial_kwh: 1, final_kwh: 6}]
`
	const want = "a/battery cannot reach its final charge of 6 kWh: from 1 kWh, 1 kW for 2 h ends between 0 and 3 kWh"
	expectText(t, refusal(t, "s.yaml", source), want)
}

func TestAllFaultsAreReportedAtOnce(t *testing.T) {
	fourMistakes := strings.NewReplacer(
		"energy_kwh: 4,", "energy_kwh: 40,",
		"load_kw: 0.4", "load_kw: [1]",
		"cop: 3", "kop: 3",
		"share: 0.5", "share: 5",
	)
	got := refusal(t, "s.yaml", fourMistakes.Replace(elm))
	if faults := strings.Split(got, "\n"); len(faults) != 4 {
		t.Errorf("want four faults, got\n%s", got)
	}
}

func TestRunawayInputIsRefused(t *testing.T) {
	// Each line repeats the one before it nine times.
	aliases := "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n"
	for i := 1; i < 12; i++ {
		previous := fmt.Sprintf("*a%d, ", i-1)
		aliases += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(previous, 9))
	}
	expectText(t, refusal(t, "s.yaml", aliases), "runaway YAML aliases")

	nested := "a: " + strings.Repeat("[", 50_000)
	expectText(t, refusal(t, "s.yaml", nested), "nested too deeply")

	const huge = `
time: {step: 1m, slots: 2000}
households: [{id: a, count: 30000}]
`
	expectText(t, refusal(t, "s.yaml", huge), "over the limit of 50 million")
}

func TestAnEmptyFileIsRefused(t *testing.T) {
	expectText(t, refusal(t, "s.yaml", ""), "a scenario is a map")
}

func TestBadJSONIsRefusedWithItsLine(t *testing.T) {
	const missingComma = `{"time": {
"step": "1h"
"slots": 2}`
	expectText(t, refusal(t, "s.json", missingComma), "s.json:3: not valid JSON")
}

func TestFilesAsEditorsSaveThemReadAlike(t *testing.T) {
	want := resolve(t, parse(t, elm))
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(elm)
	legacy, _ := charmap.Windows1252.NewEncoder().String(elm)
	for name, source := range map[string]string{
		"BOM":               "\ufeff" + elm,
		"CRLF":              strings.ReplaceAll(elm, "\n", "\r\n"),
		"UTF-16":            utf16,
		"Windows-1252":      legacy,
		"no-break spaces":   strings.ReplaceAll(elm, "\n  ", "\n\u00a0\u00a0"),
		"resolved":          want,
		"resolved with BOM": "\ufeff" + want,
	} {
		if got := resolve(t, parse(t, source)); got != want {
			t.Errorf("%s reads differently", name)
		}
	}
}

func TestDrawsDependOnTheSeedAndTheIdAlone(t *testing.T) {
	few := parse(t, elm)
	many := parse(t, elm, "households.flat.count=40", "households.elm-7.load_kw={profile: residential}")
	// The resolved scenario has a line for each household.
	firstTenFlats := func(s *scenarios.Scenario) []string { return strings.Split(resolve(t, s), "\n")[3:13] }
	want := firstTenFlats(few)
	expectText(t, want[0], `"flat-01"`)
	for i, got := range firstTenFlats(many) {
		expectEqual(t, fmt.Sprint("flat ", i+1), got, want[i])
	}
	expectText(t, strings.Join(many.Notes(), "\n"), "drawn again")
}

func TestSetOverridesKeys(t *testing.T) {
	s := resolved.Of(parse(t, elm+"mechanism: {name: best-response, billing: hourly}",
		"mechanism.tau=0.55",
		"mechanism.name=profile-steering",
		"households.elm-7.devices.van.energy_kwh=5",
		"households.*.participates=false",
		"time.days=2",
		"cost=null"))
	expectEqual(t, "tau", s.Terms.Mechanism.Number("tau"), 0.55)
	expectEqual(t, "the option of the replaced mechanism", s.Terms.Mechanism.Choice("billing"), "")
	expectEqual(t, "the van's energy", vanOf(s).EnergyKWh, 5)
	expectEqual(t, "whether a flat participates", s.Homes[5].Participates, false)
	expectEqual(t, "the slots", s.Terms.Horizon.Slots, 48)
	if prices := s.Terms.Cost.Setting("energy").Series; prices != nil {
		t.Errorf("cost=null leaves the prices %v", prices)
	}
}

func TestABadSetIsNamed(t *testing.T) {
	for set, want := range map[string]string{
		"seed":                     "is not KEY=VALUE",
		"households.elm.load_kw=1": `the nearest is "elm-7"`,
		"sead=1":                   "(--set): the scenario has an unknown key",
	} {
		expectText(t, refusal(t, "s.yaml", elm, set), want)
	}
}

func TestClockTimes(t *testing.T) {
	s := resolved.Of(parse(t, elm, "time.start=2024-07-15T12:00", "time.slots=36",
		"households.elm-7.devices.van.from=21:30", "households.elm-7.devices.van.until=06:45"))
	expectEqual(t, "the window across midnight", vanOf(s).Window, device.Window{From: 10, Until: 18})

	comfort := s.Homes[0].Devices[1].Spec().(*device.Thermal).Comfort
	if len(comfort) != 2 {
		t.Fatalf("the comfort windows are %v, want one for each day", comfort)
	}
	expectEqual(t, "the first day's comfort window", comfort[0].Window, device.Window{Until: 11})
	expectEqual(t, "the second day's comfort window", comfort[1].Window, device.Window{From: 19, Until: 35})

	prices := s.Terms.Cost.Setting("energy").Series
	expectEqual(t, "the price at 16:00", prices[4], 0.12)
	if math.Abs(prices[5]-0.16) > 1e-12 {
		t.Errorf("the price at 17:00 = %v, want the mean of its two half hours", prices[5])
	}
	expectEqual(t, "the price at 18:00", prices[6], 0.2)
	expectEqual(t, "the price at midnight", prices[12], 0.12)
}

func TestDaysOnWhichTheClocksChange(t *testing.T) {
	const usualSlots = 96
	for date, slots := range map[string]int{"2024-03-31": 92, "2024-10-27": 100} {
		t.Run(date, func(t *testing.T) {
			s := resolved.Of(parse(t, elm, "time.start="+date, "time.step=15m", "time.days=1",
				"households.elm-7.devices.van.until=05:00", "households.flat.count=0"))
			shift := slots - usualSlots
			prices := s.Terms.Cost.Setting("energy").Series
			expectEqual(t, "the number of prices", len(prices), slots)
			expectEqual(t, "the price at 17:15", prices[69+shift], 0.12)
			expectEqual(t, "the price at 17:30", prices[70+shift], 0.2)
			expectEqual(t, "the slot of 05:00", vanOf(s).Until, 20+shift)
		})
	}
}

func TestAProfileHasItsEnergyAtAnyStep(t *testing.T) {
	const source = `
time: {step: 1h, days: 2}
households:
  - id: a
    load_kw: {profile: residential, kwh_per_day: 9}
    pv_kw: {profile: solar, kwh_per_day: 4}
`
	const want = 2 * (9 - 4)
	for _, step := range []string{"5m", "10m", "1h"} {
		h := resolved.Of(parse(t, source, "time.step="+step)).Homes[0]
		kwh := 0.0
		for _, kw := range h.Net(nil) {
			kwh += kw * h.Hours
		}
		if math.Abs(kwh-want) > 1e-4 {
			t.Errorf("at %s two days use %v kWh, want %v", step, kwh, want)
		}
	}
}

func TestBuiltinsLoad(t *testing.T) {
	for _, name := range scenarios.Builtins() {
		s, err := scenarios.Load(name)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		expectEqual(t, "the name", s.Name(), name)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(elm))
	f.Add([]byte(`{"time": {"step": "1h", "slots": 4}, "households": [{"id": "a\n", "load_kw": [1, 2, 3, 4e999]}]}`))
	for _, name := range scenarios.Builtins() {
		source, _ := scenarios.Source(name)
		source = bytes.ReplaceAll(source, []byte("days: 365"), []byte("days: 3"))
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
		once := resolve(t, s)
		twice := resolve(t, parse(t, once))
		if twice != once {
			t.Errorf("the resolved scenario does not resolve to itself:\n%s", once)
		}
	})
}
