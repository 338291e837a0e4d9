package study

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

// trial is one run of an experiment.
type trial struct {
	// failure says why there is no result. That is a finding and no error, since a seed's draws may be infeasible.
	failure    string
	terms      *public.Terms
	summary    sim.Summary
	rounds     []sim.Round
	households []household
}

// household is a row of households.csv, with the devices and the plans behind it.
type household struct {
	sim.Household
	home           *home.Home
	plan, baseline home.Plan
}

func newTrial(scenario *resolved.Scenario, r *sim.Result) *trial {
	homes := map[string]*home.Home{}
	for _, h := range scenario.Homes {
		homes[h.ID] = h
	}
	t := &trial{terms: scenario.Terms, summary: r.Summary, rounds: r.Rounds}
	for _, row := range r.Households {
		h := household{Household: row, home: homes[row.ID]}
		for _, d := range h.home.Devices {
			h.plan = append(h.plan, r.Schedule(h.ID, d.Name()))
			h.baseline = append(h.baseline, r.BaselineSchedule(h.ID, d.Name()))
		}
		t.households = append(t.households, h)
	}
	return t
}

func (t *trial) household(id string) (household, bool) {
	n := slices.IndexFunc(t.households, func(h household) bool { return h.ID == id })
	if n < 0 {
		return household{}, false
	}
	return t.households[n], true
}

// runner does the runs of one paper.
type runner struct {
	paper    *paper
	full     bool
	progress Progress
	// trials holds a func() *trial under the hash of each run, so that identical runs are done once.
	trials sync.Map
}

// overrides is the --set values of each run at a point. It is empty if the point is left to --full.
func (r *runner) overrides(d design, p *point) (runs [][]string) {
	spec := cmp.Or(p.seeds, d.Seeds)
	if r.full {
		spec = cmp.Or(p.seeds, d.FullSeeds, d.Seeds)
	}
	switch {
	case p.fullOnly && !r.full:
		return nil
	case spec == "":
		return [][]string{p.set}
	}
	seeds, _ := parseSeeds(spec) // the paper has been checked
	for _, seed := range seeds {
		runs = append(runs, append(slices.Clip(p.set), fmt.Sprint("seed=", seed)))
	}
	return runs
}

// prepare loads every point once, so that a mistake shows before minutes are spent.
func (r *runner) prepare(ctx context.Context) error {
	for _, e := range r.paper.Experiments {
		for _, p := range e.Sweep.layOut().points {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if err := r.preparePoint(e, p); err != nil {
				return r.paper.inFile(err)
			}
		}
	}
	return nil
}

func (r *runner) preparePoint(e experiment, p *point) error {
	runs := r.overrides(e.Sweep, p)
	if runs == nil {
		return nil
	}
	scenario, err := r.paper.loadScenario(e.Sweep.Scenario, runs[0])
	if err == nil {
		err = p.options.Check(scenario)
	}
	if err != nil {
		return e.Sweep.fault("this sweep cannot be run:\n%v", err)
	}
	checkID := func(at located, id string) error {
		hasID := func(h *home.Home) bool { return h.ID == id }
		if id == "" || slices.ContainsFunc(resolved.Of(scenario).Homes, hasID) {
			return nil
		}
		return at.fault("the scenario has no household %s", text.Quote(id))
	}
	for _, f := range e.Figures {
		err = cmp.Or(err, checkID(f.located, f.Household))
	}
	for _, c := range e.Charts {
		err = cmp.Or(err, checkID(c.located, c.Household))
	}
	return err
}

// run does an experiment's runs. It returns an error only if it was interrupted.
func (r *runner) run(ctx context.Context, e experiment) (layout, error) {
	l := e.Sweep.layOut()
	total := 0
	for _, p := range l.points {
		p.runs = make([]*trial, len(r.overrides(e.Sweep, p)))
		total += len(p.runs)
	}
	var group errgroup.Group
	group.SetLimit(cmp.Or(e.Sweep.Jobs, runtime.GOMAXPROCS(0)))
	var finished atomic.Int64
	for _, p := range l.points {
		for i, set := range r.overrides(e.Sweep, p) {
			group.Go(func() error {
				if ctx.Err() == nil {
					p.runs[i] = r.runOnce(ctx, e.Sweep.Scenario, set, p.options)
					r.progress(fmt.Sprintf("%s, %s: %d of %d runs done", r.paper.name, e.Label, finished.Add(1), total))
				}
				return context.Cause(ctx)
			})
		}
	}
	return l, group.Wait()
}

// runOnce does a run, unless an identical one has been done.
func (r *runner) runOnce(ctx context.Context, name string, set []string, o sim.Options) *trial {
	scenario, err := r.paper.loadScenario(name, set)
	if err != nil {
		return &trial{failure: err.Error()}
	}
	hash, err := recordName(scenario, o)
	if err != nil {
		return &trial{failure: err.Error()}
	}
	first, _ := r.trials.LoadOrStore(hash, sync.OnceValue(func() *trial { return simulateTrial(ctx, scenario, o) }))
	return first.(func() *trial)()
}

func simulateTrial(ctx context.Context, scenario *scenarios.Scenario, o sim.Options) *trial {
	result, err := sim.Run(ctx, scenario, o)
	if err != nil {
		return &trial{failure: err.Error()}
	}
	return newTrial(resolved.Of(scenario), result)
}
