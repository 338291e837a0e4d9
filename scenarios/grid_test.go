package scenarios_test

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

const wired = `time: {step: 1h, slots: 2}
cost: {energy: [0.1, 0.3]}
grid:
  min_v_pu: 0.94
  source_v_pu: 1.02
  network:
    ignore_case: true
    source: {base_v: 230, v_pu: 1}
    buses:
      - {name: 1, base_v: 230}
      - {name: true, base_v: 230, parent: 0, ohm: [[0.2, 0.05], [0.1, 0.01]]}
    loads:
      - {name: Elm1, bus: 1, legs: [[1, 0]], kw: 1}
      - {name: Elm2, bus: 1, legs: [[2, 0]], kw: 1}
      - {name: 007, bus: 1, legs: [[3, 0]], kw: 1}
households:
  - {id: a, count: 2, at: next, load_kw: 1}
  - {id: b, at: elm1, power_factor: 0.95, load_kw: 1}
`

func TestNextDealsOutTheLoadsThatNobodyNames(t *testing.T) {
	got := resolved.Of(parse(t, wired)).Places()
	want := []public.Place{{At: "Elm2"}, {At: "007"}, {At: "Elm1", PowerFactor: 0.95}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAGridSurvivesTheResolvedScenario(t *testing.T) {
	first := parse(t, wired, "grid.limits=keep", "mechanism=min-max", "grid.nominal_v=225")
	again := parse(t, resolve(t, first))
	expectEqual(t, "resolved twice", resolve(t, again), resolve(t, first))
	got, want := resolved.Of(again).Terms.Grid, resolved.Of(first).Terms.Grid
	if !reflect.DeepEqual(got, want) || !got.Keep || got.Settings.NominalV != 225 || got.MaxVPU != 1.1 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestTheDigestCoversTheGrid(t *testing.T) {
	digest := func(set ...string) []byte {
		sum, err := public.Digest(resolved.Of(parse(t, wired, set...)).Terms, &public.Roster{})
		if err != nil {
			t.Fatal(err)
		}
		return sum
	}
	for _, set := range []string{"grid.min_v_pu=0.95", "grid.network.source.v_pu=1.01"} {
		expectEqual(t, "the same digest after "+set, bytes.Equal(digest(), digest(set)), false)
	}
}

func TestBadGridsAndPlacesAreRefused(t *testing.T) {
	for set, want := range map[string]string{
		"households.b.at=Elm22":         `b: at is "Elm22", which is not a load of the network; the nearest is "Elm2"`,
		"households.a.at=Elm2":          `a-2: at is "Elm2", where a-1 is already`,
		"households.a.count=3":          "a-3: at is next, but no load is left: the network has 3",
		"households.b.at=null":          "b needs the key at",
		"households.b.power_factor=0":   "b: power_factor must be from 0.01 to 1",
		"grid=null":                     "a-1: at needs a grid",
		"grid.min_v_pu=1.2":             "grid.min_v_pu must be below max_v_pu",
		"grid.max_v_pu=253":             "grid.max_v_pu must be from 0 to 2",
		"grid.nominal_v=400":            "nominal_v is 400, but the network has 230 V",
		"grid.limits=keep":              "grid.limits cannot be kept by best-response; use ",
		"grid.network=null":             "grid needs the key file",
		"grid.network.buses.1.parent=5": "grid.network is damaged",
		"grid.network.buses.1.ohms=5":   `unknown field "ohms"`,
		"grid.network.source.v_pu=NaN":  "grid.network is damaged",
	} {
		expectText(t, refusal(t, "wired.yaml", wired, set), want)
	}
	expectText(t, refusal(t, "wired.yaml", wired, "grid.limits=keep", "mechanism={name: admm, epsilon: 1}"),
		"grid.limits cannot be kept with epsilon")
}
