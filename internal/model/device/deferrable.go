package device

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

var deferrableKeys = slices.Concat(windowKeys, format.Keys{
	{
		Name: "energy_kwh", Shape: format.Number, Range: format.NotNegative, Needed: true,
		Doc: "The energy that it must receive.",
	},
	{Name: "min_kw", Shape: format.Number, Range: format.NotNegative, Doc: "Its least power throughout the window."},
	{Name: "max_kw", Shape: format.Number, Range: format.Positive, Doc: "Its most power; no limit by default."},
	{
		Name: "levels_kw", Shape: format.Numbers, Range: format.NotNegative,
		Doc: "The powers that it can use, in all slots but one.",
	},
	efficiencyKey,
	forSlotsKey,
})

// Deferrable is a car or any load that needs an amount of energy within a window:
//
//	Σ efficiency·p·h = energy,  min ≤ p ≤ max
//
// With levels, p is 0 or a level in all slots but one.
type Deferrable struct {
	Common
	Window
	EnergyKWh  float64   `json:"energy_kwh"`
	MinKW      float64   `json:"min_kw,omitempty"`
	MaxKW      float64   `json:"max_kw,omitempty"` // 0 is no limit
	Efficiency float64   `json:"efficiency"`
	LevelsKW   []float64 `json:"levels_kw,omitempty"`
}

func readDeferrable(r Reader, common Common) Spec {
	return &Deferrable{
		Common:     common,
		Window:     r.Window(),
		EnergyKWh:  r.Number("energy_kwh"),
		MinKW:      r.Number("min_kw"),
		MaxKW:      r.Number("max_kw"),
		Efficiency: r.Number("efficiency"),
		LevelsKW:   r.Numbers("levels_kw"),
	}
}

// Start implements Spec.
func (d *Deferrable) Start() State { return State{} }

// Step implements Spec. The level is the energy delivered so far.
func (d *Deferrable) Step(s State, _ int, kw, hours float64) State {
	return State{Level: s.Level + kw*(d.Efficiency*hours)}
}

// Check implements Spec. The discomfort is how much later it finishes than at full power from arrival.
func (d *Deferrable) Check(kw, delivered []float64, hours float64) (discomfort int, err error) {
	fullKW := slices.Max(append([]float64{d.MaxKW}, d.LevelsKW...))
	if fullKW == 0 {
		fullKW = max(d.MinKW, d.EnergyKWh/(d.Efficiency*hours))
	}
	if err := checkPower(kw, d.Window, d.MinKW, fullKW); err != nil {
		return 0, err
	}
	if got := delivered[len(kw)-1]; !near(got, d.EnergyKWh) {
		return 0, fmt.Errorf("gets %s kWh, but needs %s kWh", num(got), num(d.EnergyKWh))
	}
	between, end := 0, d.From
	for t, p := range kw {
		onLevel := near(p, 0) || slices.ContainsFunc(d.LevelsKW, func(level float64) bool { return near(p, level) })
		if len(d.LevelsKW) > 0 && !onLevel {
			between++
		}
		if p > noticeable {
			end = t + 1
		}
	}
	if between > 1 {
		return 0, fmt.Errorf("lies between its power levels in %d slots", between)
	}
	if end == d.From {
		return 0, nil
	}
	atFullPower := max(1, math.Ceil(d.EnergyKWh/(fullKW*d.Efficiency*hours)-slack))
	return max(0, end-d.From-int(atFullPower)), nil
}

type deferrableProblem struct {
	Deferrable
	grid
	wearless
	chain chain
	// levels are the usable ones, ascending from the least power. They are nil if power is continuous.
	levels []float64
	// fastest is the slots needed at full power.
	fastest int
}

