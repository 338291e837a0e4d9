package scenarios_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/forecast"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
)

const ash = `time: {start: 2025-03-28T00:00, zone: Europe/Amsterdam, step: 1h, days: 4}
rolling: {every: 24h, ahead: 36}
forecast: {load_kw: {mean_of_days: 3}, pv_kw: yesterday, outdoor_c: last-week, prices: yesterday}
outdoor_c: {profile: outdoor}
cost: {energy: {"00:00": 0.1, "17:00": 0.3}}
retail: {buy: {"00:00": 0.2, "07:00": 0.4}, sell: 0.05}
households:
  - id: ash
    load_kw: {profile: residential, seasonal: true}
    devices:
      - {id: roof, type: pv, available_kw: {profile: solar, seasonal: true, peak_kw: {uniform: [3, 6]}}}
      - {type: battery, capacity_kwh: 5, max_kw: 2, initial_kwh: 1}
      - {id: tank, type: buffer, capacity_kwh: 8, max_kw: 3, initial_kwh: 4, demand_kw: {profile: hot-water}}
      - {type: ev, repeat: daily, from: "18:00", until: "07:00", energy_kwh: 9, max_kw: 3}
      - id: room
        type: thermal
        mode: heat
        control: continuous
        max_kw: 3
        cop: 3
        resistance_c_per_kw: 5
        capacity_kwh_per_c: 5
        initial_c: 20
        comfort: [{from: "07:00", until: "23:00", min_c: 20}]
  - id: flat
    count: 2
    load_kw: {uniform: [0.2, 0.6]}
    retail: {buy: 0.3}
    forecast: {load_kw: {error: {uniform: [0.1, 0.3]}}, prices: last-week}
`

func rolled(t *testing.T, set ...string) *resolved.Scenario {
	t.Helper()
	return resolved.Of(parse(t, ash, set...))
}

func TestRollingTakesDurationsOrSlots(t *testing.T) {
	for source, want := range map[string][2]int{
		"{every: 24h, ahead: 36}": {24, 36}, "{every: 1, ahead: 2 days}": {1, 48},
		"{every: 120 min, ahead: 7d}": {2, 168},
	} {
		r := rolled(t, "rolling="+source).Terms.Rolling
		expectEqual(t, source, [2]int{r.Every, r.Ahead}, want)
		expectEqual(t, "afresh", r.Afresh, false)
	}
	expectEqual(t, "afresh", rolled(t, "rolling.carry=false").Terms.Rolling.Afresh, true)
}

func TestARollingHouseholdIsLeftUnplanned(t *testing.T) {
	h := rolled(t, "forecast=null", "seed=7").Homes[0]
	if len(h.Devices) != 0 || len(h.Unplanned) != 5 || !h.Forecast.ArePerfect() || h.Forecast.Seed != 7 ||
		h.Forecast.Who != "ash" {
		t.Errorf("got %d problems, %d specifications and %+v", len(h.Devices), len(h.Unplanned), h.Forecast.Methods)
	}
}

func TestAHouseholdOverridesOnlyTheForecastsThatItNames(t *testing.T) {
	s := rolled(t)
	one, two := s.Homes[1].Forecast, s.Homes[2].Forecast
	if one.Load.Kind != forecast.Error || one.Load.Sigma == two.Load.Sigma || one.PV.Kind != forecast.Yesterday {
		t.Errorf("got %+v and %+v", one.Methods, two.Methods)
	}
	expectEqual(t, "its prices", one.Prices.Kind, forecast.LastWeek)
	expectEqual(t, "the community's", s.Terms.Rolling.Prices.Kind, forecast.Yesterday)
}

