package device

import (
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// The modes, controls and dynamics of a thermal load.
const (
	Cool       = "cool"
	Heat       = "heat"
	OnOff      = "on-off"
	Continuous = "continuous"
	Euler      = "euler"
	Exact      = "exact"
)

// spellRange reaches to a day of five-minute slots. The planner's work grows with it.
var spellRange = format.Range{Min: 1, Max: 288}

var thermalKeys = slices.Concat(windowKeys, format.Keys{
	{Name: "mode", Choices: []string{Cool, Heat}, Needed: true, Doc: "What it does."},
	{Name: "control", Choices: []string{OnOff, Continuous}, Default: OnOff, Doc: "How its power can vary."},
	{Name: "max_kw", Shape: format.Number, Range: format.Positive, Needed: true, Doc: "Its electric power when on."},
	{
		Name: "cop", Shape: format.Series, Range: copRange, Needed: true,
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
	{
		Name: "gains_kw", Shape: format.Series, Range: format.AnyNumber, Quantity: format.Power,
		Doc: "Heat from the sun, people and appliances.",
	},
	{
		Name: "dynamics", Choices: []string{Euler, Exact},
		Doc: "How a slot is integrated; euler by default. Under exact, temperatures do not depend on the step.",
	},
	{Name: "min_on_slots", Shape: format.Integer, Range: spellRange, Doc: "The least time that it stays on."},
	{Name: "min_off_slots", Shape: format.Integer, Range: spellRange, Doc: "The least time that it stays off."},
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
//	θ += k·(ambient − θ + R·(gains ± cop·p))
//
// Euler's method has k = h/RC, and the exact solution for a slot of constant inputs has k = 1 − exp(−h/RC).
type Thermal struct {
	Common
	Window
	Mode        string         `json:"mode"`
	Control     string         `json:"control"`
	MaxKW       float64        `json:"max_kw"`
	COP         horizon.Series `json:"cop"`
	Resistance  float64        `json:"resistance_c_per_kw"`
	Capacity    float64        `json:"capacity_kwh_per_c"`
	InitialC    float64        `json:"initial_c"`
	Comfort     []Band         `json:"comfort"`
	AmbientC    horizon.Series `json:"ambient_c,omitempty"`
	GainsKW     horizon.Series `json:"gains_kw,omitempty"`
	Dynamics    string         `json:"dynamics,omitempty"` // empty is Euler
	MinOnSlots  int            `json:"min_on_slots,omitempty"`
	MinOffSlots int            `json:"min_off_slots,omitempty"`
	// OutdoorC is the scenario's series, used where AmbientC is nil.
	OutdoorC horizon.Series `json:"-"`
	// Soft is set if the room may leave its comfort bands.
	Soft bool `json:"-"`
	// startsOn and startsHeld are State.On and State.Held at the start. A scenario begins with it long off.
	startsOn   bool
	startsHeld int
}

func readThermal(r Reader, common Common) Spec {
	site := r.Site()
	d := &Thermal{
		Common:      common,
		Window:      r.Window(),
		Mode:        r.Text("mode"),
		Control:     r.Text("control"),
		MaxKW:       r.Number("max_kw"),
		COP:         r.Series("cop"),
		Resistance:  r.Number("resistance_c_per_kw"),
		Capacity:    r.Number("capacity_kwh_per_c"),
		InitialC:    r.Number("initial_c"),
		Comfort:     []Band{},
		AmbientC:    r.Series("ambient_c"),
		GainsKW:     r.Series("gains_kw"),
		Dynamics:    r.Text("dynamics"),
		MinOnSlots:  r.Integer("min_on_slots"),
		MinOffSlots: r.Integer("min_off_slots"),
		OutdoorC:    site.OutdoorC,
		Soft:        site.SoftComfort,
	}
	for _, key := range []string{"min_on_slots", "min_off_slots"} {
		if d.Control == Continuous && r.Has(key) {
			r.Fault(key, "has "+key+", which needs control: on-off, not continuous")
		}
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

// Ambient is the temperature around the room.
func (d *Thermal) Ambient() horizon.Series {
	if d.AmbientC != nil {
		return d.AmbientC
	}
	return d.OutdoorC
}

// leastSpell is the least number of slots for which it stays on, or off.
func (d *Thermal) leastSpell(on bool) int {
	if on {
		return max(1, d.MinOnSlots)
	}
	return max(1, d.MinOffSlots)
}

// Start implements Spec.
func (d *Thermal) Start() State { return State{Level: d.InitialC, On: d.startsOn, Held: d.startsHeld} }

// Step implements Spec. The level is the temperature.
func (d *Thermal) Step(s State, t int, kw, hours float64) State {
	rate := hours / (d.Resistance * d.Capacity)
	if d.Dynamics == Exact {
		rate = 1 - math.Exp(-rate)
	}
	drifted := (1-rate)*s.Level + rate*(d.Ambient()[t]+d.Resistance*d.GainsKW.At(t))
	moved := kw * (rate * d.COP[t] * d.Resistance)
	if d.Mode == Cool {
		moved = -moved
	}
	s.Level = drifted + moved
	return d.switched(s, isRunning(kw))
}

// switched is a state after a slot on or off, but for its temperature.
func (d *Thermal) switched(s State, on bool) State {
	next := State{Level: s.Level, On: on, Held: max(0, s.Held-1)}
	if next.On != s.On {
		next.Held = d.leastSpell(next.On) - 1
	}
	return next
}

// Check implements Spec. The discomfort is the slots that end outside a band.
func (d *Thermal) Check(kw, temperatures []float64, _ float64) (discomfort int, err error) {
	if err := checkPower(kw, d.Window, 0, d.MaxKW); err != nil {
		return 0, err
	}
	outsideC := d.outsideBands(temperatures)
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
	return discomfort, d.checkSpells(kw)
}

// outsideBands is how far each temperature is from the comfort bands of its slot.
func (d *Thermal) outsideBands(temperatures []float64) []float64 {
	outsideC := make([]float64, len(temperatures))
	for _, band := range d.Comfort {
		lo, hi := band.limits()
		for t := band.From; t < min(band.Until, len(temperatures)); t++ { // a window's bands reach into its tail
			outsideC[t] = max(outsideC[t], lo-temperatures[t], temperatures[t]-hi)
		}
	}
	return outsideC
}

// ComfortBySlot is the band that all comfort windows leave in each of the first slots. An absent edge is nil.
func (d *Thermal) ComfortBySlot(slots int) (minC, maxC []*float64) {
	minC, maxC = make([]*float64, slots), make([]*float64, slots)
	for _, band := range d.Comfort {
		for t := band.From; t < min(band.Until, slots); t++ {
			if band.MinC != nil && (minC[t] == nil || *band.MinC > *minC[t]) {
				minC[t] = band.MinC
			}
			if band.MaxC != nil && (maxC[t] == nil || *band.MaxC < *maxC[t]) {
				maxC[t] = band.MaxC
			}
		}
	}
	return minC, maxC
}

// checkSpells checks that it never switches while it is held. The horizon's end may cut a spell short.
func (d *Thermal) checkSpells(kw []float64) error {
	on, heldUntil := d.startsOn, d.startsHeld
	for t, p := range kw {
		switch {
		case isRunning(p) == on:
			continue
		case t < heldUntil && on:
			return fmt.Errorf("switches off in slot %d, before its min_on_slots of %d", t, d.MinOnSlots)
		case t < heldUntil:
			return fmt.Errorf("switches on in slot %d, before its min_off_slots of %d", t, d.MinOffSlots)
		}
		on = !on
		heldUntil = t + d.leastSpell(on)
	}
	return nil
}
