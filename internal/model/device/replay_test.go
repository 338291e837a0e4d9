package device_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/flexhood/flexhood/internal/dev/proptest"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/device/devicetest"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The devices below have four half hours.

func battery() *device.Battery {
	store := device.Store{CapacityKWh: 2, MaxKW: 4, InitialKWh: 1, FinalKWh: new(1.0)}
	return &device.Battery{Store: store, Efficiency: 0.5}
}

func buffer() *device.Buffer {
	store := device.Store{CapacityKWh: 2, MaxKW: 4, InitialKWh: 1, FinalKWh: new(1.0)}
	return &device.Buffer{Store: store, DemandKW: horizon.Series{1, 2, 0, 1}}
}

// car needs 4 kW in all, from the second slot on.
func car(levels ...float64) *device.Deferrable {
	window := device.Window{From: 1, Until: 4}
	return &device.Deferrable{Window: window, EnergyKWh: 1.6, MaxKW: 3, Efficiency: 0.8, LevelsKW: levels}
}

func washer() *device.Appliance {
	return &device.Appliance{Window: device.Window{From: 1, Until: 4}, ProfileKW: []float64{2, 1}}
}

// room halves its distance from 30 °C in each slot, and a slot of cooling takes 4 °C off.
func room() *device.Thermal {
	return &device.Thermal{
		Window: device.Window{Until: 4}, Mode: device.Cool, Control: device.OnOff,
		MaxKW: 2, Resistance: 2, Capacity: 0.5, InitialC: 22,
		COP: horizon.Series{2, 2, 2, 2}, AmbientC: horizon.Series{30, 30, 30, 30},
		Comfort: []device.Band{{Window: device.Window{From: 1, Until: 4}, MinC: new(22.5), MaxC: new(27.5)}},
	}
}

func softRoom() *device.Thermal {
	d := room()
	d.Soft = true
	return d
}

func heater() *device.Thermal {
	d := softRoom()
	d.Mode = device.Heat
	d.AmbientC = horizon.Series{10, 10, 20, 20}
	return d
}

var validPlans = map[string]struct {
	spec       device.Spec
	kw, levels []float64
	discomfort int
}{
	"battery":         {battery(), []float64{4, -1, -1, 4}, []float64{2, 1, 0, 1}, 0},
	"buffer":          {buffer(), []float64{3, 0, 0, 1}, []float64{2, 1, 1, 1}, 0},
	"prompt car":      {car(), []float64{0, 3, 1, 0}, []float64{0, 1.2, 1.6, 1.6}, 0},
	"late car":        {car(), []float64{0, 1, 1, 2}, []float64{0, 0.4, 0.8, 1.6}, 1},
	"car with levels": {car(1.5, 3), []float64{0, 1.5, 1, 1.5}, []float64{0, 0.6, 1, 1.6}, 1},
	"late washer":     {washer(), []float64{0, 0, 2, 1}, []float64{0, 0, 1, 1.5}, 1},
	"room":            {room(), []float64{0, 2, 0, 2}, []float64{26, 24, 27, 24.5}, 0},
	"warm room":       {softRoom(), []float64{0, 0, 0, 2}, []float64{26, 28, 29, 25.5}, 2},
	"heater":          {heater(), []float64{2, 2, 2, 2}, []float64{20, 19, 23.5, 25.75}, 1},
}

func TestReplayGivesTheLevelsAndDiscomfortByHand(t *testing.T) {
	equal := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }
	for name, c := range validPlans {
		got, err := device.Replay(c.spec, c.kw, halfHour)
		if err != nil || !slices.EqualFunc(got.Levels, c.levels, equal) || got.Discomfort != c.discomfort {
			t.Errorf("%s: got %v, want %v and %d: %v", name, got, c.levels, c.discomfort, err)
		}
	}
}