func TestARollingScenarioIsRefusedByName(t *testing.T) {
	const hourly = `{"00:00": 1, "12:00": 2}`
	for want, set := range map[string][]string{
		"rolling.every is longer than rolling.ahead (48 slots against 36)": {"rolling.every=2d"},
		"rolling.ahead is 90m, which is no whole number of slots":          {"rolling.ahead=90m"},
		"rolling.ahead is 2017 slots, over the limit of 2016":              {"rolling.ahead=2017"},
		"rolling.every must be a duration":                                 {"rolling.every=0"},
		"rolling needs the key ahead":                                      {"rolling.ahead=null"},
		"s.yaml:3: forecast needs rolling":                                 {"rolling=null"},
		"flat-1: forecast needs rolling":                                   {"rolling=null", "forecast=null"},
		"over the limit of 2016; to plan up to 110000":                     {"rolling=null", "time.days=365"},
		"110001 slots, over the limit of 110000":                           {"time.slots=110001"},
		"lasts over the limit of 20000 days":                               {"time.step=24h", "time.slots=110000"},
		"over the limit of 100 million": {
			"time.days=365", "households.flat.count=12000",
		},
		"lower mean_of_days": {
			"time.step=1m", "forecast.pv_kw={mean_of_days: 99}",
		},
		"slots of history each are over the limit": {
			"households.flat.count=20000", "forecast.pv_kw={mean_of_days: 300}",
		},
		`forecast.pv_kw must be last-week, perfect, yesterday, {mean`: {"forecast.pv_kw=tomorrow"},
		`not a map with the key "mean_of_day"`:                        {"forecast.pv_kw={mean_of_day: 3}"},
		"mean_of_days must be from 1 to 366":                          {"forecast.pv_kw={mean_of_days: 0}"},
		"cannot be drawn":                                             {"forecast.pv_kw={mean_of_days: {choice: [1]}}"},
		"could describe cost.energy or retail.buy":                    {"forecast.prices=" + hourly},
		"could describe pv_kw or roof.available_kw": {
			"forecast.pv_kw=" + hourly, "households.ash.pv_kw=1",
		},
		"the available_kw of roof is never negative":    {"forecast.pv_kw=-1"},
		`ash: history has "lod_kw", which is no series`: {"households.ash.history={lod_kw: [1]}"},
		"history.outdoor_c must be a list":              {"history={outdoor_c: 3}"},
		"ash/battery must start or end at 9 kWh":        {"households.ash.devices.battery.initial_kwh=9"},
		"ash/room has no outside temperature":           {"outdoor_c=null"},
		"ash/room has no comfortable temperature": {
			"households.ash.devices.room.comfort.0.max_c=19",
		},
		"ash/ev needs 90 kWh": {
			"households.ash.devices.ev.repeat=null", "households.ash.devices.ev.energy_kwh=90",
		},
	} {
		if got := refusal(t, "s.yaml", ash, set...); !strings.Contains(got, want) {
			t.Errorf("%v: got %q, want %q", set, got, want)
		}
	}
}

func TestWhatMayBreakInAWindowIsNotRefused(t *testing.T) {
	s := rolled(t, "households.ash.max_import_kw=0.01", "households.ash.devices.tank.max_kw=0.001",
		"households.ash.devices.room.max_kw={uniform: [0.01, 0.02]}", "households.ash.max_discomfort_slots=0")
	expectEqual(t, "the devices", len(s.Homes[0].Unplanned), 5)
}

func TestADrawnDeviceIsJudgedOnTheFirstWindowAlone(t *testing.T) {
	// The room needs 20/(5·3) kW at first. No draw could cope with the cold from Sunday on.
	s := rolled(t, "outdoor_c={when: [{days: [sun, mon], values: -90}, {values: 0}]}", "households.ash.count=20",
		"households.ash.devices.room.max_kw={choice: [0.5, 3]}")
	for _, h := range s.Homes[:20] {
		expectEqual(t, h.ID+"'s power", h.Unplanned[4].(*device.Thermal).MaxKW, 3)
	}
}

