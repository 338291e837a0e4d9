package study

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/internal/mechanism/none"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/resolved"
	"github.com/flexhood/flexhood/internal/solve/central"
	"github.com/flexhood/flexhood/internal/solve/highs"
	"github.com/flexhood/flexhood/internal/solve/milp"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

const compareFile = "compare.csv"

// Comparison runs one community under several mechanisms.
type Comparison struct {
	Scenario *scenarios.Scenario
	// Mechanisms are names, each with any options after colons, such as profile-steering:tau=1.
	// Without any, every mechanism that suits the scenario runs.
	Mechanisms []string
	// Program, if not nil, is one more. Mechanisms can name it, to give it options or a place.
	Program *command.Mechanism
	// Controllers plan the households that name them, under every mechanism.
	Controllers sim.Controllers
	Dir         string
	Force       bool
}

// contender is a mechanism with the community as it sees it.
type contender struct {
	label    string
	scenario *scenarios.Scenario
}

// contenders all start from the resolved scenario, so that no household is drawn differently for one of them.
func (c Comparison) contenders() (all []contender, notes []string, err error) {
	var drawn bytes.Buffer
	if err := c.Scenario.WriteJSON(&drawn); err != nil {
		return nil, nil, err
	}
	for _, label := range c.labels() {
		s, err := scenarios.Parse(c.Scenario.Name(), drawn.Bytes(), c.Program.Offered(overridesOf(label))...)
		refusal, _ := errors.AsType[*scenarios.Error](err)
		switch {
		case err == nil:
			c.Program.Attach(resolved.Of(s).Terms)
			all = append(all, contender{label: label, scenario: s})
		case c.Mechanisms != nil || c.isProgram(label):
			return nil, nil, fmt.Errorf("%w with %s: %s", ErrBadPlan, text.Quote(label), refusal.Faults[0].Cause)
		default:
			notes = append(notes, label+" is left out: "+refusal.Faults[0].Cause)
		}
	}
	return all, notes, nil
}

func (c Comparison) options() sim.Options { return sim.Options{Controllers: c.Controllers} }

func (c Comparison) labels() []string {
	labels := c.Mechanisms
	if labels == nil {
		labels = scenarios.Mechanisms()
	}
	if c.Program != nil && !slices.ContainsFunc(labels, c.isProgram) {
		return append(slices.Clone(labels), c.Program.Name())
	}
	return labels
}

func (c Comparison) isProgram(label string) bool {
	name, _, _ := strings.Cut(label, ":")
	return c.Program != nil && name == c.Program.Name()
}

// overridesOf turns NAME:OPTION=VALUE into --set values.
func overridesOf(label string) []string {
	parts := strings.Split(label, ":")
	set := []string{"mechanism.name=" + parts[0]}
	for _, option := range parts[1:] {
		set = append(set, "mechanism."+option)
	}
	return set
}

// usesSolver reports whether a scenario's mechanism calls HiGHS.
func usesSolver(s *scenarios.Scenario) bool {
	definition, _ := mechanism.Of(resolved.Of(s).Terms)
	return definition.Master
}

// Run runs the mechanisms one after another, so that their times compare, and writes the table and the page.
// It returns the table's main columns, and what was left out.
func (c Comparison) Run(ctx context.Context, progress Progress) (*Table, []string, error) {
	out := target(c.Dir, c.Force, compareFile)
	contenders, notes, err := c.contenders()
	if err := errors.Join(err, out.Check()); err != nil {
		return nil, nil, err
	}
	if err := c.options().Check(c.Scenario); err != nil {
		return nil, nil, fmt.Errorf("%w: %w", ErrBadPlan, err)
	}
	base, err := c.baseline(ctx, contenders, progress)
	if err != nil {
		return nil, nil, err
	}
	columns, brief := base.columns()
	table, shown := &Table{header: columns}, &Table{header: columns}
	var finishers []finisher
	for _, m := range contenders {
		progress(m.label)
		if usesSolver(m.scenario) {
			// The first to use the solver must not be timed with its start. If that fails, the run says why.
			_, _ = highs.Solve(ctx, &milp.Model{}, milp.Limits{})
		}
		result, err := base.run(ctx, m, c.options())
		if ctx.Err() != nil {
			return nil, nil, context.Cause(ctx)
		}
		if err != nil {
			table.add(failedRow(m.label, len(columns))...)
			shown.add(failedRow(m.label, len(columns))...)
			notes = append(notes, m.label+" failed: "+err.Error())
			continue
		}
		f := base.measure(m.label, result)
		notes = append(notes, f.caveats()...)
		table.add(f.row()...)
		shown.add(f.shownRow()...)
		finishers = append(finishers, f)
	}
	if finishers == nil {
		return nil, nil, errors.New(strings.Join(notes, "\n"))
	}
	page := comparisonPage(base, finishers, shown)
	page.Notes = slices.Concat(notes, c.Scenario.Notes())
	err = out.Write(func(dir string) error { return errors.Join(table.write(dir, compareFile), page.Write(dir)) })
	return shown.only(brief...), notes, err
}

