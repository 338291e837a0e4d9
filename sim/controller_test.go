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
			expectNote(t, r, "the controller mine planned 1 of its 1 households")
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

func TestNoMechanismTakesAControllersChoiceBack(t *testing.T) {
	for _, mechanism := range []string{"admm", "best-response", "dantzig-wolfe"} {
		// Default behaviour is the optimum here, and a mechanism falls back on it.
		set := []string{"mechanism=" + mechanism, "cost.quadratic=0"}
		r := runWith(t, sim.Options{Controllers: answering(lateKW)}, commuters, set...)
		equalSlices(t, "the plan under "+mechanism, r.Schedule("ruled", "car"), lateKW)
	}
	r := runWith(t, sim.Options{Controllers: answering(lateKW)}, commuters, "mechanism=none")
	expectNote(t, r, "planned 0 of its 1 households; the rest kept default behaviour")
	r = runWith(t, sim.Options{Controllers: answering(lateKW), Central: true}, commuters)
	expectNote(t, r, "these schedules are the central solve's")
}

func TestAControllerThatDoesNothingSavesNothing(t *testing.T) {
	idle := sim.Options{Controllers: sim.Controllers{"mine": {Line: `while read -r q; do echo '{"plan": {}}'; done`}}}
	set := []string{
		"time.days=2", "households.house.count=3", "households.flat.count=3", "rolling={every: 1h, ahead: 4h}",
	}
	usual := run(t, "street-year", with(set, "mechanism=none")...)
	for _, mechanism := range []string{"individual", "best-response"} {
		r := runWith(t, idle, "street-year", with(set, "mechanism="+mechanism, "households.*.controller=mine")...)
		near(t, "the cost under "+mechanism, r.Summary.Cost, usual.Summary.Cost, 1e-3*usual.Summary.Cost)
	}
}

func TestAControllerMayLeaveEnergyForAfterTheWindow(t *testing.T) {
	// It answers to the slot at which a window starts.
	byWindow := func(first, second, third string) sim.Options {
		line := `while read -r q; do case $q in *'"first_slot":0,'*) kw=` + first + `;; *'"first_slot":2,'*) kw=` +
			second + `;; *) kw=` + third + `;; esac; echo '{"plan": {"car": ['$kw']}}'; done`
		return sim.Options{Controllers: sim.Controllers{"mine": {Line: line}}}
	}
	set := []string{"rolling={every: 2, ahead: 2}", "mechanism=individual"}
	for _, mechanism := range []string{"individual", "best-response", "admm", "profile-steering"} {
		r := runWith(t, byWindow("0,0", "0,1", "3,2"), commuters, with(set, "mechanism="+mechanism)...)
		equalSlices(t, "the plan under "+mechanism, r.Schedule("ruled", "car"), []float64{0, 0, 0, 1, 3, 2})
	}
	greedy := with(set, "households.ruled.devices.car.energy_kwh=7")
	_, err := sim.Run(t.Context(), load(t, commuters, greedy...), byWindow("0,0", "0,0", "3,3"))
	expectError(t, err, "ruled/car cannot finish after the window, where it needs 7 kWh")
	modest := with(set, "households.ruled.devices.car.energy_kwh=4")
	_, err = sim.Run(t.Context(), load(t, commuters, modest...), byWindow("3,3", "0,0", "0,0"))
	expectError(t, err, "ruled/car gets 6 kWh, but needs only 4 kWh")
}

func TestAWindowWithoutAValidPlanExcusesNoWorseOne(t *testing.T) {
	const cold = `
time: {step: 1h, slots: 4}
rolling: {every: 4, ahead: 4}
outdoor_c: 0
forecast: {outdoor_c: [0, -40, 0, 0]}
retail: {buy: 0.1}
mechanism: individual
households:
  - id: ruled
    controller: mine
    devices:
      - {id: car, type: thermal, mode: heat, control: continuous, max_kw: 2, cop: 3, resistance_c_per_kw: 5,
         capacity_kwh_per_c: 2, initial_c: 20, comfort: [{min_c: 20, max_c: 21}]}
`
	r := runWith(t, sim.Options{Controllers: answering([]float64{0, 0, 0, 0})}, cold)
	equal(t, "the breaches", *r.Summary.Breaches, *r.Summary.BaselineBreaches)
	expectNote(t, r, "planned 0 of its 1 windows")
}

func TestAnAnswerTooManyIsAFault(t *testing.T) {
	twice := `while read -r q; do echo '{"plan": {}}'; echo '{"plan": {}}'; done`
	s := load(t, commuters, "mechanism=individual", "households.ruled.count=3")
	_, err := sim.Run(t.Context(), s, sim.Options{Controllers: sim.Controllers{"mine": {Line: twice}}})
	expectError(t, err, "unasked; it must write one line for each that it reads")
}

func TestAFailedRunLeavesNoEarlierOutcomeToMerge(t *testing.T) {
	r := split(t, commuters, "mechanism=individual").withBroker()
	r.options.Controllers = answering(lateKW)
	r.playAndMerge()
	r.options.Controllers, r.options.Force = answering([]float64{1}), true
	expectError(t, r.play(func() {}).joined(), "a plan of 1 slots")
	_, err := sim.Merge(r.dir)
	expectError(t, err, "outcome")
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
		{`{"plan": {"car": [3, 3, null, 0, 0, 0]}}`, "ruled/car has null or a number beyond ±1e+09 in slot 2", nil},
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
