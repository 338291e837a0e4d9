package devicetest

import (
	"github.com/flexhood/flexhood/internal/model/device"
)

// realHomeKinds are the kinds that have the optional keys of their types.
var realHomeKinds = []string{
	"pv", "worn-battery", "tank", "heat-pump", "spells", "min-on", "v2g", "v2g-min-on", "daily-ev", "daily-appliance",
}

func (s Source) sometimes() bool { return s.IntN(2) == 0 }

// realHomeDevice is Unchecked for one of realHomeKinds.
func (s Source) realHomeDevice(kind string) device.Spec {
	switch kind {
	case "pv":
		sun := s.Series(-2, 5)
		for t := range sun {
			sun[t] = max(0, sun[t])
		}
		return &device.PV{Common: device.Common{ID: kind, Type: kind}, AvailableKW: sun}
	case "worn-battery":
		d := s.Unchecked("battery").(*device.Battery)
		s.addReserves(kind, &d.Store)
		d.MaxDischargeKW, d.WearPerKWh = new(s.Between(0, 5)), s.Between(0, 0.2)
		if s.sometimes() {
			d.Behaviour = device.SelfConsumption
		}
		return d
	case "tank":
		d := s.Unchecked("buffer").(*device.Buffer)
		s.addReserves(kind, &d.Store)
		d.COP, d.LossPerHour = s.Series(1, 4), s.Between(0, 0.1)
		return d
	case "heat-pump":
		return s.heatPump(kind, "thermal")
	case "spells":
		d := s.heatPump(kind, "on-off")
		d.MinOnSlots, d.MinOffSlots = 1+s.IntN(3), 1+s.IntN(3)
		return d
	case "daily-ev":
		return s.repeated(s.charger(kind, s.sometimes(), s.sometimes()))
	case "daily-appliance":
		d := s.Unchecked("appliance").(*device.Appliance)
		d.ID = kind
		return s.repeated(d)
	}
	return s.charger(kind, kind != "v2g", kind != "min-on")
}

func (s Source) addReserves(id string, d *device.Store) {
	d.ID, d.MinKWh = id, s.Between(0, d.CapacityKWh/3)
	if s.sometimes() {
		d.FinalKWh, d.MinFinalKWh = nil, d.FinalKWh
	}
}

func (s Source) heatPump(id, control string) *device.Thermal {
	d := s.Unchecked(control).(*device.Thermal)
	d.ID, d.COP, d.GainsKW = id, s.Series(2, 4), s.Series(0, 0.5)
	if s.sometimes() {
		d.Dynamics = device.Exact
	}
	return d
}

func (s Source) charger(id string, hasMinOn, feedsBack bool) *device.Deferrable {
	d := s.Unchecked("ev").(*device.Deferrable)
	d.ID, d.MinKW = id, 0
	if hasMinOn {
		d.MinOnKW = d.MaxKW * s.Between(0.2, 1)
	}
	if feedsBack {
		d.MaxDischargeKW, d.WearPerKWh = s.Between(1, 5), s.Between(0, 0.1)
		d.CapacityKWh, d.MinKWh = s.Between(12, 16), s.Between(0, 8)
		if s.sometimes() {
			d.ArrivalKWh = new(s.Between(0, d.CapacityKWh-d.EnergyKWh))
		}
	}
	return d
}

// repeated is the load in up to about four windows, which may touch.
func (s Source) repeated(load device.Repeatable) device.Spec {
	n := s.Horizon.Slots
	var uses []device.Use
	for t := s.IntN(2); t+2 <= n; t += s.IntN(n/8 + 2) {
		u := device.Use{Window: device.Window{From: t, Until: min(n, t+2+n/4+s.IntN(n/4+1))}}
		if charger, ok := load.(*device.Deferrable); ok {
			u.EnergyKWh = new(s.Between(0, min(12, charger.MostKWh(u, s.Horizon.Hours()))))
		}
		uses = append(uses, u)
		t = u.Until
	}
	return device.Repeat(load, uses)
}