// baseline is the community's default behaviour. Every mechanism is measured from it, whatever it started from.
type baseline struct {
	scenario *resolved.Scenario
	plans    []home.Plan
	load     cost.Load
	// rolled is the run under the mechanism none, in place of plans, if the scenario is a rolling one.
	rolled *sim.Result
}

// baseline finds default behaviour. In a rolling scenario that takes a run of its own.
func (c Comparison) baseline(ctx context.Context, contenders []contender, progress Progress) (baseline, error) {
	s := resolved.Of(c.Scenario)
	if s.Terms.Rolling == nil {
		return newBaseline(s), nil
	}
	progress("default behaviour")
	if !slices.ContainsFunc(contenders, contender.isDefault) {
		c.Mechanisms = []string{none.Definition.Name}
		var err error
		contenders, _, err = c.contenders()
		if err != nil {
			return baseline{}, err
		}
	}
	rolled, err := sim.Run(ctx, contenders[slices.IndexFunc(contenders, contender.isDefault)].scenario, c.options())
	if err != nil {
		return baseline{}, err
	}
	return baseline{scenario: s, load: cost.Load{Net: rolled.LoadKW}, rolled: rolled}, nil
}

func (m contender) isDefault() bool { return m.label == none.Definition.Name }

// run runs a contender, unless that was done for the baseline.
func (b baseline) run(ctx context.Context, m contender, o sim.Options) (*sim.Result, error) {
	if b.rolled != nil && m.isDefault() {
		return b.rolled, nil
	}
	return sim.Run(ctx, m.scenario, o)
}

func newBaseline(s *resolved.Scenario) baseline {
	plans := make([]home.Plan, len(s.Homes))
	for n, h := range s.Homes {
		plans[n] = h.Default()
	}
	load := central.Problem{Homes: s.Homes, Cost: s.Terms.Cost}.Load(plans)
	return baseline{scenario: s, plans: plans, load: load}
}

// finisher is what is kept of a mechanism's result.
type finisher struct {
	sim.Summary
	label   string
	loadKW  []float64
	burdens []float64
	// baseCost and basePeak are those of the same households' default behaviour.
	baseCost, basePeak float64
}

func (b baseline) measure(label string, r *sim.Result) finisher {
	if b.rolled != nil {
		return b.measureRolled(label, r)
	}
	before := b.loadOfThoseIn(r)
	return finisher{
		Summary:  r.Summary,
		label:    label,
		loadKW:   r.LoadKW,
		burdens:  b.burdens(r),
		baseCost: b.scenario.Terms.Cost.Of(before),
		basePeak: slices.Max(before.Net),
	}
}

// measureRolled takes the burdens that the households have added up, since those are measured window by window.
func (b baseline) measureRolled(label string, r *sim.Result) finisher {
	f := finisher{
		Summary: r.Summary, label: label, loadKW: r.LoadKW,
		baseCost: b.rolled.Summary.Cost, basePeak: b.rolled.Summary.PeakKW,
	}
	for _, h := range r.Households {
		if h.Burden != nil {
			f.burdens = append(f.burdens, *h.Burden)
		}
	}
	return f
}

// loadOfThoseIn leaves out the households that were disconnected, which must not count as a saving.
func (b baseline) loadOfThoseIn(r *sim.Result) cost.Load {
	stayed := map[string]bool{}
	for _, h := range r.Households {
		stayed[h.ID] = true
	}
	problem := central.Problem{Cost: b.scenario.Terms.Cost}
	var plans []home.Plan
	for n, h := range b.scenario.Homes {
		if stayed[h.ID] {
			problem.Homes = append(problem.Homes, h)
			plans = append(plans, b.plans[n])
		}
	}
	return problem.Load(plans)
}

// burdens has the burden of each household in the result that has a device.
func (b baseline) burdens(r *sim.Result) (burdens []float64) {
	for n, h := range b.scenario.Homes {
		var plan home.Plan
		for _, d := range h.Devices {
			plan = append(plan, r.Schedule(h.ID, d.Name()))
		}
		if plan != nil && plan[0] != nil {
			burdens = append(burdens, h.Burden(b.plans[n], plan))
		}
	}
	return burdens
}
