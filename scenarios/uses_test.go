package scenarios_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
)

// weekWith is a week of hours from Monday 25 March 2024, with one device. The clocks go forward on its Sunday.
func weekWith(device string) string {
	return `time: {start: 2024-03-25T00:00, zone: Europe/Oslo, step: 1h, days: 7}
outdoor_c: 5
cost: {energy: 1}
privacy: plain
households:
  - id: h
    devices:
      - {` + device + "}\n"
}

func usesOf(s *scenarios.Scenario, household int) []device.Use {
	return resolved.Of(s).Homes[household].Devices[0].Spec().(*device.Repeated).Uses()
}

// spans writes windows as from-until, with a charger's kWh after a colon.
func spans(uses []device.Use) string {
	var words []string
	for _, u := range uses {
		word := fmt.Sprintf("%d-%d", u.From, u.Until)
		if u.EnergyKWh != nil {
			word += fmt.Sprintf(":%v", *u.EnergyKWh)
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func notesOf(s *scenarios.Scenario) string { return strings.Join(s.Notes(), "\n") }

func TestRepeatAndListsGiveWindows(t *testing.T) {
	for _, c := range []struct{ device, want, note string }{
		{
			device: `type: ev, from: "18:00", until: "07:00", energy_kwh: 8, repeat: daily`,
			want:   "18-31:8 42-55:8 66-79:8 90-103:8 114-127:8 138-150:8",
			note:   "left out 2 windows (16.00 kWh) that the horizon cuts",
		},
		{
			device: `type: deferrable, from: "08:30", until: "24:00", energy_kwh: 1, repeat: weekdays`,
			want:   "9-24:1 33-48:1 57-72:1 81-96:1 105-120:1",
		},
		{
			device: `type: appliance, from: "09:00", for_slots: 3, profile_kw: [1], repeat: [Sunday, tue]`,
			want:   "33-36 152-155",
		},
		{
			device: `type: ev, energy_kwh: 2, windows: [{from: 2024-03-26T01:00, until: "04:00"}, ` +
				`{from: 1, until: 3, energy_kwh: 5}, {from: 160, until: 170}]`,
			want: "1-3:5 25-28:2",
			note: "left out 1 window (2.00 kWh) that the horizon cuts",
		},
		{device: `type: ev, windows: []`},
	} {
		s := parse(t, weekWith(c.device))
		expectEqual(t, c.device, spans(usesOf(s, 0)), c.want)
		expectEqual(t, "the notes", notesOf(s), c.note)
	}
}

func TestEachDayIsDrawnAgainUntilItIsFeasible(t *testing.T) {
	// Four draws in five need more than the window gives, so no week is feasible at its first attempt.
	source := weekWith(`type: ev, from: {uniform: ["08:00", "10:00"]}, for_slots: 2, max_kw: 1, repeat: daily,
        energy_kwh: {uniform: [0, 10]}`)
	week := usesOf(parse(t, source), 0)
	expectEqual(t, "windows", len(week), 7)
	var energies []float64
	for _, u := range week {
		energies = append(energies, *u.EnergyKWh)
	}
	slices.Sort(energies)
	expectEqual(t, "different energies", len(slices.Compact(energies)), 7)
	expectEqual(t, "the first week of five", spans(usesOf(parse(t, source, "time.days=35"), 0)[:7]), spans(week))
}

func TestAWindowOfClockTimesWithoutRepeatDrawsAWarning(t *testing.T) {
	const warning = "warning: h/ev (line 8) has a window of clock times without repeat, so it runs only once"
	source := weekWith(`type: ev, from: "01:00", until: "05:00", energy_kwh: 1`)
	expectText(t, notesOf(parse(t, source, "time.days=2")), warning)
	expectEqual(t, "the notes of one day", notesOf(parse(t, source, "time.days=1")), "")
	dated := weekWith(`type: ev, from: 2024-03-26T01:00, until: "05:00", energy_kwh: 1`)
	expectEqual(t, "the notes with a date", notesOf(parse(t, dated)), "")
}

const (
	anyCar   = `type: ev, from: 1, until: 9, energy_kwh: 8, max_kw: 4, `
	anyStore = `capacity_kwh: 8, max_kw: 1, initial_kwh: 2, `
	anyRoom  = `type: thermal, mode: heat, max_kw: 3, cop: 3, resistance_c_per_kw: 5, capacity_kwh_per_c: 6, ` +
		`initial_c: 20, comfort: [{min_c: 19, max_c: 23}], `
)

func TestKeysThatContradictEachOtherAreNamed(t *testing.T) {
	for _, c := range []struct{ keys, want string }{
		{anyCar + `min_on_kw: 5`, "s.yaml:8: h/ev has min_on_kw 5 above max_kw 4"},
		{anyCar + `min_on_kw: 2, min_kw: 1`, "has min_on_kw above min_kw"},
		{anyCar + `min_on_kw: 2, levels_kw: [1, 4]`, "has levels_kw below min_on_kw"},
		{anyCar + `max_discharge_kw: 2`, "has max_discharge_kw, and so needs capacity_kwh"},
		{anyCar + `max_discharge_kw: 2, min_kw: 1`, "has both max_discharge_kw and min_kw"},
		{anyCar + `max_discharge_kw: 2, levels_kw: [4]`, "has both max_discharge_kw and levels_kw"},
		{anyCar + `arrival_kwh: 2`, "has arrival_kwh, and so needs capacity_kwh"},
		{anyCar + `capacity_kwh: 7`, "has energy_kwh 8 above capacity_kwh 7"},
		{anyCar + `capacity_kwh: 9, arrival_kwh: 2`, "arrival_kwh 2 and energy_kwh 8, which together pass"},
		{anyCar + `capacity_kwh: 9, min_kwh: 10`, "has min_kwh 10 above capacity_kwh 9"},
		{anyCar + `repeat: daily`, "needs from and until as clock times"},
		{anyCar + `repeat: sometimes`, `repeat must be daily, weekdays, weekends or a list`},
		{anyCar + `windows: []`, "has both from and windows"},
		{`type: ev, repeat: daily, windows: []`, "has both repeat and windows"},
		{`type: ev, from: 1`, "h/ev needs the key energy_kwh"},
		{`type: ev, windows: [{from: 1, until: 2}]`, "h/ev: windows.0 needs the key energy_kwh"},
		{
			`type: ev, energy_kwh: 1, windows: [{until: 5}, {from: 4}]`,
			"has windows that overlap: one opens at Mar 25 04:00",
		},
		{`type: ev, energy_kwh: 1, from: "08:00", for_slots: 25, repeat: daily`, "has windows that overlap"},
		{
			`type: ev, max_kw: 1, windows: [{from: 30, until: 32, energy_kwh: 3}]`,
			"needs 3 kWh, but 1 kW from 06:00 to 08:00 gives 2 kWh (in its window of Mar 26)",
		},
		{`type: appliance, profile_kw: [1], windows: {file: a.csv}`, "can be a log only for an ev"},
		{`type: battery, ` + anyStore + `final_kwh: 1, min_final_kwh: 1`, "has both final_kwh and min_final_kwh"},
		{`type: battery, ` + anyStore + `min_final_kwh: 9`, "has min_final_kwh 9 above capacity_kwh 8"},
		{`type: battery, ` + anyStore + `min_kwh: 3`, "which is below min_kwh 3"},
		{`type: battery, ` + anyStore + `min_kwh: 4, final_kwh: 4`, "cannot keep min_kwh 4: from initial_kwh 2"},
		{anyRoom + `control: continuous, min_on_slots: 2`, "has min_on_slots, which needs control: on-off"},
		{anyRoom + `min_on_slots: 9`, "with min_on_slots 9 and min_off_slots 1"},
	} {
		expectText(t, refusal(t, "s.yaml", weekWith(c.keys)), c.want)
	}
}

func TestEveryKeyOfADeviceResolvesToItself(t *testing.T) {
	for _, keys := range []string{
		`type: ev, from: "18:00", until: "07:00", repeat: weekdays, energy_kwh: {uniform: [2, 9]}, max_kw: 7,
        min_on_kw: 1.4, max_discharge_kw: 5, capacity_kwh: 50, arrival_kwh: {uniform: [9, 30]}, min_kwh: 15,
        wear_per_kwh: 0.03`,
		anyCar + `max_discharge_kw: 5, capacity_kwh: 50, arrival_kwh: 0`,
		`type: appliance, from: "09:00", until: "17:00", profile_kw: [1, 2], repeat: [mon]`,
		`type: ev, windows: []`,
		`type: battery, ` + anyStore + `min_kwh: 1, min_final_kwh: 0, max_discharge_kw: 0, wear_per_kwh: 0.1,
        behaviour: self-consumption`,
		`type: buffer, ` + anyStore + `demand_kw: 1, cop: {"00:00": 2, "12:00": 3}, loss_per_hour: 0.01`,
		anyRoom + `gains_kw: 0.3, dynamics: exact, min_on_slots: 2, min_off_slots: 2`,
		`type: pv, available_kw: {profile: solar, peak_kw: 4}`,
	} {
		first := resolve(t, parse(t, weekWith(keys)))
		expectEqual(t, "the second reading", resolve(t, parse(t, first)), first)
		for _, key := range []string{
			"min_on_kw", "max_discharge_kw", "arrival_kwh", "min_kwh", "wear_per_kwh", "min_final_kwh", "behaviour",
			"loss_per_hour", "gains_kw", "dynamics", "min_on_slots", "min_off_slots", "cop",
		} {
			expectEqual(t, key+" in "+first, strings.Contains(first, `"`+key+`"`), strings.Contains(keys, " "+key+":"))
		}
	}
}

const chargingLog = `Session;User;In;Out;El_kWh
1;ann;24.03.2024 20:00;25.03.2024 06:00;9
2;ann;25.03.2024 17:20;25.03.2024 21:10;4,5
3;bo;26.03.2024 08:00;26.03.2024 10:00;7
4;ann;25.03.2024 20:00;25.03.2024 23:00;1
5;bo;27.03.2024 08:10;27.03.2024 08:50;0,5
6;bo;28.03.2024 08:00;NA;3
7;bo;29.03.2024 08:00;29.03.2024 10:00;
8;cy;15.01.2024 08:00;15.01.2024 10:00;2
9;ann;31.03.2024 01:00;31.03.2024 04:00;2
`

// logScenario writes a log, and returns the path and text of a scenario whose household reads it.
func logScenario(t *testing.T, log, household string) (path, source string) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "log.csv"), []byte(log), 0o600); err != nil {
		t.Fatal(err)
	}
	head, _, _ := strings.Cut(weekWith(""), "  - id")
	return filepath.Join(dir, "s.yaml"), head + "  - " + household + "\n"
}

