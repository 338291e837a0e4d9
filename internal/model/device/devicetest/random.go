// Package devicetest draws random devices for tests and benchmarks.
package devicetest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Kinds lists what Device can draw.
var Kinds = append([]string{"on-off", "thermal", "ev", "levels", "appliance", "battery", "buffer"}, realHomeKinds...)

// Source is a seeded stream of random test data on a horizon.
type Source struct {
	*rand.Rand
	Horizon horizon.Horizon
}

// New is the source for a seed.
func New(seed uint64, h horizon.Horizon) Source {
	return Source{Rand: rand.New(rand.NewPCG(seed, 1)), Horizon: h}
}

// Between is uniform on lo…hi. It is often a round number, since ties are where planners break.
func (s Source) Between(lo, hi float64) float64 {
	u := s.Float64()
	if s.IntN(3) == 0 {
		u = math.Round(u*4) / 4
	}
	return lo + (hi-lo)*u
}

// Series is a value of Between for each slot.
func (s Source) Series(lo, hi float64) horizon.Series {
	v := make(horizon.Series, s.Horizon.Slots)
	for t := range v {
		v[t] = s.Between(lo, hi)
	}
	return v
}

func (s Source) window() device.Window {
	n := s.Horizon.Slots
	return device.Window{From: s.IntN(n/3 + 1), Until: n - s.IntN(n/3+1)}
}

// Device is the problem of a feasible device of a kind.
func (s Source) Device(kind string, soft bool) device.Problem {
	for {
		spec := s.Unchecked(kind)
		if room, ok := spec.(*device.Thermal); ok {
			room.Soft = soft
		}
		if d, err := spec.Problem(spec.Start(), s.Horizon.Whole()); err == nil {
			return d
		}
	}
}

// Unchecked is a device that may be infeasible.
func (s Source) Unchecked(kind string) device.Spec {
	if slices.Contains(realHomeKinds, kind) {
		return s.realHomeDevice(kind)
	}
	common := device.Common{ID: kind, Type: kind}
	capacity := s.Between(1, 9)
	store := device.Store{
		Common:      common,
		CapacityKWh: capacity,
		MaxKW:       s.Between(1, 5),
		InitialKWh:  s.Between(0, capacity),
		FinalKWh:    new(s.Between(0, capacity)),
	}
	switch kind {
	case "ev":
		return &device.Deferrable{
			Common:     common,
			Window:     s.window(),
			EnergyKWh:  s.Between(0, 12),
			MinKW:      []float64{0, 0, 0, 0, 0.5}[s.IntN(5)],
			MaxKW:      s.Between(2, 8),
			Efficiency: s.Between(0.8, 1),
		}
	case "levels":
		return &device.Deferrable{
			Common:     common,
			Window:     s.window(),
			EnergyKWh:  s.Between(0, 12),
			LevelsKW:   []float64{s.Between(1, 3), s.Between(3, 7)},
			Efficiency: s.Between(0.8, 1),
		}
	case "appliance":
		window := s.window()
		profile := []float64{s.Between(0.5, 2), s.Between(0, 1), s.Between(0, 2)}
		return &device.Appliance{Common: common, Window: window, ProfileKW: profile[:1+s.IntN(3)]}
	case "battery":
		return &device.Battery{Store: store, Efficiency: s.Between(0.8, 1)}
	case "buffer":
		return &device.Buffer{Store: store, DemandKW: s.Series(0, 3)}
	}
	return s.thermal(kind)
}

func (s Source) thermal(kind string) device.Spec {
	d := &device.Thermal{
		Common:     device.Common{ID: kind, Type: "thermal"},
		Window:     device.Window{From: s.IntN(2), Until: s.Horizon.Slots},
		Mode:       device.Cool,
		Control:    device.Continuous,
		MaxKW:      s.Between(1, 3),
		COP:        s.Horizon.Constant(3),
		Resistance: s.Between(2, 8),
		Capacity:   s.Between(0.5, 3),
		InitialC:   s.Between(21, 25),
		AmbientC:   s.Series(27, 37),
	}
	if kind == "on-off" {
		d.Control = device.OnOff
	}
	if s.IntN(2) == 0 {
		d.Mode = device.Heat
		d.AmbientC = s.Series(5, 17)
	}
	// Comfort windows, with gaps between them.
	n := s.Horizon.Slots
	for t := s.IntN(n/3 + 1); t < n; t += s.IntN(n/3 + 1) {
		lo, hi := s.Between(20, 22), s.Between(23, 26)
		band := device.Band{Window: device.Window{From: t, Until: min(n, t+1+s.IntN(n))}, MinC: &lo, MaxC: &hi}
		d.Comfort = append(d.Comfort, band)
		t = band.Until
	}
	return d
}
