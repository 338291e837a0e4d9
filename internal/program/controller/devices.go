package controller

import (
	"cmp"

	"github.com/flexhood/flexhood/internal/model/device"
)

// A controller gets each device with the keys of a scenario, but with every default filled in, and as it is at the
// start of the window.

// described is one of the structs below.
type described interface{ isDevice() }

// common is what every device has. A type without a struct of its own is described by this alone.
type common struct {
	ID        string    `json:"id"`
	Type      string    `json:"type"`
	DefaultKW []float64 `json:"default_kw"`
	HeldKW    []float64 `json:"held_kw"`
}

func (common) isDevice() {}

type charger struct {
	common
	Windows []stay `json:"windows"`
}

type stay struct {
	device.Window
	EnergyKWh  float64   `json:"energy_kwh"`
	Efficiency float64   `json:"efficiency"`
	MaxKW      *float64  `json:"max_kw"`
	MinKW      float64   `json:"min_kw"`
	MinOnKW    float64   `json:"min_on_kw"`
	LevelsKW   []float64 `json:"levels_kw"`
	// OddSlots is how many slots may still lie below MinOnKW, or between the levels.
	OddSlots       int      `json:"odd_slots"`
	MaxDischargeKW float64  `json:"max_discharge_kw"`
	CapacityKWh    *float64 `json:"capacity_kwh"`
	ArrivalKWh     *float64 `json:"arrival_kwh"`
	MinKWh         float64  `json:"min_kwh"`
	WearPerKWh     float64  `json:"wear_per_kwh"`
	// The stay goes on for LaterSlots after the window, in which default behaviour gains LaterKWh.
	LaterSlots int     `json:"later_slots"`
	LaterKWh   float64 `json:"later_kwh"`
}

type appliance struct {
	common
	Windows []run `json:"windows"`
}

type run struct {
	device.Window
	ProfileKW []float64 `json:"profile_kw"`
}

type store struct {
	common
	CapacityKWh float64  `json:"capacity_kwh"`
	MaxKW       float64  `json:"max_kw"`
	InitialKWh  float64  `json:"initial_kwh"`
	MinKWh      float64  `json:"min_kwh"`
	FinalKWh    *float64 `json:"final_kwh"`
	MinFinalKWh *float64 `json:"min_final_kwh"`
}

type battery struct {
	store
	Efficiency     float64 `json:"efficiency"`
	MaxDischargeKW float64 `json:"max_discharge_kw"`
	WearPerKWh     float64 `json:"wear_per_kwh"`
}

type buffer struct {
	store
	DemandKW    []float64 `json:"demand_kw"`
	COP         []float64 `json:"cop"`
	LossPerHour float64   `json:"loss_per_hour"`
}

type room struct {
	common
	device.Window
	Mode       string    `json:"mode"`
	Control    string    `json:"control"`
	Dynamics   string    `json:"dynamics"`
	MaxKW      float64   `json:"max_kw"`
	Resistance float64   `json:"resistance_c_per_kw"`
	Capacity   float64   `json:"capacity_kwh_per_c"`
	InitialC   float64   `json:"initial_c"`
	COP        []float64 `json:"cop"`
	AmbientC   []float64 `json:"ambient_c"`
	GainsKW    []float64 `json:"gains_kw"`
	// MinC and MaxC are the comfort band after each slot, with nil where it has no such edge.
	MinC        []*float64 `json:"min_c"`
	MaxC        []*float64 `json:"max_c"`
	MinOnSlots  int        `json:"min_on_slots"`
	MinOffSlots int        `json:"min_off_slots"`
	StartsOn    bool       `json:"starts_on"`
	HeldSlots   int        `json:"held_slots"`
}

type pv struct {
	common
	AvailableKW []float64 `json:"available_kw"`
}

func describe(p device.Problem, c common, slots int) described {
	switch d := p.Spec().(type) {
	case *device.Deferrable:
		return describeLoad(p, c, d)
	case *device.Appliance:
		return describeLoad(p, c, d)
	case *device.Repeated:
		return describeLoad(p, c, d.Loads()...)
	case *device.Battery:
		return battery{
			store: describeStore(&d.Store, c), Efficiency: d.Efficiency,
			MaxDischargeKW: *cmp.Or(d.MaxDischargeKW, &d.MaxKW), WearPerKWh: d.WearPerKWh,
		}
	case *device.Buffer:
		return buffer{
			store: describeStore(&d.Store, c), DemandKW: listed(d.DemandKW, slots, 0), COP: listed(d.COP, slots, 1),
			LossPerHour: d.LossPerHour,
		}
	case *device.Thermal:
		return describeRoom(d, c, slots)
	case *device.PV:
		return pv{common: c, AvailableKW: listed(d.AvailableKW, slots, 0)}
	}
	return c
}

// describeLoad takes a charger or an appliance as it is in each of its windows.
func describeLoad(p device.Problem, c common, loads ...device.Repeatable) described {
	stays, runs := []stay{}, []run{}
	for _, load := range loads {
		switch d := load.(type) {
		case *device.Deferrable:
			stays = append(stays, describeStay(d))
		case *device.Appliance:
			runs = append(runs, run{Window: d.Window, ProfileKW: d.ProfileKW})
		}
	}
	if c.Type == "appliance" {
		return appliance{common: c, Windows: runs}
	}
	if slots, wholeKWh := device.Later(p); slots > 0 {
		last := &stays[len(stays)-1]
		last.LaterSlots, last.LaterKWh = slots, wholeKWh-last.EnergyKWh
	}
	return charger{common: c, Windows: stays}
}

func describeStay(d *device.Deferrable) stay {
	s := stay{
		Window: d.Window, EnergyKWh: d.EnergyKWh, Efficiency: d.Efficiency, MinKW: d.MinKW, MinOnKW: d.MinOnKW,
		LevelsKW: d.LevelsKW, OddSlots: d.Exemptions(), MaxDischargeKW: d.MaxDischargeKW, MinKWh: d.MinKWh,
		WearPerKWh: d.WearPerKWh,
	}
	if kw := d.FullKW(); kw > 0 {
		s.MaxKW = &kw
	}
	if d.CapacityKWh > 0 {
		s.CapacityKWh, s.ArrivalKWh = &d.CapacityKWh, cmp.Or(d.ArrivalKWh, new(d.CapacityKWh-d.EnergyKWh))
	}
	return s
}

func describeStore(d *device.Store, c common) store {
	return store{
		common: c, CapacityKWh: d.CapacityKWh, MaxKW: d.MaxKW, InitialKWh: d.InitialKWh, MinKWh: d.MinKWh,
		FinalKWh: d.FinalKWh, MinFinalKWh: d.MinFinalKWh,
	}
}

func describeRoom(d *device.Thermal, c common, slots int) room {
	r := room{
		common: c, Window: d.Window, Mode: d.Mode, Control: d.Control, Dynamics: cmp.Or(d.Dynamics, device.Euler),
		MaxKW: d.MaxKW, Resistance: d.Resistance, Capacity: d.Capacity, InitialC: d.InitialC,
		COP: listed(d.COP, slots, 1), AmbientC: listed(d.Ambient(), slots, 0), GainsKW: listed(d.GainsKW, slots, 0),
		MinOnSlots: max(1, d.MinOnSlots), MinOffSlots: max(1, d.MinOffSlots),
		StartsOn: d.Start().On, HeldSlots: d.Start().Held,
	}
	r.MinC, r.MaxC = d.ComfortBySlot(slots)
	return r
}