func loggedCar(keys string) string {
	return `devices: [{type: ev, max_kw: 2, windows: {file: log.csv, from: In, until: Out, energy_kwh: El_kWh, ` +
		keys + `}}]`
}

func TestALogMakesAHouseholdOfEachUserAndAccountsForEveryRow(t *testing.T) {
	path, source := logScenario(t, chargingLog, loggedCar("by: User"))
	s, err := scenarios.Parse(path, []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	homes := resolved.Of(s).Homes
	expectEqual(t, "households", len(homes), 2)
	expectEqual(t, homes[0].ID, homes[0].ID+" "+spans(usesOf(s, 0)), "ann 18-23:5.5 145-147:2")
	expectEqual(t, homes[1].ID, homes[1].ID+" "+spans(usesOf(s, 1)), "bo 32-34:4")
	expectText(t, notesOf(s), "5 charges (15.00 kWh) of 2 of its 3 users within the horizon, "+
		"as 3 windows (11.50 kWh); "+
		"merged 1 overlapping row (1.00 kWh); clipped 3.00 kWh from 1 charge, to fit the whole slots; "+
		"left out 1 charge (0.50 kWh) without a whole slot; left out 1 charge (9.00 kWh) that the horizon cuts; "+
		"left out 1 row (3.00 kWh) without an end or a start; left out 1 row without an energy")
	first := resolve(t, s)
	expectEqual(t, "the second reading", resolve(t, parse(t, first)), first)
}

func TestOneHouseholdCanPickItsRowsOfALog(t *testing.T) {
	path, source := logScenario(t, chargingLog, "{id: h, "+loggedCar("where: {User: bo}")+"}")
	s, err := scenarios.Parse(path, []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	expectEqual(t, "windows", spans(usesOf(s, 0)), "32-34:4")
}

func TestAFaultInALogNamesItsLine(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{";7\n", ";lots\n", `log.csv:4: for household 1/ev windows (s.yaml:6), the file has "lots" where the column`},
		{";7\n", ";-7\n", `log.csv:4: `},
		{"26.03.2024 10:00", "26.03.2024 07:00", "log.csv:4: for household 1/ev windows (s.yaml:6), the file has a " +
			"charge that ends before it starts"},
		{"26.03.2024 10:00", "later", `has "later" where the column "Out" needs a date and time`},
		{"3;bo", "3;", "has a charge without a user"},
		{"El_kWh", "Energy", `has no column "El_kWh"`},
		{".2024", ".2019", "has charges from 2019-01-15 to 2019-03-31, but the horizon starts on 2024-03-25"},
	} {
		path, source := logScenario(t, strings.ReplaceAll(chargingLog, c.from, c.to), loggedCar("by: User"))
		expectText(t, refusal(t, path, source), c.want)
	}
}

func TestDrawnTimesMayPassMidnightButNotEachOther(t *testing.T) {
	const car = `type: ev, energy_kwh: 1, repeat: daily, `
	for _, u := range usesOf(parse(t, weekWith(car+`from: {normal: ["12:00", 2h]}, until: {normal: ["14:00", 2h]}`),
		"time.days=60"), 0) {
		if u.Until-u.From > 12 {
			t.Errorf("a window of about two hours lasts from %d to %d", u.From, u.Until)
		}
	}
	for _, from := range []string{`{normal: ["23:30", 1h]}`, `{uniform: ["22:00", "02:00"]}`} {
		uses := usesOf(parse(t, weekWith(car+`until: "07:00", from: `+from), "time.days=60", "time.zone=UTC"), 0)
		afterMidnight := slices.ContainsFunc(uses, func(u device.Use) bool { return u.Until-u.From < 7 })
		tooLong := slices.ContainsFunc(uses, func(u device.Use) bool { return u.Until-u.From > 12 })
		if !afterMidnight || tooLong || len(uses) < 59 {
			t.Errorf("%s gives %s", from, spans(uses))
		}
	}
}

func TestTheStartOfSummerTimeIsNamedAsACause(t *testing.T) {
	for _, window := range []string{`from: "23:00", until: "06:00", max_kw: 1`, `from: "02:00", until: "03:00"`} {
		car := `type: ev, repeat: daily, energy_kwh: 7, ` + window
		expectText(t, refusal(t, "s.yaml", weekWith(car)), "the clocks go forward")
	}
}

func TestLosingMostOfTheChargingDrawsAWarning(t *testing.T) {
	overnight := weekWith(`type: ev, from: "18:00", until: "07:00", energy_kwh: 8, repeat: daily`)
	expectText(t, notesOf(parse(t, overnight, "time.days=1")), "warning: h/ev (line 8) never runs")

	path, source := logScenario(t, "User,In,Out,El_kWh\nann,2024-03-25 08:00,2024-03-25 10:00,3500\n",
		"{load_kw: {file: meters.csv, per: column}, "+loggedCar("by: User")+"}")
	meters := "ann,bo\n" + strings.Repeat("1,2\n", 167)
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "meters.csv"), []byte(meters), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := scenarios.Parse(path, []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	expectText(t, notesOf(s), "warning: most of the energy in log.csv was clipped")
	expectText(t, notesOf(s), "warning: bo/ev (line 6) never charges")
}
