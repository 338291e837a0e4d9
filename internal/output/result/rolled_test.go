package result_test

import (
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/model/rolling"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/result"
	"github.com/flexhood/flexhood/scenarios"
)

// rolled loads a scenario that is planned anew in every slot.
func rolled(t testing.TB, source string, set ...string) *resolved.Scenario {
	t.Helper()
	loaded, err := scenarios.Parse("test.yaml", []byte("rolling: {every: 1, ahead: 2}"+source), set...)
	if err != nil {
		t.Fatal(err)
	}
	return resolved.Of(loaded)
}

func lived(plan, baseline home.Plan) rolling.Lived {
	return rolling.Lived{Schedules: func() (home.Plan, home.Plan, error) { return plan, baseline, nil }}
}

func assembleRolled(t testing.TB, s *resolved.Scenario, households ...rolling.Lived) *result.Run {
	t.Helper()
	r, err := result.AssembleRolled(s, &aggregator.Outcome{Status: aggregator.Complete}, households)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func write(t testing.TB, r *result.Run) (dir string) {
	t.Helper()
	dir = t.TempDir()
	writeSummary := func(path string) error { return os.WriteFile(path, []byte("{}"), folder.Shared) }
	if err := r.Write(t.Context(), result.Target(dir, false), writeSummary); err != nil {
		t.Fatal(err)
	}
	return dir
}

func readFile(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func column(t *testing.T, dir, file, name string) (values []float64) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(readFile(t, dir, file))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		v, err := strconv.ParseFloat(row[slices.Index(rows[0], name)], 64)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, v)
	}
	return values
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-7 }

func wantNear(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, near) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// everyRule has a heater that brings its room to 10 °C times its power within a slot.
const everyRule = `
time: {start: 2024-01-01T22:00, step: 1h, slots: 4}
cost: {energy: 1}
outdoor_c: 0
supply_kw: 9
mechanism: dantzig-wolfe
households:
  - id: "=a"
    max_import_kw: 6
    max_discomfort_slots: 1
    devices:
      - {id: car, type: ev, max_kw: 4,
         windows: [{from: 0, until: 2, energy_kwh: 4}, {from: 2, until: 4, energy_kwh: 4}]}
      - {id: heater, type: thermal, mode: heat, control: continuous, max_kw: 4, cop: 1, resistance_c_per_kw: 10,
         capacity_kwh_per_c: 0.1, initial_c: 20, comfort: [{min_c: 19, max_c: 21}]}
  - id: b
    max_export_kw: 0.5
    devices:
      - {id: tank, type: buffer, capacity_kwh: 2, initial_kwh: 1, max_kw: 5, demand_kw: 1}
      - {id: battery, type: battery, capacity_kwh: 2, initial_kwh: 1, min_final_kwh: 1, max_kw: 1, efficiency: 1}`

var (
	keptByA   = home.Plan{{4, 0, 4, 0}, {2, 2, 2, 2}}
	keptByB   = home.Plan{{1, 1, 1, 1}, {0, 0, 0, 0}}
	brokenByA = home.Plan{{0, 4, 3, 0}, {2, 2.5, 2, 2}}
	brokenByB = home.Plan{{0, 0, 5, 0}, {-1, 0, 0, 0}}
)

