package device

import (
	"cmp"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// The default behaviours of a battery.
const (
	Idle            = "idle"
	SelfConsumption = "self-consumption"
)

var batteryKeys = slices.Concat(storeKeys, format.Keys{
	efficiencyKey,
	{
		Name: "max_discharge_kw", Shape: format.Number, Range: format.NotNegative,
		Doc: "The most power that it gives out; max_kw by default.",
	},
	{
		Name: "behaviour", Choices: []string{Idle, SelfConsumption},
		Doc: "What it does when nobody steers it; idle by default.",
	},
	wearKey,
})

// Battery stores efficiency·p·h when it charges, and gives up |p|·h/efficiency when it discharges.
// A plan has one signed power a slot, so it cannot do both at once.
type Battery struct {
	Store
	Efficiency     float64  `json:"efficiency"`
	MaxDischargeKW *float64 `json:"max_discharge_kw,omitempty"` // nil is MaxKW
	Behaviour      string   `json:"behaviour,omitempty"`        // empty is Idle
	WearPerKWh     float64  `json:"wear_per_kwh,omitempty"`
}

func readBattery(r Reader, common Common) Spec {
	return &Battery{
		Store:          readStore(r, common),
		Efficiency:     r.Number("efficiency"),
		MaxDischargeKW: r.Optional("max_discharge_kw"),
		Behaviour:      r.Text("behaviour"),
		WearPerKWh:     r.Number("wear_per_kwh"),
	}
}

func (d *Battery) dischargeKW() float64 { return *cmp.Or(d.MaxDischargeKW, &d.MaxKW) }

// Step implements Spec.
func (d *Battery) Step(s State, _ int, kw, hours float64) State {
	if kw > 0 {
		return State{Level: s.Level + kw*(hours*d.Efficiency)}
	}
	return State{Level: s.Level + kw*(hours/d.Efficiency)}
}

// Check implements Spec. A store causes no discomfort.
func (d *Battery) Check(kw, levels []float64, _ float64) (discomfort int, err error) {
	return 0, cmp.Or(checkPower(kw, Window{Until: len(kw)}, -d.dischargeKW(), d.MaxKW), d.checkLevels(levels))
}

func (d *Battery) account(trace *Trace, kw []float64, hours float64) {
	trace.Wear += d.WearPerKWh * givenOutKWh(kw, hours)
}

type batteryProblem struct {
	Battery
	grid
	chain    chain
	terminal terminal
}

// Problem implements Spec.
func (d *Battery) Problem(s State, w horizon.Window) (Problem, error) {
	p := d.unchecked(s, w.Horizon())
	if w.First > 0 {
		p.snapStart(&p.chain)
	}
	return p, p.checkFeasible(&p.chain, w.Horizon())
}

// unchecked is the problem of some slots, which may have no plan.
func (d *Battery) unchecked(s State, h horizon.Horizon) *batteryProblem {
	p := &batteryProblem{Battery: *d, grid: gridOf(h)}
	p.InitialKWh = s.Level
	p.chain = p.newChain(h)
	p.chain.pLo, p.chain.wear = -d.dischargeKW(), d.WearPerKWh*p.hours
	p.chain.gainUp, p.chain.gainDown = p.hours*d.Efficiency, p.hours/d.Efficiency
	return p
}

// Spec implements Problem.
func (d *batteryProblem) Spec() Spec { return &d.Battery }

// Range implements Problem.
func (d *batteryProblem) Range(t int) (lo, hi float64) { return d.chain.powerRange(t) }

// Discomfort implements Problem.
func (d *batteryProblem) Discomfort([]float64) int { return 0 }

// Wear implements Problem.
func (d *batteryProblem) Wear(kw []float64) float64 { return d.chain.wearOf(kw) + d.terminal.of(kw) }

// Default implements Problem: idle, but for reaching its reserve and its final charge as late as it can.
func (d *batteryProblem) Default() []float64 {
	kw, _ := d.chain.follow(make([]float64, d.slots), d.chain.powerRange)
	return kw
}

// DefaultWithin implements Responsive. Under self-consumption it stores the surplus and covers the deficit.
// If it can, it reaches its final charge without pushing the household past a limit.
func (d *batteryProblem) DefaultWithin(rest, lo, hi []float64) []float64 {
	if d.Behaviour != SelfConsumption {
		return d.Default()
	}
	c := &d.chain
	balance := make([]float64, d.slots)
	for t := range balance {
		balance[t] = -rest[t]
	}
	limits := Task{Cost: &curve.Cost{Floor: lo, Cap: hi}, Rest: rest}
	kw, ok := c.follow(balance, func(t int) (least, most float64) {
		return clamp(limits.need(t), c.pLo, 0), clamp(limits.room(t), 0, c.pHi)
	})
	if !ok {
		kw, _ = c.follow(balance, c.powerRange)
	}
	return kw
}

// Traits implements Problem.
func (d *batteryProblem) Traits() Traits {
	return Traits{
		Convex: true, FixedEnergy: d.Efficiency == 1 && d.FinalKWh != nil, BurdenKWh: d.CapacityKWh,
		Wears: d.WearPerKWh > 0 || d.terminal.price != nil,
	}
}

// Plan implements Problem.
func (d *batteryProblem) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	return planNearest(d, d.terminal.planner(&d.chain), task, kw)
}

// Rows implements Problem.
func (d *batteryProblem) Rows(m *milp.Model, o RowOptions) Rows {
	rows, _ := d.chain.twoWayRows(m, o)
	d.terminal.addTo(&rows)
	return rows
}
