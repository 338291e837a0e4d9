package device

import (
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/solve/milp"
)

// repeatedProblem plans each window on its own slots. Only an allowance of discomfort ties them together.
type repeatedProblem struct {
	Repeated
	grid
	parts []part
	// partAt is the index of each slot's part, or −1.
	partAt []int32
	traits Traits
	// open is nil unless the last part is that of an openStay.
	open *openStay
}

// part is the problem of one window. Its slots count from the window's start.
type part struct {
	Problem
	window Window
}

// of is the part's slots of a series. A nil series stays nil.
func (p part) of(series []float64) []float64 {
	if series == nil {
		return nil
	}
	return series[p.window.From:p.window.Until]
}

// task is the part's share of a task, with the whole allowance.
func (p part) task(whole *Task) *Task {
	task := *whole
	task.Cost = whole.Cost.Slice(p.window.From, p.window.Until)
	task.Rest, task.Known, task.Near = p.of(whole.Rest), p.of(whole.Known), p.of(whole.Near)
	return &task
}

// countedFrom is the load with its window counted from a slot.
func countedFrom(load Repeatable, first int) Repeatable {
	u := load.use()
	u.Window = u.after(first)
	return load.in(u)
}

// problemAlone is a load's problem on the slots of its own window.
func problemAlone(load Repeatable, h horizon.Horizon) (Problem, error) {
	w := load.use().Window
	h.Slots = w.Until
	alone := countedFrom(load, w.From)
	p, err := alone.Problem(alone.Start(), horizon.Window{Of: h, First: w.From}.Horizon().Whole())
	if err != nil {
		return nil, fmt.Errorf("%w (in its window of %s)", err, h.Time(w.From).Format("Jan 2"))
	}
	return p, nil
}

// Problem implements Spec. The state matters only to a window that is already open.
func (d *Repeated) Problem(s State, w horizon.Window) (Problem, error) {
	p := &repeatedProblem{Repeated: Repeated{Common: d.Common, load: d.load}, grid: gridOf(w.Horizon())}
	for i, load := range d.uses {
		window := d.windows[i]
		switch {
		case window.From >= w.First:
			problem, err := problemAlone(load, w.Of)
			if err != nil {
				return nil, err
			}
			p.add(countedFrom(load, w.First))
			p.parts = append(p.parts, part{Problem: problem, window: window.after(w.First)})
		case window.Until > w.First:
			toItsEnd := w
			toItsEnd.Of.Slots = window.Until
			problem, err := load.Problem(s, toItsEnd)
			if err != nil {
				return nil, err
			}
			p.add(problem.Spec().(Repeatable))
			p.parts = append(p.parts, part{Problem: problem, window: window.after(w.First)})
		}
	}
	p.summarise()
	return p, nil
}

// summarise sets what follows from the parts.
func (d *repeatedProblem) summarise() {
	d.partAt = slices.Repeat([]int32{-1}, d.slots)
	all := Traits{Convex: true, Finite: true, FixedEnergy: true}
	for i, p := range d.parts {
		for t := p.window.From; t < p.window.Until; t++ {
			d.partAt[t] = int32(i)
		}
		own := p.Traits()
		all.Convex = all.Convex && own.Convex
		all.Finite = all.Finite && own.Finite
		all.FixedEnergy = all.FixedEnergy && own.FixedEnergy
		all.Waits = all.Waits || own.Waits
		all.Wears = all.Wears || own.Wears
		all.BurdenKWh += own.BurdenKWh
	}
	d.traits = all
}

// Spec implements Problem.
func (d *repeatedProblem) Spec() Spec { return &d.Repeated }

// Traits implements Problem.
func (d *repeatedProblem) Traits() Traits { return d.traits }

// Default implements Problem.
func (d *repeatedProblem) Default() []float64 {
	kw := make([]float64, d.slots)
	for _, p := range d.parts {
		copy(p.of(kw), p.Default())
	}
	return kw
}

// Range implements Problem.
func (d *repeatedProblem) Range(t int) (lo, hi float64) {
	if d.partAt[t] < 0 {
		return 0, 0
	}
	p := &d.parts[d.partAt[t]]
	return p.Range(t - p.window.From)
}

// Discomfort implements Problem.
func (d *repeatedProblem) Discomfort(kw []float64) (slots int) {
	for _, p := range d.parts {
		slots += p.Discomfort(p.of(kw))
	}
	return slots
}