func TestWhatAForecastCanBreakIsABreach(t *testing.T) {
	r := assembleRolled(t, rolled(t, everyRule), lived(brokenByA, keptByA), lived(brokenByB, keptByB))
	dir := write(t, r)
	// The tank goes on from −1 kWh, so it holds 3 and then 2.
	want := `household,device,slot,time,rule,amount
,,2,2024-01-02T00:00Z,supply_kw,1
'=a,heater,1,2024-01-01T23:00Z,comfort,4
'=a,,1,2024-01-01T23:00Z,max_import_kw,0.5
'=a,,1,2024-01-01T23:00Z,max_discomfort_slots,1
'=a,car,3,2024-01-02T01:00Z,energy_kwh,1
b,,0,2024-01-01T22:00Z,max_export_kw,0.5
b,tank,1,2024-01-01T23:00Z,min_kwh,1
b,tank,2,2024-01-02T00:00Z,capacity_kwh,1
b,tank,3,2024-01-02T01:00Z,final_kwh,1
b,battery,3,2024-01-02T01:00Z,min_final_kwh,1
`
	if got := readFile(t, dir, "breaches.csv"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	wantNear(t, "breaches by day", column(t, dir, "days.csv", "breaches"), 5, 5)
	wantNear(t, "the baseline's", column(t, dir, "days.csv", "baseline_breaches"), 0, 0)
	wantNear(t, "discomfort by day", column(t, dir, "days.csv", "discomfort_slots"), 2, 0)
	wantNear(t, "breaches by household", column(t, dir, "households.csv", "breaches"), 4, 5)
	if r.Status != aggregator.Complete || r.LowerBound != nil || r.Gap != nil {
		t.Errorf("got status %s, bound %v and gap %v", r.Status, r.LowerBound, r.Gap)
	}
}

func TestSoftBandsAndAnIgnoredSupplyHaveNoBreaches(t *testing.T) {
	for mechanism, rule := range map[string]string{"min-max": "comfort", "none": "supply_kw"} {
		s := rolled(t, everyRule, "mechanism="+mechanism)
		r := assembleRolled(t, s, lived(brokenByA, keptByA), lived(brokenByB, keptByB))
		if _, broken := r.Rolled.Rules[rule]; broken || r.Rolled.Total.After.Breaches != 9 || r.TotalDiscomfort != 2 {
			t.Errorf("%s has the breaches %v, and a discomfort of %d", mechanism, r.Rolled.Rules, r.TotalDiscomfort)
		}
	}
}

func TestAnyOtherBrokenRuleIsAnError(t *testing.T) {
	for want, plans := range map[string][2]home.Plan{
		"=a/car draws 5 kW in slot 0":       {{{5, 0, 4, 0}, keptByA[1]}, keptByB},
		"=a/car gets 5 kWh, but needs 4":    {{{4, 1, 4, 0}, keptByA[1]}, keptByB},
		"=a/heater draws 5 kW in slot 3":    {{keptByA[0], {2, 2, 2, 5}}, keptByB},
		"b/tank draws -1 kW in slot 0":      {keptByA, {{-1, 1, 1, 1}, keptByB[1]}},
		"b/battery holds -1 kWh after slot": {keptByA, {keptByB[0], {-1, 0, 0, -1}}},
		"b/battery draws NaN kW":            {keptByA, {keptByB[0], {math.NaN(), 0, 0, 0}}},
		"b has 2 devices, but plans for 1":  {keptByA, keptByB[:1]},
	} {
		households := []rolling.Lived{lived(plans[0], keptByA), lived(plans[1], keptByB)}
		_, err := result.AssembleRolled(rolled(t, everyRule), &aggregator.Outcome{}, households)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSchedulesThatCannotBeReadAgainLeaveNoFolder(t *testing.T) {
	var failure error
	b := rolling.Lived{Schedules: func() (home.Plan, home.Plan, error) { return keptByB, keptByB, failure }}
	r := assembleRolled(t, rolled(t, everyRule), lived(keptByA, keptByA), b)
	failure = errors.New("the disk is gone")
	dir := filepath.Join(t.TempDir(), "out")
	err := r.Write(t.Context(), result.Target(dir, false), func(string) error { return nil })
	if _, statErr := os.Stat(dir); !errors.Is(err, failure) || statErr == nil {
		t.Errorf("got %v, and for the folder %v", err, statErr)
	}
}

func TestDaysAddUpToTheHorizon(t *testing.T) {
	s := rolled(t, `
time: {start: 2024-01-31T12:00, step: 1h, slots: 48}
cost: {energy: 1, quadratic: 0.5, fixed: 2, deviation: 0.3, peak: 9, peak_per: month, basis: imports}
retail: {buy: 2, sell: 1, peak: 36, peak_per: month}
households:
  - {id: a, load_kw: 1, devices: [{type: ev, energy_kwh: 3}]}
  - {id: b, pv_kw: 1}`)
	late, early := make([]float64, 48), make([]float64, 48)
	late[40], early[0] = 3, 3
	r := assembleRolled(t, s, lived(home.Plan{late}, home.Plan{early}), lived(nil, nil))
	dir := write(t, r)
	wantNear(t, "slots", column(t, dir, "days.csv", "slots"), 12, 24, 12)
	wantNear(t, "peaks", column(t, dir, "days.csv", "peak_kw"), 0, 0, 3)
	wantNear(t, "energy", column(t, dir, "days.csv", "baseline_energy_kwh"), 3, 0, 0)
	// February's peak of 4 kW costs 144, of which its first day has two thirds.
	wantNear(t, "retail bills", column(t, dir, "days.csv", "retail_bills"), 12+36, 24+96, 18+48)
	total := r.Rolled.Total
	wantNear(t, "costs", []float64{total.After.Cost, total.Before.Cost}, r.After.Cost, r.Before.Cost)
	wantNear(t, "shared bills", column(t, dir, "households.csv", "bill"), r.After.Cost, 0)
}

func TestIncentivesAreSettledOnWhatHappened(t *testing.T) {
	const source = `
time: {step: 1h, slots: 2}
cost: {energy: 1}
retail: {buy: [1, 3]}
households:
  - {id: loses, devices: [{type: ev, energy_kwh: 1}]}
  - {id: gains, devices: [{type: ev, energy_kwh: 1}]}
  - {id: rewarded, devices: [{type: ev, energy_kwh: 1}]}
  - {id: fixed, load_kw: 1}`
	early, late := home.Plan{{1, 0}}, home.Plan{{0, 1}}
	households := []rolling.Lived{lived(late, early), lived(early, late), lived(late, early), lived(nil, nil)}
	households[0].Account = rolling.Account{Reward: 1, Bonus: 0.25, Burden: 7}
	households[2].Reward = 5
	for incentives, want := range map[string][]float64{"proportional": {2, 0, 5, 0}, "equal": {2, 2, 2, 2}} {
		s := rolled(t, source, "mechanism=dantzig-wolfe", "mechanism.incentives="+incentives)
		r := assembleRolled(t, s, households...)
		wantNear(t, incentives, column(t, write(t, r), "households.csv", "incentive"), want...)
		paid := want[0] + want[1] + want[2] + want[3]
		wantNear(t, "objective and burden", []float64{r.Objective, *r.Households[0].Burden}, 5+paid, 7)
	}
}

func TestBonusesComeOutOfTheTrueSavings(t *testing.T) {
	s := rolled(t, `
time: {step: 1h, slots: 2}
cost: {energy: [6, 1]}
retail: {buy: [1, 3]}
households:
  - {id: loses, devices: [{type: ev, energy_kwh: 1}]}
  - {id: stays, devices: [{type: ev, energy_kwh: 1}]}`, "mechanism=dantzig-wolfe", "mechanism.incentives=contribution")
	early, late := home.Plan{{1, 0}}, home.Plan{{0, 1}}
	// The move saves 5, and the loss takes 2 of that.
	for bonus, want := range map[float64][]float64{0.5: {3, 0.5}, 4: {4, 1}} {
		households := []rolling.Lived{lived(late, early), lived(early, early)}
		households[0].Bonus, households[1].Bonus = 2*bonus, bonus
		dir := write(t, assembleRolled(t, s, households...))
		wantNear(t, "incentives", column(t, dir, "households.csv", "incentive"), want...)
	}
}

func TestAHouseholdThatMissedSlotsDegradesTheRun(t *testing.T) {
	b := lived(keptByB, keptByB)
	b.MissedSlots = 3
	r := assembleRolled(t, rolled(t, everyRule), lived(keptByA, keptByA), b)
	if r.Status != result.Degraded || !slices.Equal(r.Missing, []string{"b"}) || len(r.Notes) != 1 {
		t.Errorf("got status %s, missing %v, notes %q", r.Status, r.Missing, r.Notes)
	}
	wantNear(t, "missed slots", column(t, write(t, r), "households.csv", "missed_slots"), 0, 3)
}

func TestWritingLeavesTheCheckpointAlone(t *testing.T) {
	r := assembleRolled(t, rolled(t, everyRule), lived(keptByA, keptByA), lived(keptByB, keptByB))
	dir := t.TempDir()
	kept := filepath.Join(dir, folder.CheckpointDir, "state")
	err := errors.Join(os.Mkdir(filepath.Dir(kept), os.ModePerm), os.WriteFile(kept, nil, folder.Private))
	if err != nil {
		t.Fatal(err)
	}
	for _, force := range []bool{false, true} {
		err := r.Write(t.Context(), result.Target(dir, force), func(string) error { return nil })
		if _, statErr := os.Stat(kept); err != nil || statErr != nil {
			t.Errorf("with force %v: %v, %v", force, err, statErr)
		}
	}
}