func TestReplayRefusesEachKindOfBadPlan(t *testing.T) {
	steadyCar := car()
	steadyCar.MinKW = 1
	lateRoom := room()
	lateRoom.From = 1
	for name, c := range map[string]struct {
		spec device.Spec
		kw   []float64
		want string
	}{
		"battery over its capacity":   {battery(), []float64{4, 0.004, -1.001, 0}, "holds 2.001 kWh after slot 1"},
		"battery below empty":         {battery(), []float64{-1.001, 4, 0.004, 0}, "holds -0.001 kWh after slot 0"},
		"battery off its final level": {battery(), []float64{0.004, 0, 0, 0}, "holds 1.001 kWh after slot 3"},
		"battery too fast":            {battery(), []float64{-1, 4.001, 0, 0}, "draws 4.001 kW in slot 1"},
		"buffer over its capacity":    {buffer(), []float64{4, 0, 0, 0}, "holds 2.5 kWh after slot 0"},
		"buffer below empty":          {buffer(), []float64{0, 0, 4, 0}, "holds -0.5 kWh after slot 1"},
		"buffer off its final level":  {buffer(), []float64{3, 0, 0, 0}, "holds 0.5 kWh after slot 3"},
		"buffer feeds back":           {buffer(), []float64{3, 2, -1, 0}, "draws -1 kW in slot 2"},
		"car before its window":       {car(), []float64{1, 3, 0, 0}, "draws 1 kW in slot 0"},
		"car too fast":                {car(), []float64{0, 4, 0, 0}, "draws 4 kW in slot 1"},
		"car below its least power":   {steadyCar, []float64{0, 3, 1, 0}, "draws 0 kW in slot 3"},
		"car short of energy":         {car(), []float64{0, 3, 0.999, 0}, "gets 1.5996 kWh"},
		"car with too much energy":    {car(), []float64{0, 3, 1.001, 0}, "gets 1.6004 kWh"},
		"car off its levels twice":    {car(1.5, 3), []float64{0, 2, 2, 0}, "between its power levels in 2 slots"},
		"washer pauses":               {washer(), []float64{0, 2, 0, 1}, "unbroken run"},
		"washer before its window":    {washer(), []float64{2, 1, 0, 0}, "unbroken run"},
		"washer runs on":              {washer(), []float64{0, 2, 1, 1}, "unbroken run"},
		"washer never runs":           {washer(), []float64{0, 0, 0, 0}, "unbroken run"},
		"room half on":                {room(), []float64{0, 2, 1, 2}, "neither on nor off in slot 2"},
		"room before its window":      {lateRoom, []float64{2, 0, 2, 0}, "draws 2 kW in slot 0"},
		"room too warm":               {room(), []float64{0, 0, 2, 0}, "is at 28 °C after slot 1"},
		"room too cold":               {room(), []float64{2, 2, 0, 2}, "is at 22 °C after slot 1"},
	} {
		if _, err := device.Replay(c.spec, c.kw, halfHour); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestReplayRefusesNaNInAnySlot(t *testing.T) {
	for name, c := range validPlans {
		for slot := range c.kw {
			kw := slices.Clone(c.kw)
			kw[slot] = math.NaN()
			if _, err := device.Replay(c.spec, kw, halfHour); err == nil {
				t.Errorf("%s: accepted %v", name, kw)
			}
		}
	}
}

// drawPlan is the best plan for drawn prices. Their concave kinks drive it to the very edge of its bounds.
func drawPlan(t *rapid.T, s devicetest.Source, d device.Problem) []float64 {
	task := linearTask(s)
	task.Cost.Hinges = []curve.Hinge{{At: s.Series(-1, 3), Slope: s.Series(-0.2, 0.2)}}
	kw := make([]float64, s.Horizon.Slots)
	if _, ok := d.Plan(task, kw); !ok {
		t.Fatal("the planner finds no plan")
	}
	return kw
}

func TestReplayAgreesWithThePlannersOnLevelsAndDiscomfort(t *testing.T) {
	for _, kind := range devicetest.Kinds {
		t.Run(kind, func(t *testing.T) {
			proptest.Check(t, 100, func(t *rapid.T) {
				s := source(t, 12)
				d := s.Device(kind, s.IntN(2) == 0)
				kw := drawPlan(t, s, d)
				trace, err := device.Replay(d.Spec(), kw, halfHour)
				if err != nil || trace.Discomfort != d.Discomfort(kw) {
					t.Fatalf("replay counts %d slots, the planner %d: %v", trace.Discomfort, d.Discomfort(kw), err)
				}
				agree(t, d.Wear(kw), trace.Wear)
				for slot, level := range device.PlannersLevels(d, kw) {
					agree(t, level, trace.Levels[slot])
				}
			})
		})
	}
}
