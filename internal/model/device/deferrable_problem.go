package device

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

type deferrableProblem struct {
	Deferrable
	grid
	chain chain
	// levels are the usable ones, ascending from the least power. They are nil if power is continuous.
	levels []float64
	// holes are the powers that it avoids in all slots but one.
	holes []hole
	// fastest is the slots needed at full power.
	fastest int
	// earliest is the default behaviour, where it takes a search to find. Otherwise it is nil.
	earliest []float64
}

// Problem implements Spec.
func (d *Deferrable) Problem(s State, w horizon.Window) (Problem, error) {
	if err := cmp.Or(d.checkKeys(), d.checkCapacity()); err != nil {
		return nil, err
	}
	h := w.Horizon()
	p := &deferrableProblem{Deferrable: d.rest(s, w.First), grid: gridOf(h)}
	if w.First >= d.Until && near(p.EnergyKWh, 0) {
		return finished(d.Common, w), nil
	}
	gain := d.Efficiency * p.hours
	top, err := p.setLevels()
	if err != nil {
		return nil, err
	}
	if top == 0 {
		top = max(d.MinKW, d.MinOnKW, p.EnergyKWh/gain)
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
	p.setChain(top, h)
	if p.levels == nil && d.MinOnKW > d.MinKW {
		p.holes = []hole{{lo: 0, hi: d.MinOnKW}}
	}
	if p.ranLow && p.levels != nil && !p.searchWholeLevels() {
		return nil, fmt.Errorf("cannot get its last %s kWh on whole levels", num(p.EnergyKWh))
	}
	if p.ranLow && p.levels == nil && !p.searchEarliest(h) {
		return nil, fmt.Errorf("cannot get its last %s kWh at min_on_kw %s or more", num(p.EnergyKWh), num(d.MinOnKW))
	}
	return p, nil
}

// rest is what is left to do from a slot on, in a state.
func (d *Deferrable) rest(s State, first int) Deferrable {
	rest := *d
	rest.Window, rest.EnergyKWh, rest.ranLow = d.after(first), d.EnergyKWh-s.Level, s.RanLow
	if !d.feedsBack() {
		rest.EnergyKWh = max(0, rest.EnergyKWh)
	}
	if d.CapacityKWh > 0 && s.Level != 0 {
		rest.ArrivalKWh, rest.MinKWh = new(d.arrivalKWh()+s.Level), d.reserveKWh()
	}
	return rest
}

// setChain makes the chain of the energy gained since arrival, for a most power of top.
func (d *deferrableProblem) setChain(top float64, h horizon.Horizon) {
	gain := d.Efficiency * d.hours
	c := chain{window: d.Window, keep: 1, gainUp: gain, gainDown: gain, pLo: d.MinKW, pHi: top, drift: h.Constant(0)}
	least, most := -inf, inf
	if d.feedsBack() {
		c.pLo, c.gainDown, c.wear = -d.MaxDischargeKW, d.hours/d.Efficiency, d.WearPerKWh*d.hours
		// The state at the start and the end is within these but for rounding.
		least = min(0, d.EnergyKWh, d.reserveKWh()-d.arrivalKWh())
		most = max(0, d.EnergyKWh, d.CapacityKWh-d.arrivalKWh())
	}
	c.lo, c.hi = h.Constant(least), h.Constant(most)
	c.lo[h.Slots-1], c.hi[h.Slots-1] = d.EnergyKWh, d.EnergyKWh
	d.chain = c
}

// searchEarliest sets the default behaviour of a charger that has no slot below min_on_kw left.
func (d *deferrableProblem) searchEarliest(h horizon.Horizon) (ok bool) {
	// Prices rise with time, and by so little that it does not pay to feed back through any losses.
	const rise = 1e-6
	prices := make([]float64, h.Slots)
	for t := range prices {
		prices[t] = 1 + rise*float64(t)
	}
	d.earliest = make([]float64, h.Slots)
	task := Task{Cost: &curve.Cost{Lin: prices}, Rest: h.Constant(0), Quick: true}
	_, ok = d.planWithin(&task, d.earliest, d.longestWait())
	return ok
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
	for i, level := range d.levels[1:] {
		d.holes = append(d.holes, hole{lo: d.levels[i], hi: level})
	}
	return top, nil
}

// energyRange is the kWh that the window gives at its least power, and at a power of top.
func (d *deferrableProblem) energyRange(top float64) (least, most float64) {
	gain := d.Efficiency * d.hours
	slots := float64(d.Until - d.From)
	if d.feedsBack() {
		return -d.MaxDischargeKW * d.hours / d.Efficiency * slots, top * gain * slots
	}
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
	if d.EnergyKWh < least-slack && d.feedsBack() {
		return fmt.Errorf("must give back %s kWh, but max_discharge_kw %s %s gives back %s kWh",
			num(-d.EnergyKWh), num(d.MaxDischargeKW), d.span(h), num(-least))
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
	if d.earliest != nil {
		return slices.Clone(d.earliest)
	}
	kw := make([]float64, d.slots)
	left := d.chain.power(d.From, d.EnergyKWh) - d.MinKW*float64(d.Until-d.From)
	for t := d.From; t < d.Until; t++ {
		extra := clamp(left, d.chain.pLo-d.MinKW, d.chain.pHi-d.MinKW)
		kw[t] = d.MinKW + extra
		left -= extra
	}
	return kw
}

// Range implements Problem.
func (d *deferrableProblem) Range(t int) (lo, hi float64) { return d.chain.powerRange(t) }

// Traits implements Problem.
func (d *deferrableProblem) Traits() Traits {
	traits := Traits{
		Convex: d.levels == nil && d.holes == nil, FixedEnergy: true, Waits: d.longestWait() > 0,
		BurdenKWh: 2 * d.EnergyKWh,
	}
	if d.feedsBack() { // it is a battery while it is there
		traits.FixedEnergy, traits.Wears, traits.BurdenKWh = d.Efficiency == 1, d.WearPerKWh > 0, d.CapacityKWh
	}
	return traits
}

// Wear implements Problem.
func (d *deferrableProblem) Wear(kw []float64) float64 { return d.chain.wearOf(kw) }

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

// planWithin is the cheapest plan that finishes charging at most wait slots late.
func (d *deferrableProblem) planWithin(task *Task, kw []float64, wait int) (gap float64, ok bool) {
	c := d.chain
	if d.feedsBack() {
		c.lateSlots = d.longestWait() - wait
	} else {
		c.window.Until = d.From + d.fastest + wait
	}
	switch {
	case d.levels != nil && d.ranLow:
		return d.planWholeLevels(&c, task, kw)
	case d.levels != nil && !d.floorBinds(task):
		return c.planLevels(task, kw, d.levels, d.EnergyKWh/c.gainUp)
	case d.holes != nil:
		return c.planAvoiding(d.holes, d.Exemptions(), task, kw)
	}
	return c.plan(task, kw)
}

// floorBinds reports whether the task's floor asks for more than the least power in some slot of the window.
func (d *deferrableProblem) floorBinds(task *Task) bool {
	if task.Cost.Floor == nil {
		return false
	}
	for t := d.From; t < d.Until; t++ {
		if task.need(t) > d.MinKW {
			return true
		}
	}
	return false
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