// Problem implements Spec.
func (d *Deferrable) Problem(s State, w horizon.Window) (Problem, error) {
	h := w.Horizon()
	p := &deferrableProblem{Deferrable: *d, grid: gridOf(h)}
	p.Window, p.EnergyKWh = d.after(w.First), max(0, d.EnergyKWh-s.Level)
	if w.First >= d.Until && near(p.EnergyKWh, 0) {
		return finished(d.Common, w), nil
	}
	gain := d.Efficiency * p.hours
	top, err := p.setLevels()
	if err != nil {
		return nil, err
	}
	if top == 0 {
		top = max(d.MinKW, p.EnergyKWh/gain)
	}
	if w.First > 0 {
		least, most := p.energyRange(top)
		p.EnergyKWh = snap(p.EnergyKWh, least, most)
	}
	if err := p.checkFeasible(top, h); err != nil {
		return nil, err
	}
	p.fastest = 1
	if top > 0 {
		p.fastest = max(1, int(math.Ceil(p.EnergyKWh/(gain*top)-slack)))
	}
	p.chain = chain{
		window: p.Window, keep: 1, gainUp: gain, gainDown: gain, pLo: d.MinKW, pHi: top,
		drift: h.Constant(0), lo: h.Constant(-inf), hi: h.Constant(inf),
	}
	p.chain.lo[h.Slots-1], p.chain.hi[h.Slots-1] = p.EnergyKWh, p.EnergyKWh
	return p, nil
}

// setLevels sorts the usable levels. It returns the most power, or 0 if there is no limit.
func (d *deferrableProblem) setLevels() (top float64, err error) {
	if len(d.LevelsKW) == 0 {
		return d.MaxKW, nil
	}
	all := slices.Compact(slices.Sorted(slices.Values(append([]float64{0}, d.LevelsKW...))))
	top = all[len(all)-1]
	if d.MaxKW != 0 && d.MaxKW != top {
		return 0, fmt.Errorf("has max_kw %s, but its highest level is %s kW; leave max_kw out", num(d.MaxKW), num(top))
	}
	lowest := slices.Index(all, d.MinKW)
	if lowest < 0 || top == 0 {
		return 0, errors.New("needs a level above 0 kW, and a min_kw that is one of its levels")
	}
	d.levels = all[lowest:]
	return top, nil
}

// energyRange is the kWh that the window gives at min_kw, and at a power of top.
func (d *deferrableProblem) energyRange(top float64) (least, most float64) {
	gain := d.Efficiency * d.hours
	slots := float64(d.Until - d.From)
	return d.MinKW * gain * slots, top * gain * slots
}

// checkFeasible checks that the energy fits the window, at a power from min_kw to top.
func (d *deferrableProblem) checkFeasible(top float64, h horizon.Horizon) error {
	if d.MinKW > top {
		return fmt.Errorf("has min_kw %s above max_kw %s", num(d.MinKW), num(top))
	}
	least, most := d.energyRange(top)
	if d.EnergyKWh > most+slack {
		return fmt.Errorf("needs %s kWh, but %s kW %s gives %s kWh", num(d.EnergyKWh), num(top), d.span(h), num(most))
	}
	if d.EnergyKWh < least-slack {
		return fmt.Errorf("needs %s kWh, but min_kw %s %s already gives %s kWh",
			num(d.EnergyKWh), num(d.MinKW), d.span(h), num(least))
	}
	return nil
}

// Spec implements Problem.
func (d *deferrableProblem) Spec() Spec { return &d.Deferrable }

// Default implements Problem: as early as possible.
func (d *deferrableProblem) Default() []float64 {
	kw := make([]float64, d.slots)
	left := d.EnergyKWh/d.chain.gainUp - d.MinKW*float64(d.Until-d.From)
	for t := d.From; t < d.Until; t++ {
		extra := clamp(left, 0, d.chain.pHi-d.MinKW)
		kw[t] = d.MinKW + extra
		left -= extra
	}
	return kw
}

// Range implements Problem.
func (d *deferrableProblem) Range(t int) (lo, hi float64) { return d.chain.powerRange(t) }

// Traits implements Problem.
func (d *deferrableProblem) Traits() Traits {
	return Traits{Convex: d.levels == nil, FixedEnergy: true, Waits: d.longestWait() > 0, BurdenKWh: 2 * d.EnergyKWh}
}

func (d *deferrableProblem) longestWait() int { return d.Until - d.From - d.fastest }

// Plan implements Problem.
func (d *deferrableProblem) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	return planNearest(d, d.planCheapest, task, kw)
}

