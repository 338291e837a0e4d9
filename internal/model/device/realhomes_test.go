package device_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The devices below have four half hours.

func roof() *device.PV { return &device.PV{AvailableKW: horizon.Series{0, 4, 2, 1}} }

func homeBattery() *device.Battery {
	store := device.Store{CapacityKWh: 3, MaxKW: 4, InitialKWh: 1, MinKWh: 0.5, MinFinalKWh: new(1.0)}
	return &device.Battery{
		Store: store, Efficiency: 1, MaxDischargeKW: new(2.0), WearPerKWh: 0.1, Behaviour: device.SelfConsumption,
	}
}

// tank keeps half of its heat through a slot.
func tank() *device.Buffer {
	d := buffer()
	d.COP, d.LossPerHour = horizon.Series{2, 3, 1, 1}, 0.75
	return d
}

// van arrives with 3 of 5 kWh, needs 1 more, and may feed back down to 2 kWh.
func van() *device.Deferrable {
	return &device.Deferrable{
		Window: device.Window{Until: 4}, EnergyKWh: 1, ArrivalKWh: new(3.0), MaxKW: 10, Efficiency: 0.5, MinOnKW: 3,
		MaxDischargeKW: 2, CapacityKWh: 5, MinKWh: 2, WearPerKWh: 0.2,
	}
}

func commuter() *device.Repeated {
	return device.Repeat(&device.Deferrable{MaxKW: 2, Efficiency: 1}, []device.Use{
		{Window: device.Window{Until: 2}, EnergyKWh: new(1.0)},
		{Window: device.Window{From: 3, Until: 4}, EnergyKWh: new(0.5)},
	})
}

func slowRoom() *device.Thermal {
	d := softRoom()
	d.MinOnSlots, d.MinOffSlots = 2, 2
	return d
}

func nearly(a, b float64) bool { return math.Abs(a-b) < 1e-9 }

func TestReplayGivesWearAndCurtailmentByHand(t *testing.T) {
	for name, c := range map[string]struct {
		spec device.Spec
		kw   []float64
		want device.Trace
	}{
		"roof": {
			roof(), []float64{0, -3, -2, 0}, device.Trace{Levels: []float64{0, 1.5, 2.5, 2.5}, CurtailedKWh: 1},
		},
		"battery": {
			homeBattery(), []float64{-1, 4, -2, 0}, device.Trace{Levels: []float64{0.5, 2.5, 1.5, 1.5}, Wear: 0.15},
		},
		"tank": {
			tank(), []float64{1, 1, 1, 2}, device.Trace{Levels: []float64{1, 1, 1, 1}},
		},
		"van": {
			van(), []float64{-1, 6, 2, 0}, device.Trace{Levels: []float64{-1, 0.5, 1, 1}, Wear: 0.1, Discomfort: 2},
		},
		"commuter": {
			commuter(), []float64{1, 1, 0, 1}, device.Trace{Levels: []float64{0.5, 1, 1, 0.5}, Discomfort: 1},
		},
		"cut spell": {
			slowRoom(), []float64{0, 0, 0, 2}, device.Trace{Levels: []float64{26, 28, 29, 25.5}, Discomfort: 2},
		},
	} {
		got, err := device.Replay(c.spec, c.kw, halfHour)
		if err != nil || !slices.EqualFunc(got.Levels, c.want.Levels, nearly) || got.Discomfort != c.want.Discomfort ||
			!nearly(got.Wear, c.want.Wear) || !nearly(got.CurtailedKWh, c.want.CurtailedKWh) {
			t.Errorf("%s: got %+v, want %+v: %v", name, got, c.want, err)
		}
	}
}

