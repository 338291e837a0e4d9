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

var applianceKeys = slices.Concat(windowKeys, format.Keys{
	{
		Name: "profile_kw", Shape: format.Numbers, Range: format.NotNegative, Needed: true,
		Doc: "Its power in each slot of a run.",
	},
	forSlotsKey,
}, repeatKeys(slices.Concat(windowKeys, format.Keys{forSlotsKey})))

// Appliance is a washer or any load that runs a fixed profile once, unbroken, within a window.
type Appliance struct {
	Common
	Window
	ProfileKW []float64 `json:"profile_kw"`
}

func readAppliance(r Reader, common Common) Spec {
	d := &Appliance{Common: common, ProfileKW: r.Numbers("profile_kw")}
	if repeats(r) {
		return Repeat(d, r.Uses(d))
	}
	d.Window = r.Window()
	return d
}

func (d *Appliance) checkKeys() error { return nil }

func (d *Appliance) in(u Use) Repeatable {
	return &Appliance{Common: d.Common, Window: u.Window, ProfileKW: d.ProfileKW}
}

func (d *Appliance) use() Use { return Use{Window: d.Window} }

func (d *Appliance) withWindows(windows []Use) any {
	return struct {
		Common
		ProfileKW []float64 `json:"profile_kw"`
		Windows   []Use     `json:"windows"`
	}{d.Common, d.ProfileKW, windows}
}

func isRunning(kw float64) bool { return !near(kw, 0) }

// idleStart counts the slots of 0 kW with which the profile begins.
func (d *Appliance) idleStart() int {
	if first := slices.IndexFunc(d.ProfileKW, isRunning); first >= 0 {
		return first
	}
	return len(d.ProfileKW)
}

// Start implements Spec.
func (d *Appliance) Start() State { return State{} }

// Step implements Spec. The level is the energy used so far.
func (d *Appliance) Step(s State, _ int, kw, hours float64) State {
	next := State{Level: s.Level + kw*hours}
	switch {
	case s.Ran > 0:
		next.Ran = min(s.Ran+1, len(d.ProfileKW))
	case isRunning(kw): // a profile may begin with slots of 0 kW
		next.Ran = slices.IndexFunc(d.ProfileKW, isRunning) + 1
	}
	return next
}

// Check implements Spec. The discomfort is the delay of its start.
func (d *Appliance) Check(kw, levels []float64, hours float64) (discomfort int, err error) {
	if slices.ContainsFunc(kw[:d.From], isRunning) || slices.ContainsFunc(kw[d.Until:], isRunning) {
		return 0, errBrokenRun
	}
	return d.checkUse(kw, levels, hours)
}

var errBrokenRun = errors.New("is not one unbroken run of its profile")

func (d *Appliance) checkUse(kw, _ []float64, _ float64) (discomfort int, err error) {
	for start := d.From; start+len(d.ProfileKW) <= d.Until; start++ {
		end := start + len(d.ProfileKW)
		if !slices.EqualFunc(kw[start:end], d.ProfileKW, near) {
			continue
		}
		if !slices.ContainsFunc(kw[d.From:start], isRunning) && !slices.ContainsFunc(kw[end:d.Until], isRunning) {
			return start - d.From, nil
		}
	}
	return 0, errBrokenRun
}

type applianceProblem struct {
	Appliance
	grid
	wearless
	highestKW float64
}

// Problem implements Spec. A run that has begun must go on at once.
func (d *Appliance) Problem(s State, w horizon.Window) (Problem, error) {
	done := s.Ran
	if done == 0 {
		// A run shows only once it draws power, so the slots of 0 kW at its start may have passed already.
		done = min(d.idleStart(), max(0, w.First-d.From))
	}
	if done == len(d.ProfileKW) {
		return finished(d.Common, w), nil
	}
	h := w.Horizon()
	p := &applianceProblem{Appliance: *d, grid: gridOf(h)}
	p.Window = d.after(w.First)
	p.ProfileKW = d.ProfileKW[done:]
	if s.Ran > 0 {
		p.Window = Window{Until: min(p.Until, len(p.ProfileKW))}
	}
	if p.longestWait() < 0 {
		return nil, fmt.Errorf("runs for %d slots, but %s there are %d", len(p.ProfileKW), p.span(h), p.Until-p.From)
	}
	p.highestKW = slices.Max(p.ProfileKW)
	return p, nil
}