// planCheapest finds a plan of least cost. Where delay has a price, it tries each deadline.
func (d *deferrableProblem) planCheapest(task *Task, kw []float64) (gap float64, ok bool) {
	if d.MinKW > noticeable { // it runs to the end of its window whatever it does
		if task.Allow < d.longestWait() {
			return 0, false
		}
		return d.planWithin(task, kw, d.longestWait())
	}
	gap, ok = d.planWithin(task, kw, min(task.Allow, d.longestWait()))
	if !ok || task.Weight == 0 {
		return gap, ok
	}
	best := task.Value(d, kw)
	bound := best - gap
	longest := d.Discomfort(kw)
	// No earlier deadline makes the energy itself cheaper than this.
	leastCost := bound - task.Weight*float64(longest)
	other := make([]float64, len(kw))
	for wait := 0; wait < longest && leastCost+task.Weight*float64(wait) < best; wait++ {
		otherGap, found := d.planWithin(task, other, wait)
		if !found {
			continue
		}
		value := task.Value(d, other)
		bound = min(bound, value-otherGap)
		if value < best {
			best = value
			copy(kw, other)
		}
	}
	return gapBetween(best, bound), true
}

// planWithin is the cheapest plan that finishes at most wait slots late.
func (d *deferrableProblem) planWithin(task *Task, kw []float64, wait int) (gap float64, ok bool) {
	c := d.chain
	c.window.Until = d.From + d.fastest + wait
	if d.levels != nil {
		return c.planLevels(task, kw, d.levels, d.EnergyKWh/c.gainUp)
	}
	return c.plan(task, kw)
}

// Discomfort implements Problem: how much later it finishes than at full power from arrival.
func (d *deferrableProblem) Discomfort(kw []float64) int {
	for t := d.Until - 1; t >= d.From+d.fastest; t-- {
		if kw[t] > noticeable {
			return t + 1 - d.From - d.fastest
		}
	}
	return 0
}

// Rows implements Problem.
func (d *deferrableProblem) Rows(m *milp.Model, o RowOptions) Rows {
	power, _ := d.chain.powerVars(m)
	var energy milp.Expr
	for _, p := range power {
		energy.AddExpr(d.chain.gainUp, p)
	}
	m.Equal(energy, d.EnergyKWh)
	r := Rows{Power: power, Distance: distanceRows(m, d, power, o.Near), Read: readPower(d, power)}
	if d.levels != nil {
		d.levelRows(m, power)
	}
	if o.Discomfort {
		r.Discomfort = d.waitRows(m, power)
	}
	return r
}

// levelRows adds  p = Σ level·chosen + partial,  where a slot has one level or is the one partial slot.
func (d *deferrableProblem) levelRows(m *milp.Model, power []milp.Expr) {
	var partialSlots milp.Expr
	for _, p := range power[d.From:d.Until] {
		isPartial, partial := m.Binary(), m.Var(0, inf)
		m.AtMost(partial.Times(1).Plus(-d.chain.pHi, isPartial), 0)
		partialSlots.Add(1, isPartial)
		choices := isPartial.Times(1)
		unexplained := p.Plus(-1, partial)
		for _, level := range d.levels {
			chosen := m.Binary()
			choices.Add(1, chosen)
			unexplained.Add(-level, chosen)
		}
		m.Equal(choices, 1)
		m.Equal(unexplained, 0)
	}
	m.AtMost(partialSlots, 1)
}

// waitRows counts the late slots. With busy[t] = 1 while the load is unfinished, the tightest big-Ms are
//
//	p[t] ≤ max·busy[t],  Σ from t on of p ≤ energy·busy[t],  busy[t] ≤ busy[t−1].
func (d *deferrableProblem) waitRows(m *milp.Model, power []milp.Expr) (wait milp.Expr) {
	all := d.EnergyKWh / d.chain.gainUp
	var tail milp.Expr
	for t := d.Until - 1; t >= d.From+d.fastest; t-- {
		busy := m.Binary()
		tail.AddExpr(1, power[t])
		m.AtMost(power[t].Plus(-min(all, d.chain.pHi), busy), 0)
		m.AtMost(tail.Plus(-all, busy), 0)
		if n := len(wait.Terms); n > 0 {
			m.AtLeast(busy.Times(1).Plus(-1, wait.Terms[n-1].Var), 0)
		}
		wait.Add(1, busy)
	}
	return wait
}