func TestAResolvedRollingScenarioLoadsAsItself(t *testing.T) {
	flat := "[" + strings.Repeat("1, ", 94) + "1]"
	for _, set := range [][]string{
		nil,
		{"forecast=null", "rolling.carry=false"},
		{"households.ash.load_kw=" + flat, "cost.energy=" + flat, "households.flat.retail.sell=" + flat},
		{"forecast.load_kw={profile: residential}", "forecast.outdoor_c=5", "households.ash.forecast.pv_kw=perfect"},
		{"history={energy: [1, 2], buy: []}", "households.ash.history={roof.available_kw: [2, 2, 2, 2], sell: [1]}"},
	} {
		first := parse(t, ash, set...)
		source := resolve(t, first)
		path := filepath.Join(t.TempDir(), "scenario.json")
		if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
		second, err := scenarios.Load(path)
		if err != nil {
			t.Fatalf("%v: %v", set, err)
		}
		if resolve(t, second) != source || resolve(t, parse(t, source)) != source {
			t.Errorf("%v: it resolves to another text", set)
		}
		a, b := resolved.Of(first), resolved.Of(second)
		if !reflect.DeepEqual(a.Terms.Rolling, b.Terms.Rolling) {
			t.Errorf("%v: %+v became %+v", set, a.Terms.Rolling, b.Terms.Rolling)
		}
		for n, h := range a.Homes {
			if !reflect.DeepEqual(h.Forecast, b.Homes[n].Forecast) {
				t.Errorf("%v: %+v became %+v", set, h.Forecast, b.Homes[n].Forecast)
			}
		}
	}
}

func TestHistoryIsAsLongAsItsForecastNeeds(t *testing.T) {
	s := rolled(t)
	lengths := func(n int) map[string]int {
		all := map[string]int{}
		for name, values := range s.Homes[n].Forecast.History {
			all[name] = len(values)
		}
		return all
	}
	want := "map[buy:168 load_kw:72 outdoor_c:168 roof.available_kw:24 sell:168 tank.demand_kw:72]"
	expectEqual(t, "ash's history", fmt.Sprint(lengths(0)), want)
	expectEqual(t, "a flat's", fmt.Sprint(lengths(1)), "map[buy:168 load_kw:24 outdoor_c:168 sell:168]")
	expectEqual(t, "the energy price's", len(s.Terms.Rolling.EnergyBefore), 24)
	flat := s.Homes[1]
	expectEqual(t, "a drawn load", flat.Forecast.History[forecast.LoadKW][0], flat.LoadKW[0])
	expectEqual(t, "its own tariff", flat.Forecast.History[forecast.Buy][0], 0.3)
}

func TestHistoryIsWhatAnEarlierStartWouldHaveSeen(t *testing.T) {
	// The clocks go forward within this history.
	earlier, later := rolled(t, "time.days=7"), rolled(t, "time.start=2025-04-01T00:00")
	const slotsBetween = 4*24 - 1
	for name, truth := range map[string]horizon.Series{"outdoor_c": earlier.OutdoorC, "buy": earlier.Retail.Buy} {
		history := later.History[name]
		if got := history[len(history)-slotsBetween:]; !slices.Equal(got, truth[:slotsBetween]) {
			t.Errorf("%s: got %v, want %v", name, got, truth[:slotsBetween])
		}
	}
}

func TestNeitherHistoryNorASlotDependsOnTheHorizonsLength(t *testing.T) {
	short, long := rolled(t).Homes[0], rolled(t, "time.days=200").Homes[0]
	if !reflect.DeepEqual(short.Forecast, long.Forecast) || !slices.Equal(short.LoadKW, long.LoadKW[:short.Slots]) {
		t.Error("a longer horizon changes what came before")
	}
	if history := short.Forecast.History[forecast.LoadKW]; slices.Equal(history[:24], short.LoadKW[:24]) {
		t.Error("the history repeats the horizon's draws")
	}
}

