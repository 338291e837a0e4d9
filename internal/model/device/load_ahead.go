package device

import (
	"slices"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// A use of a car or an appliance may last beyond the window. The household then plans all of it alone, at the
// outlook's prices, and the window gets the work that this plan does there. So the rest can always be done in time.

// Ahead implements Spec.
func (d *Deferrable) Ahead(s State, o *Outlook) (Problem, error) { return once(d).Ahead(s, o) }

// Ahead implements Spec.
func (d *Appliance) Ahead(s State, o *Outlook) (Problem, error) { return once(d).Ahead(s, o) }

func once(load Repeatable) *Repeated { return Repeat(load, []Use{load.use()}) }

// Ahead implements Spec.
func (d *Repeated) Ahead(s State, o *Outlook) (Problem, error) {
	w := o.Window
	p := &repeatedProblem{Repeated: Repeated{Common: d.Common, load: d.load}, grid: gridOf(w.Horizon())}
	first, _ := d.windowAt(w.First)
	for i := first; i < len(d.windows) && d.windows[i].From < w.Of.Slots; i++ {
		state := s
		if d.windows[i].From >= w.First {
			state = d.uses[i].Start()
		}
		problem, err := d.useAhead(i, state, o)
		if err != nil {
			return nil, d.windows[i].blame(err)
		}
		if problem == nil {
			continue
		}
		window, load := d.windows[i].in(w), problem.Spec().(Repeatable)
		use := load.use()
		use.Window = Window{From: window.From + use.From, Until: window.From + use.Until}
		p.add(load.in(use))
		p.parts = append(p.parts, part{Problem: problem, window: window})
		if car, ok := d.uses[i].(*Deferrable); ok && car.Until > w.Of.Slots && o.Controlled && o.mayWait() {
			p.open = &openStay{car: car, state: state, window: w}
		}
	}
	p.summarise()
	return p, nil
}

// useAhead is the problem of use i, from its state and on its slots within the window. It is nil if there is nothing
// to do there.
func (d *Repeated) useAhead(i int, s State, o *Outlook) (Problem, error) {
	load, window, w := d.uses[i], d.windows[i], o.Window
	if appliance, ok := load.(*Appliance); ok && appliance.isDone(s, w.First) {
		return nil, nil
	}
	car, isCar := load.(*Deferrable)
	if isCar && car.feedsBack() && o.Hurried && window.From < w.First && car.slotsNeeded(s, w.Of.Hours()) == 0 {
		// To charge again would make it late by all the slots since it was full, which this window cannot count.
		if near(s.Level, car.EnergyKWh) {
			return nil, nil
		}
		load = car.onlyFeedingBack()
	}
	toItsEnd := horizon.Window{Of: w.Of, First: max(window.From, w.First)}
	toItsEnd.Of.Slots = window.Until
	whole, err := load.Problem(s, toItsEnd)
	if err != nil || window.Until <= w.Of.Slots {
		return whole, err
	}
	kw := whole.Default()
	if o.mayWait() && !o.Controlled {
		task, steered := o.task(toItsEnd.First-w.First, len(kw)), make([]float64, len(kw))
		task.Near = kw
		if _, ok := whole.Plan(task, steered); ok {
			kw = steered
		}
	}
	head := toItsEnd.Horizon()
	head.Slots = w.Of.Slots - toItsEnd.First
	return whole.(divisible).head(kw, head)
}

// onlyFeedingBack is the same car with next to no power to charge. A MaxKW of 0 would mean no limit.
func (d *Deferrable) onlyFeedingBack() *Deferrable {
	car := *d
	car.MaxKW, car.MinOnKW = looseSlack, 0
	return &car
}

// divisible is the problem of one use.
type divisible interface {
	// head is the problem of doing, in the first slots, the work that a plan does there. It is nil if there is none.
	head(kw []float64, slots horizon.Horizon) (Problem, error)
}

func (d *Appliance) isDone(s State, slot int) bool {
	return max(s.Ran, min(d.idleStart(), slot-d.From)) == len(d.ProfileKW)
}

// head keeps the start of a run that crosses the end.
func (d *applianceProblem) head(kw []float64, slots horizon.Horizon) (Problem, error) {
	if !slices.ContainsFunc(kw[:slots.Slots], isRunning) {
		return nil, nil
	}
	run := d.Appliance
	run.Until = min(d.Until, slots.Slots)
	if start := d.From + d.Discomfort(kw); start+len(d.ProfileKW) > slots.Slots {
		run.From, run.ProfileKW = start, d.ProfileKW[:slots.Slots-start]
	}
	return run.Problem(State{}, slots.Whole())
}

// head leaves the one exempt slot to the rest, if the plan has it there.
func (d *deferrableProblem) head(kw []float64, slots horizon.Horizon) (Problem, error) {
	charge := d.Deferrable
	charge.Until = slots.Slots
	if d.CapacityKWh > 0 {
		charge.ArrivalKWh = new(d.arrivalKWh())
	}
	part := deferrableProblem{Deferrable: charge, grid: gridOf(slots)}
	least, most := part.energyRange(d.chain.pHi)
	charge.EnergyKWh = clamp(d.chain.states(kw)[slots.Slots-1], least, most)
	charge.ranLow = d.ranLow || slices.ContainsFunc(kw[slots.Slots:], d.isExempt)
	return charge.Problem(charge.Start(), slots.Whole())
}