// Wear implements Problem.
func (d *repeatedProblem) Wear(kw []float64) (wear float64) {
	for _, p := range d.parts {
		wear += p.Wear(p.of(kw))
	}
	return wear
}

// mayRest reports whether 0 kW between the windows keeps the task's floor and cap.
func (d *repeatedProblem) mayRest(task *Task) bool {
	if !task.limited() {
		return true
	}
	for t, i := range d.partAt {
		if i < 0 && !task.fits(t, 0) {
			return false
		}
	}
	return true
}

// Plan implements Problem. The windows share the allowance out only if together they would pass it.
func (d *repeatedProblem) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	if !d.mayRest(task) {
		return 0, false
	}
	clear(kw)
	for _, p := range d.parts {
		own, ok := p.Plan(p.task(task), p.of(kw))
		if !ok {
			return 0, false
		}
		gap += own
	}
	if task.Allow >= d.slots || d.Discomfort(kw) <= task.Allow {
		return gap, true
	}
	shares := d.shareAllowance(task)
	return shares[len(shares)-1].write(kw)
}

// planEachAllowance is PlanEachAllowance from one knapsack.
func (d *repeatedProblem) planEachAllowance(task *Task, visit Visitor) {
	if !d.mayRest(task) {
		return
	}
	for allow, s := range d.shareAllowance(task) {
		kw := make([]float64, d.slots)
		if gap, ok := s.write(kw); ok {
			visit(allow, kw, gap)
		}
	}
}

// share is the best plan of the windows so far within some allowance. No such plan is below its bound.
type share struct {
	value, bound, distance float64
	// kw is the plan of the last window, which starts in the slot from, and before is that of the earlier ones.
	kw     []float64
	from   int
	before *share
}

// write sets kw to the share's plan, if it has one.
func (s *share) write(kw []float64) (gap float64, ok bool) {
	if s.value == inf {
		return 0, false
	}
	clear(kw)
	for at := s; at != nil; at = at.before {
		copy(kw[at.from:], at.kw)
	}
	if same(s.value, s.bound) {
		return 0, true
	}
	return gapBetween(s.value, s.bound), true
}

// shareAllowance is a knapsack over the windows: best[k] is the best use of up to k slots of discomfort.
func (d *repeatedProblem) shareAllowance(whole *Task) (best []share) {
	useful := 0
	for _, p := range d.parts {
		useful += p.Problem.(waiter).longestWait()
	}
	best = make([]share, min(whole.Allow, useful)+1)
	for _, p := range d.parts {
		task := p.task(whole)
		task.Weight = 0
		next := slices.Repeat([]share{{value: inf, bound: inf}}, len(best))
		PlanEachAllowance(p.Problem, task, func(allow int, kw []float64, gap float64) {
			cost := task.Value(p, kw)
			value := cost + whole.Weight*float64(p.Discomfort(kw))
			bound := cost - gap + whole.Weight*float64(allow)
			distance := Distance(task.Near, kw)
			for k := range best[:len(best)-allow] {
				before, after := &best[k], &next[k+allow]
				if before.value == inf {
					continue
				}
				after.bound = min(after.bound, before.bound+bound)
				candidate := share{
					value: before.value + value, bound: after.bound, distance: before.distance + distance,
					kw: kw, from: p.window.From, before: before,
				}
				if candidate.beats(after) {
					*after = candidate
				}
			}
		})
		best = next
	}
	return best
}

// beats reports whether a share is cheaper than another, or as cheap and nearer to the task's Near.
func (s *share) beats(other *share) bool {
	if same(s.value, other.value) {
		return s.distance < other.distance-slack
	}
	return s.value < other.value
}

// Rows implements Problem.
func (d *repeatedProblem) Rows(m *milp.Model, o RowOptions) Rows {
	all := Rows{Power: make([]milp.Expr, d.slots)}
	reads := make([]func([]float64) []float64, len(d.parts))
	for i, p := range d.parts {
		own := o
		own.Near = p.of(o.Near)
		rows := p.Rows(m, own)
		copy(all.Power[p.window.From:], rows.Power)
		all.Discomfort.AddExpr(1, rows.Discomfort)
		all.Wear.AddExpr(1, rows.Wear)
		all.Distance.AddExpr(1, rows.Distance)
		reads[i] = rows.Read
	}
	all.Read = func(x []float64) []float64 {
		kw := make([]float64, d.slots)
		for i, p := range d.parts {
			copy(p.of(kw), reads[i](x))
		}
		return kw
	}
	return all
}