// meter writes a file of six-hourly rows from 1 January 2025 on, and a scenario that starts on the 4th.
func meter(t *testing.T, cells, keys string) (path, source string) {
	t.Helper()
	dir, rows := t.TempDir(), "time,kW\n"
	for i, cell := range strings.Fields(cells) {
		if cell != "lost" {
			rows += time.Date(2025, 1, 1, 6*i, 0, 0, 0, time.UTC).Format("2006-01-02 15:04,") + cell + "\n"
		}
	}
	if err := os.WriteFile(filepath.Join(dir, "meter.csv"), []byte(rows), 0o600); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, "s.yaml"), "time: {start: 2025-01-04, step: 6h, days: 1}\n" +
		"rolling: {every: 1, ahead: 2}\nforecast: {load_kw: {mean_of_days: 5}}\n" +
		"households: [{id: a, load_kw: {file: meter.csv" + keys + "}}]"
}

func TestHistoryComesFromTheRowsBeforeTheStart(t *testing.T) {
	for _, c := range []struct{ name, cells, keys, want string }{
		{"a short file", "1 2 3 4 5 6 7 8 1 3 5 7 2 1 2 1", "", "[1 2 3 4 5 6 7 8 1 3 5 7]"},
		{"gaps and damage", "n/a 2 3 4 5 6 lost oops 1 3 5 -9999 2 1 2 1", "", "[2 3 4 5 6 3 4 1 3 5 4]"},
		{"no line into the horizon", "1 2 3 4 5 6 7 8 1 3 - - 2 1 2 1", ", fill: linear", "[1 2 3 4 5 6 7 8 1 3 7 8]"},
		{"a fill of zero", "1 2 3 4 5 6 7 8 1 3 - - 2 1 2 1", ", fill: zero", "[1 2 3 4 5 6 7 8 1 3 0 0]"},
		{"another day, scaled", "1 2 3 4 5 6 7 8", ", from: 2025-01-02, scale: 2", "[2 4 6 8]"},
		{"no earlier row", "1 2 3 1", ", from: 2025-01-01", "[]"},
		{"a long gap", "1 2 3 4" + strings.Repeat(" lost", 8) + " 2 1 2 1", "", "[1 2 3 4 1 2 3 4 1 2 3 4]"},
		{"a register", "0 6 18 24 36 42 48 54 60", ", from: 2025-01-02, unit: kWh, cumulative: true", "[1 2 1 2]"},
	} {
		path, source := meter(t, c.cells, c.keys)
		s, err := scenarios.Parse(path, []byte(source))
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		expectEqual(t, c.name, fmt.Sprint(resolved.Of(s).Homes[0].Forecast.History[forecast.LoadKW]), c.want)
	}
}

func TestAFileThatEndsTooSoonIsNamedWithBothTimes(t *testing.T) {
	path, source := meter(t, "1 2 3 4 5 6 7 8 1 3 5 7 2 1", "")
	got := refusal(t, path, source)
	for _, want := range []string{"meter.csv", "to 2025-01-04 06:00", "to 2025-01-05 00:00"} {
		if !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}

func TestAYearKeepsClockTimeWhenTheClocksChange(t *testing.T) {
	s := rolled(t, "time.days=365")
	h, specs := s.Terms.Horizon, s.Homes[0].Unplanned
	uses, bands := specs[3].(*device.Repeated).Uses(), specs[4].(*device.Thermal).Comfort
	expectEqual(t, "the nights and the days", [2]int{len(uses), len(bands)}, [2]int{364, 365})
	hours := func(w device.Window) [2]int { return [2]int{h.Time(w.From).Hour(), h.Time(w.Until).Hour()} }
	for day, u := range uses {
		expectEqual(t, "a night's hours", hours(u.Window), [2]int{18, 7})
		expectEqual(t, "a band's hours", hours(bands[day].Window), [2]int{7, 23})
	}
	for slot, price := range s.Retail.Buy {
		expectEqual(t, "the night tariff at "+h.Stamp(slot), price == 0.2, h.Time(slot).Hour() < 7)
	}
}

func TestEqualSeriesAreKeptOnce(t *testing.T) {
	s := resolved.Of(parse(t, resolve(t, parse(t, ash, "households.flat.load_kw=0.5"))))
	if &s.Homes[1].LoadKW[0] != &s.Homes[2].LoadKW[0] {
		t.Error("two flats each have a copy of the same load")
	}
}