// finished is the problem of a load whose work is done: one run of 0 kW.
func finished(common Common, w horizon.Window) Problem {
	idle := Appliance{
		Common:    Common{ID: common.ID, Type: "appliance"},
		Window:    Window{Until: 1},
		ProfileKW: []float64{0},
	}
	return &applianceProblem{Appliance: idle, grid: gridOf(w.Horizon())}
}

// Spec implements Problem.
func (d *applianceProblem) Spec() Spec { return &d.Appliance }

func (d *applianceProblem) longestWait() int { return d.Until - d.From - len(d.ProfileKW) }

// run writes the plan that starts after a wait to kw, and returns it.
func (d *applianceProblem) run(kw []float64, wait int) []float64 {
	clear(kw)
	copy(kw[d.From+wait:], d.ProfileKW)
	return kw
}

// Default implements Problem: it starts at once.
func (d *applianceProblem) Default() []float64 { return d.run(make([]float64, d.slots), 0) }

// Range implements Problem.
func (d *applianceProblem) Range(t int) (lo, hi float64) {
	if d.has(t) {
		hi = d.highestKW
	}
	return 0, hi
}

// Traits implements Problem.
func (d *applianceProblem) Traits() Traits {
	return Traits{Finite: true, FixedEnergy: true, Waits: d.longestWait() > 0}
}

// Plan implements Problem: it tries each start.
func (d *applianceProblem) Plan(task *Task, kw []float64) (gap float64, ok bool) {
	best, chosen := inf, 0
	first, last := d.waitsWithin(task)
	limited := task.limited()
	for wait := first; wait <= last; wait++ {
		cost := task.Weight * float64(wait)
		for i, p := range d.ProfileKW {
			t := d.From + wait + i
			if limited && !task.fits(t, p) {
				cost = inf
				break
			}
			rest := task.Rest[t]
			cost += task.Cost.At(t, rest+p) - task.Cost.At(t, rest)
		}
		tie := best < inf && same(best, cost)
		if !tie && cost < best {
			best, chosen = cost, wait
		} else if tie && d.distance(wait, task.Near) < d.distance(chosen, task.Near)-slack {
			chosen = wait
		}
	}
	d.run(kw, chosen)
	return 0, best < inf
}

// waitsWithin is the shortest and the longest wait that the task allows. A run must cover each slot in which 0 kW
// would pass the floor or the cap.
func (d *applianceProblem) waitsWithin(task *Task) (first, last int) {
	last = min(task.Allow, d.longestWait())
	if !task.limited() {
		return 0, last
	}
	for t := range d.slots {
		if !task.fits(t, 0) {
			first = max(first, t+1-len(d.ProfileKW)-d.From)
			last = min(last, t-d.From)
		}
	}
	return first, last
}

// distance is how far the run after a wait lies from a plan. It is 0 if near is nil.
func (d *applianceProblem) distance(wait int, near []float64) float64 {
	if near == nil {
		return 0
	}
	return Distance(near, d.run(make([]float64, d.slots), wait))
}

// Discomfort implements Problem: the delay of its start.
func (d *applianceProblem) Discomfort(kw []float64) int {
	started := slices.IndexFunc(kw, isRunning)
	if started < 0 {
		return 0
	}
	return started - d.idleStart() - d.From
}

// Rows implements Problem: one binary for each start, of which one is chosen.
func (d *applianceProblem) Rows(m *milp.Model, o RowOptions) Rows {
	r := Rows{Power: make([]milp.Expr, d.slots)}
	var once milp.Expr
	for wait := range d.longestWait() + 1 {
		start := m.Binary()
		once.Add(1, start)
		r.Discomfort.Add(float64(wait), start)
		r.Distance.Add(d.distance(wait, o.Near), start)
		for i, p := range d.ProfileKW {
			r.Power[d.From+wait+i].Add(p, start)
		}
	}
	m.Equal(once, 1)
	delay := r.Discomfort
	r.Read = func(x []float64) []float64 {
		return d.run(make([]float64, d.slots), int(math.Round(delay.Value(x))))
	}
	return r
}