func TestReplayRefusesWhatTheOptionalKeysForbid(t *testing.T) {
	for _, c := range []struct {
		spec device.Spec
		kw   []float64
		want string
	}{
		{roof(), []float64{0, -4.1, 0, 0}, "draws -4.1 kW in slot 1"},
		{roof(), []float64{0, 1, 0, 0}, "draws 1 kW in slot 1"},
		{homeBattery(), []float64{-1.1, 4, 0, 0}, "holds 0.45 kWh after slot 0"},
		{homeBattery(), []float64{4, -2.1, 0, 0}, "draws -2.1 kW in slot 1"},
		{homeBattery(), []float64{0, 0, 0, -0.1}, "holds 0.95 kWh after slot 3"},
		{van(), []float64{-1.5, 10, 0, 0}, "holds 1.5 kWh after slot 0"},
		{van(), []float64{10, -1.5, 0, 0}, "holds 5.5 kWh after slot 0"},
		{van(), []float64{2, 2, 0, 0}, "charges below min_on_kw 3 in 2 slots"},
		{commuter(), []float64{2, 0, 1, 1}, "draws 1 kW in slot 2"},
		{commuter(), []float64{1, 0, 0, 2}, "gets 0.5 kWh, but needs 1 kWh, in its window from slot 0 to slot 2"},
		{slowRoom(), []float64{0, 2, 0, 0}, "switches off in slot 2"},
		{slowRoom(), []float64{2, 2, 0, 2}, "switches on in slot 3"},
	} {
		if _, err := device.Replay(c.spec, c.kw, halfHour); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want %q", c.kw, err, c.want)
		}
	}
}

func TestDefaultBehaviourFollowsTheHousehold(t *testing.T) {
	idle := homeBattery()
	idle.Behaviour = device.Idle
	full := homeBattery()
	full.MinFinalKWh = new(3.0)
	for name, c := range map[string]struct {
		spec               device.Spec
		rest, lo, hi, want []float64
	}{
		"PV gives what may be exported": {
			spec: roof(), rest: []float64{1, 1, 1, -3}, lo: []float64{-2, -2, -2, -2}, want: []float64{0, -3, -2, 0},
		},
		"an idle battery ignores the surplus": {spec: idle, rest: []float64{-2, 2, 0, 0}, want: []float64{0, 0, 0, 0}},
		"self-consumption stops at the reserve, the capacity and the most discharge": {
			spec: homeBattery(), rest: []float64{3, -3, -3, 3}, want: []float64{-1, 3, 2, -2},
		},
		"the final charge comes first": {spec: full, rest: []float64{1, 1, 1, 1}, want: []float64{-1, 0, 1, 4}},
		"and keeps the limit on imports": {
			spec: full, rest: []float64{1, 1, 1, 1}, hi: []float64{3, 3, 3, 3}, want: []float64{-1, 1, 2, 2},
		},
	} {
		d, err := c.spec.Problem(c.spec.Start(), grid(4, 30*time.Minute).Whole())
		if err != nil {
			t.Fatal(err)
		}
		if got := d.(device.Responsive).DefaultWithin(c.rest, c.lo, c.hi); !slices.EqualFunc(got, c.want, nearly) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// The room's time constant is 20 minutes, which is less than the longest step.
func TestExactDynamicsGiveTheSameTemperatureAtAnyStep(t *testing.T) {
	const steady = 5 + 2*(0.5+3*1.5)
	want := steady + (20-steady)*math.Exp(-3)
	for _, step := range []time.Duration{time.Minute, 15 * time.Minute, time.Hour} {
		h := grid(int(time.Hour/step), step)
		spec := &device.Thermal{
			Window: device.Window{Until: h.Slots}, Mode: device.Heat, Control: device.Continuous,
			Dynamics: device.Exact, MaxKW: 2, Resistance: 2, Capacity: 1.0 / 6, InitialC: 20,
			COP: h.Constant(3), GainsKW: h.Constant(0.5), AmbientC: h.Constant(5),
		}
		d, err := spec.Problem(spec.Start(), h.Whole())
		if err != nil {
			t.Fatal(err)
		}
		trace, _ := device.Replay(spec, h.Constant(1.5), h.Hours())
		planned := device.PlannersLevels(d, h.Constant(1.5))
		if last := h.Slots - 1; !nearly(trace.Levels[last], want) || !nearly(planned[last], want) {
			t.Errorf("at %v: the replay gives %v °C and the planner %v, want %v", step, trace.Levels, planned, want)
		}
	}
}
