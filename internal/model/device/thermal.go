package device

import (
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The modes and controls of a thermal load.
const (
	Cool       = "cool"
	Heat       = "heat"
	OnOff      = "on-off"
	Continuous = "continuous"
)

var thermalKeys = slices.Concat(windowKeys, format.Keys{
	{Name: "mode", Choices: []string{Cool, Heat}, Needed: true, Doc: "What it does."},
	{Name: "control", Choices: []string{OnOff, Continuous}, Default: OnOff, Doc: "How its power can vary."},
	{Name: "max_kw", Shape: format.Number, Range: format.Positive, Needed: true, Doc: "Its electric power when on."},
	{
		Name: "cop", Shape: format.Number, Range: format.Range{Min: 0.01, Max: 100}, Needed: true,
		Doc: "Heat moved per unit of electricity.",
	},
	{
		Name: "resistance_c_per_kw", Shape: format.Number, Range: format.Positive, Needed: true,
		Doc: "The room's thermal resistance.",
	},
	{
		Name: "capacity_kwh_per_c", Shape: format.Number, Range: format.Positive, Needed: true,
		Doc: "The room's thermal capacity.",
	},
	{
		Name: "initial_c", Shape: format.Number, Range: format.Celsius, Needed: true,
		Doc: "The temperature at the start.",
	},
	{Name: "comfort", Shape: format.Nested, Items: bandKeys, Needed: true, Doc: "Windows with a band of temperatures."},
	{
		Name: "ambient_c", Shape: format.Series, Range: format.Celsius, Quantity: format.Temperature,
		Doc: "The temperature outside the room; outdoor_c by default.",
	},
	{
		Name: "lead_slots", Shape: format.Integer, Range: format.Range{Max: format.MaxSlots},
		Doc: "In place of from: it may start this many slots before its first comfort window.",
	},
})

var bandKeys = slices.Concat(windowKeys, format.Keys{
	{Name: "min_c", Shape: format.Number, Range: format.Celsius, Doc: "The lowest comfortable temperature."},
	{Name: "max_c", Shape: format.Number, Range: format.Celsius, Doc: "The highest comfortable temperature."},
})

// Band is a comfort window. A nil limit is absent.
type Band struct {
	Window
	MinC *float64 `json:"min_c,omitempty"`
	MaxC *float64 `json:"max_c,omitempty"`
}

// Thermal is an air conditioner or heater in a room with one time constant (Marques et al., eq. 4):
//
//	θ += h/(RC)·(ambient − θ ± cop·R·p)
type Thermal struct {
	Common
	Window
	Mode       string         `json:"mode"`
	Control    string         `json:"control"`
	MaxKW      float64        `json:"max_kw"`
	COP        float64        `json:"cop"`
	Resistance float64        `json:"resistance_c_per_kw"`
	Capacity   float64        `json:"capacity_kwh_per_c"`
	InitialC   float64        `json:"initial_c"`
	Comfort    []Band         `json:"comfort"`
	AmbientC   horizon.Series `json:"ambient_c,omitempty"`
	// OutdoorC is the scenario's series, used where AmbientC is nil.
	OutdoorC horizon.Series `json:"-"`
	// Soft is set if the room may leave its comfort bands.
	Soft bool `json:"-"`
}

func readThermal(r Reader, common Common) Spec {
	site := r.Site()
	d := &Thermal{
		Common:     common,
		Window:     r.Window(),
		Mode:       r.Text("mode"),
		Control:    r.Text("control"),
		MaxKW:      r.Number("max_kw"),
		COP:        r.Number("cop"),
		Resistance: r.Number("resistance_c_per_kw"),
		Capacity:   r.Number("capacity_kwh_per_c"),
		InitialC:   r.Number("initial_c"),
		Comfort:    []Band{},
		AmbientC:   r.Series("ambient_c"),
		OutdoorC:   site.OutdoorC,
		Soft:       site.SoftComfort,
	}
	firstComfort := site.Slots
	for _, band := range r.Each("comfort", bandKeys) {
		lo, hi := band.Optional("min_c"), band.Optional("max_c")
		if lo == nil && hi == nil {
			band.Fault("min_c", "needs min_c, max_c or both")
		}
		for _, w := range band.ComfortWindows() {
			d.Comfort = append(d.Comfort, Band{Window: w, MinC: lo, MaxC: hi})
			firstComfort = min(firstComfort, w.From)
		}
	}
	if r.Has("lead_slots") {
		if r.Has("from") {
			r.Fault("lead_slots", "has both from and lead_slots; keep one")
		}
		d.From = max(0, min(firstComfort-r.Integer("lead_slots"), d.Until-1))
	}
	return d
}

// limits are infinite where the band has none.
func (b Band) limits() (lo, hi float64) {
	lo, hi = -inf, inf
	if b.MinC != nil {
		lo = *b.MinC
	}
	if b.MaxC != nil {
		hi = *b.MaxC
	}
	return lo, hi
}

func (d *Thermal) ambient() horizon.Series {
	if d.AmbientC != nil {
		return d.AmbientC
	}
	return d.OutdoorC
}

// Start implements Spec.
func (d *Thermal) Start() State { return State{Level: d.InitialC} }

// Step implements Spec. The level is the temperature.
func (d *Thermal) Step(s State, t int, kw, hours float64) State {
	rate := hours / (d.Resistance * d.Capacity)
	drifted := (1-rate)*s.Level + rate*d.ambient()[t]
	moved := kw * (rate * d.COP * d.Resistance)
	if d.Mode == Cool {
		return State{Level: drifted - moved}
	}
	return State{Level: drifted + moved}
}

// Check implements Spec. The discomfort is the slots that end outside a band.
func (d *Thermal) Check(kw, temperatures []float64, _ float64) (discomfort int, err error) {
	if err := checkPower(kw, d.Window, 0, d.MaxKW); err != nil {
		return 0, err
	}
	outsideC := make([]float64, len(kw))
	for _, band := range d.Comfort {
		lo, hi := band.limits()
		for t := band.From; t < band.Until; t++ {
			outsideC[t] = max(outsideC[t], lo-temperatures[t], temperatures[t]-hi)
		}
	}
	for t, p := range kw {
		switch {
		case d.Control == OnOff && !near(p, 0) && !near(p, d.MaxKW):
			return 0, fmt.Errorf("is neither on nor off in slot %d", t)
		case !d.Soft && outsideC[t] > replayTol:
			return 0, fmt.Errorf("is at %s °C after slot %d, outside its comfort band", num(temperatures[t]), t)
		case outsideC[t] > noticeable:
			discomfort++
		}
	}
	return discomfort, nil
}
