//go:build unix

package sim_test

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/need"
	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/sim"
)

// commuters has two cars that flexhood plans, and one for the controller "mine". The first slots are the cheapest.
const commuters = `
time: {start: 2024-03-01T00:00, step: 1h, slots: 6}
retail: {buy: [0.1, 0.1, 0.2, 0.2, 0.3, 0.3]}
cost: {quadratic: 0.002, energy: [0.05, 0.05, 0.1, 0.1, 0.3, 0.3]}
households:
  - {id: own, count: 2, load_kw: 1, devices: [{id: car, type: ev, energy_kwh: 6, max_kw: 3}]}
  - {id: ruled, controller: mine, load_kw: 1, devices: [{id: car, type: ev, energy_kwh: 6, max_kw: 3}]}
`

var lateKW = []float64{0, 0, 0, 0, 3, 3}

// answering is a controller that gives some plans for the car in turn, for ever.
func answering(plans ...[]float64) sim.Controllers {
	var answers []string
	for _, kw := range plans {
		answers = append(answers, fmt.Sprintf(`read -r question || exit; echo '{"plan": {"car": %s}}'`,
			must(json.Marshal(kw))))
	}
	return sim.Controllers{"mine": {Line: "while :; do " + strings.Join(answers, "; ") + "; done"}}
}

func carController(t *testing.T) sim.Controllers {
	t.Helper()
	need.Interpreter(t, "python3")
	return sim.Controllers{"mine": {Line: "python3 ../examples/python/car_controller.py"}}
}

func TestAPoorPlanIsFollowedAndNothingIsClaimedForIt(t *testing.T) {
	for mechanism, status := range map[string]string{
		"individual": "feasible", "best-response": "settled", "admm": "", "dantzig-wolfe": "",
		"profile-steering": "settled",
	} {
		t.Run(mechanism, func(t *testing.T) {
			r := runWith(t, sim.Options{Controllers: answering(lateKW)}, commuters, "mechanism="+mechanism)
			equalSlices(t, "the plan", r.Schedule("ruled", "car"), lateKW)
			expectNote(t, r, "the controller mine answered for 1 of the households")
			if got := r.Summary.Status; status != "" && got != status || got == "optimal" || got == "within-gap" {
				t.Errorf("the status is %s", got)
			}
			if mechanism == "dantzig-wolfe" { // its baseline, and so its objective, depend on the controller
				return
			}
			best := run(t, commuters, "mechanism="+mechanism, "households.ruled.controller=null")
			present(t, "the bound", r.Summary.LowerBound)
			atMost(t, "the bound", *r.Summary.LowerBound, best.Summary.Objective+1e-6)
		})
	}
}

func TestAGameWithAControllerThatNeverSettlesEnds(t *testing.T) {
	early := []float64{0, 3, 3, 0, 0, 0}
	r := runWith(t, sim.Options{Controllers: answering(lateKW, early)}, commuters, "mechanism=best-response")
	equal(t, "the status", r.Summary.Status, "settled")
	equalSlices(t, "the plan", r.Schedule("ruled", "car"), early)
}

func TestTheOthersMakeRoomForAControllerThatIgnoresTheSupply(t *testing.T) {
	for _, mechanism := range []string{"admm", "dantzig-wolfe", "min-max"} {
		r := runWith(t, sim.Options{Controllers: answering(lateKW)}, commuters, "mechanism="+mechanism, "supply_kw=6.5")
		atMost(t, "the peak under "+mechanism, r.Summary.PeakKW, 6.5+1e-5)
	}
}

func TestAControllersFaultsAreNamed(t *testing.T) {
	rolling := []string{"rolling={every: 2, ahead: 6}"}
	for _, c := range []struct {
		answer, want string
		set          []string
	}{
		{`{"plan": {"car": [3, 0, 0, 0, 0, 0]}}`, "an invalid plan: ruled/car gets 3 kWh, but needs 6 kWh", nil},
		{`{"plan": {"car": [6, 0, 0, 0, 0, 0]}}`, "ruled/car draws 6 kW in slot 0, outside 0 to 3 kW", nil},
		{`{"plan": {"car": [3, 3]}}`, "ruled/car has a plan of 2 slots, not 6", nil},
		{`{"plan": {"car": [3, 3, null, 0, 0, 0]}}`, "must have a number, not null", nil},
		{`{"plan": {"van": []}}`, `ruled has no device "van", but car`, nil},
		{`{}`, `lacks the key "plan"`, nil},
		{
			`{"plan": {"car": [3, 3, 0, 0, 0, 0]}}`, "ruled imports 4 kW in slot 0, above its max_import_kw of 3",
			[]string{"households.ruled.max_import_kw=3"},
		},
		{
			`{"plan": {"car": [3, 0, 0, 0, 0, 0]}}`,
			"for the window from 2024-03-01T00:00Z: ruled/car misses its energy_kwh by 3 in slot 5", rolling,
		},
	} {
		line := "read -r question; echo my trace >&2; echo '" + c.answer + "'"
		s := load(t, commuters, with(c.set, "mechanism=best-response")...)
		_, err := sim.Run(t.Context(), s, sim.Options{Controllers: sim.Controllers{"mine": {Line: line}}})
		expectError(t, err, "ruled: the controller mine (")
		expectError(t, err, c.want)
		expectError(t, err, "Its standard error ends:\n  my trace")
	}
}

