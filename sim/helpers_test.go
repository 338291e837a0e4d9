package sim_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/bus"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// load is a built-in scenario by its name, or else the YAML in source.
func load(t rapid.TB, source string, set ...string) *scenarios.Scenario {
	t.Helper()
	var s *scenarios.Scenario
	var err error
	if strings.Contains(source, "\n") {
		s, err = scenarios.Parse("test.yaml", []byte(source), set...)
	} else {
		s, err = scenarios.Load(source, set...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// runWith also fails if the run had to withdraw a bound.
func runWith(t rapid.TB, o sim.Options, source string, set ...string) *sim.Result {
	t.Helper()
	r, err := sim.Run(context.Background(), load(t, source, set...), o)
	if err != nil {
		t.Fatalf("%v\nin a run with %q", err, set)
	}
	if notes := strings.Join(r.Summary.Notes, "\n"); strings.Contains(notes, "fault in flexhood") {
		t.Fatalf("%s\nin a run with %q", notes, set)
	}
	return r
}

func run(t rapid.TB, source string, set ...string) *sim.Result {
	t.Helper()
	return runWith(t, sim.Options{}, source, set...)
}

// planOf is a household's schedules in a result.
func planOf(r *sim.Result, h *home.Home) home.Plan {
	plan := make(home.Plan, len(h.Devices))
	for i, d := range h.Devices {
		plan[i] = r.Schedule(h.ID, d.Name())
	}
	return plan
}

func write(t *testing.T, r *sim.Result) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "result")
	noError(t, r.Write(t.Context(), dir, false))
	return dir
}

func save(t *testing.T, path string, data []byte) string {
	t.Helper()
	noError(t, os.WriteFile(path, data, 0o600))
	return path
}

// with is a copy of set, followed by more.
func with(set []string, more ...string) []string {
	return slices.Concat(set, more)
}

// oneOf draws a value for a key, in the form KEY=VALUE.
func oneOf(t *rapid.T, key string, values ...string) string {
	return key + "=" + rapid.SampledFrom(values).Draw(t, key)
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func sameCSVs(t *testing.T, how string, got, want *sim.Result) {
	t.Helper()
	a, b := write(t, got), write(t, want)
	for _, name := range []string{"community.csv", "households.csv", "schedules.csv", "rounds.csv"} {
		if !bytes.Equal(read(t, a, name), read(t, b, name)) {
			t.Errorf("%s differs %s", name, how)
		}
	}
}

// listen starts a broker on a free loopback port.
func listen(t *testing.T) *bus.Broker {
	t.Helper()
	broker, err := bus.Listener{Address: "127.0.0.1:0"}.Listen(slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(broker.Close)
	return broker
}

var smallCooling = []string{"households.cooled.count=9", "households.plain.count=7"}

// street is a small community with every kind of device. The seed varies it.
const street = `
time: {start: 2024-03-01T00:00, step: 2h, slots: 12}
outdoor_c: {each_slot: {uniform: [5, 12]}}
retail: {buy: {"00:00": 0.1, "08:00": 0.2, "18:00": 0.3}, sell: 0.05}
cost: {quadratic: 0.002, energy: {each_slot: {uniform: [0.02, 0.1]}}}
households:
  - id: home
    count: 6
    load_kw: {profile: residential}
    pv_kw: {profile: solar, peak_kw: {choice: [0, 4]}}
    devices:
      - {type: ev, share: 0.5, from: {uniform: [0, 5]}, energy_kwh: {uniform: [4, 14]}, max_kw: 3.7, efficiency: 0.9}
      - {id: van, type: ev, share: 0.2, energy_kwh: {uniform: [4, 9]}, levels_kw: [1.5, 3]}
      - {type: battery, share: 0.4, capacity_kwh: 6, max_kw: 2, initial_kwh: 3, efficiency: 0.93}
      - {type: appliance, share: 0.5, from: {uniform: [2, 7]}, profile_kw: [1, 0.4]}
      - type: buffer
        share: 0.3
        capacity_kwh: 5
        max_kw: 2
        initial_kwh: 2
        demand_kw: {each_slot: {uniform: [0, 1]}}
      - type: thermal
        share: 0.4
        mode: heat
        control: continuous
        max_kw: 2
        cop: 3
        resistance_c_per_kw: 6
        capacity_kwh_per_c: {uniform: [2, 5]}
        initial_c: 21
        comfort: [{min_c: 20, max_c: 23}]
  - {id: fixed, count: 2, load_kw: {profile: residential}}
`

// costs covers every term and both bases.
var costs = []string{
	"cost={quadratic: 0.002, energy: 0.05, fixed: 0.3}",
	"cost={energy: {each_slot: {uniform: [-0.03, 0.2]}}}",
	"cost={energy: 0.1, peak: 0.5}",
	"cost={energy: 0.05, deviation: 0.1, target_kw: 6}",
	"cost={energy: 0.05, deviation: 0.1, basis: imports}",
	"cost={quadratic: 0.001, peak: 0.3, deviation: 0.05, basis: imports}",
}

// anyStreet draws a seed and a cost for the street.
func anyStreet(t *rapid.T) []string {
	seed := rapid.IntRange(1, 1e6).Draw(t, "seed")
	cost := rapid.SampledFrom(costs).Draw(t, "cost")
	return []string{fmt.Sprint("seed=", seed), cost}
}