func TestCommandsAndHouseholdsMustMatch(t *testing.T) {
	_, err := sim.Run(t.Context(), load(t, commuters), sim.Options{})
	expectError(t, err, `ruled has controller: mine, so add --controller mine="COMMAND"`)
	withoutOne := load(t, commuters, "households.ruled.controller=null")
	_, err = sim.Run(t.Context(), withoutOne, sim.Options{Controllers: answering(lateKW)})
	expectError(t, err, `no household has the controller "mine"`)
}

func TestAControllerHearsItsHouseholdsInOrder(t *testing.T) {
	heard := t.TempDir() + "/heard"
	line := `while read -r question; do printf '%s\n' "$question" >>` + heard + `; echo '{"plan": {}}'; done`
	runWith(t, sim.Options{Controllers: sim.Controllers{"mine": {Line: line}}}, commuters,
		"mechanism=individual", "households.ruled.count=40")
	var ids []string
	for question := range strings.Lines(string(must(os.ReadFile(heard)))) {
		var q struct {
			Household struct{ ID string }
			Signal    struct{ Price []float64 }
		}
		noError(t, json.Unmarshal([]byte(question), &q))
		equalSlices(t, "the prices", q.Signal.Price, []float64{0.1, 0.1, 0.2, 0.2, 0.3, 0.3})
		ids = append(ids, q.Household.ID)
	}
	if len(ids) != 40 || !slices.IsSorted(ids) {
		t.Errorf("it heard %v", ids)
	}
}

func TestTheCarControllerFindsTheCheapestSlots(t *testing.T) {
	set := []string{"mechanism=individual", "retail.buy=[0.3, 0.2, 0.1, 0.3, 0.15, 0.3]"}
	r := runWith(t, sim.Options{Controllers: carController(t)}, commuters, set...)
	equalSlices(t, "the plan", r.Schedule("ruled", "car"), []float64{0, 0, 3, 0, 3, 0})
	equal(t, "the status", r.Summary.Status, "optimal")
}

func TestTheCarControllerLivesAmongRealHomes(t *testing.T) {
	options := sim.Options{Controllers: carController(t)}
	proptest.Check(t, 12, func(t *rapid.T) {
		set := with(anyRealHomes(t), "households.driver.controller=mine", "households.solar.controller=mine",
			oneOf(t, "mechanism", "individual", "best-response", "dantzig-wolfe", "admm", "profile-steering"))
		if rapid.Bool().Draw(t, "rolling") {
			set = with(set, "rolling={every: 2, ahead: 5}", "forecast={load_kw: {error: 0.3}, outdoor_c: {error: 2}}")
			equal(t, "the status", runWith(t, options, realHomes, set...).Summary.Status, "complete")
			return
		}
		checkHomes(t, load(t, realHomes, set...), runWith(t, options, realHomes, set...))
	})
}

func TestAPlanThatIsValidByTheGivenKeysIsAccepted(t *testing.T) {
	need.Interpreter(t, "python3")
	line := "PYTHONPATH=../python python3 testdata/random_controller.py"
	options := sim.Options{Controllers: sim.Controllers{"mine": {Line: line}}}
	burden := 0.0
	proptest.Check(t, 20, func(t *rapid.T) {
		set := with(anyRealHomes(t), "households.*.controller=mine", "mechanism=individual")
		if rapid.Bool().Draw(t, "rolling") {
			set = with(set, oneOf(t, "rolling", "{every: 1, ahead: 4}", "{every: 3, ahead: 3}"),
				"forecast={load_kw: {error: 0.3}, outdoor_c: {error: 2}}")
		}
		for _, h := range runWith(t, options, realHomes, set...).Households {
			burden += *h.Burden
		}
	})
	above(t, "what the controller has moved", burden, 20)
}

func TestControllersOnManyHostsGiveTheSameResult(t *testing.T) {
	set := []string{"mechanism=admm", "households.home.controller=mine"}
	r := split(t, street, set...).withBroker()
	r.options.Controllers = carController(t)
	alone := runWith(t, sim.Options{Controllers: carController(t)}, street, set...)
	sameCSVs(t, "on three hosts", r.playAndMerge(), alone)
}

func TestTheAggregatorLearnsNothingFromAControllersFault(t *testing.T) {
	r := split(t, commuters, "mechanism=individual").withBroker()
	r.options.Controllers = answering([]float64{3, 0, 0, 0, 0, 0})
	errs := r.play(func() {})
	expectError(t, errs.hosts[2], "ruled/car gets 3 kWh, but needs 6 kWh")
	expectError(t, errs.aggregator, "a controller has failed")
	if strings.Contains(errs.aggregator.Error(), "kWh") {
		t.Error(errs.aggregator)
	}
}
