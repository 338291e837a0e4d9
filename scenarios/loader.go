package scenarios

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/horizon"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

// loader turns a tree into a scenario, collecting every fault on the way.
type loader struct {
	file    string
	seed    int64
	horizon horizon.Horizon
	// timeless is set if the horizon is faulty. Keys and numbers are still checked, but nothing that needs it.
	timeless bool
	// softComfort is set if the mechanism may leave comfort bands.
	softComfort bool

	faults []Fault
	notes  []string
	// draws counts the random streams used, and redrawable the faults that came from bad luck.
	draws, redrawable, redraws int

	// fixed holds the series without draws, which a population shares.
	fixed map[fixedSeries]horizon.Series
	clock []clockMinute
	files map[use]*found
	// reported holds the data files' faults that are listed already, and spoilt counts the series that they cost.
	reported      map[table.Error]bool
	spoilt        int
	outdoorSpoilt bool
}

type fixedSeries struct {
	node *tree.Node
	key  *format.Key
}

func newLoader(path string) *loader {
	return &loader{file: path, fixed: map[fixedSeries]horizon.Series{}, reported: map[table.Error]bool{}}
}

func (l *loader) note(message string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(message, args...))
}

func (l *loader) scenario(root *tree.Node) *resolved.Scenario {
	top := scope{loader: l}
	if v := root.Get("version"); v != nil {
		if version, _ := top.within("version").literal(v); version > resolved.Version {
			top.fault(v.Line, "this is a scenario of version %v, and this flexhood reads up to version %d; upgrade flexhood", version, resolved.Version)
			return nil
		}
	}
	f := top.fields(root, scenarioKeys)
	f.integer("version")
	l.seed = int64(f.integer("seed"))
	l.readHorizon(f.nested("time", timeKeys))
	l.readFiles(root)
	terms := &public.Terms{
		Seed: l.seed, Horizon: l.horizon, Privacy: f.text("privacy"), GroupSize: f.integer("group_size"),
		Cost: cost.New(l.horizon, f.nested("cost", cost.Keys()).settings()...), Mechanism: readMechanism(f),
	}
	terms.Cost.SupplyKW = f.series("supply_kw")
	spoilt := l.spoilt
	outdoor := f.series("outdoor_c")
	l.outdoorSpoilt = l.spoilt > spoilt
	s := &resolved.Scenario{
		Name:  cmp.Or(f.text("name"), strings.TrimSuffix(filepath.Base(l.file), filepath.Ext(l.file))),
		Terms: terms, OutdoorC: outdoor, Retail: readRetail(f, home.Retail{}),
	}
	checkCombination(f, terms)
	l.softComfort = terms.Mechanism.Name == public.MinMax
	readHouseholds(f, s)
	terms.Faults = readFaults(f.nested("faults", faultKeys))
	if len(l.faults) == 0 {
		checkCrashes(f, s)
		l.review(s)
	}
	return s
}

// readRetail is the tariff under f's key retail, with what it leaves out taken from base.
func readRetail(f fields, base home.Retail) home.Retail {
	r := f.nested("retail", retailKeys)
	if r.has("buy") {
		base.Buy = r.series("buy")
	}
	if r.has("sell") {
		base.Sell = r.series("sell")
	}
	return base
}

func readMechanism(top fields) public.Mechanism {
	n, s := top.node.Get("mechanism"), top.within("mechanism")
	if n != nil && n.Kind == tree.Scalar {
		n = &tree.Node{Kind: tree.Map, Line: n.Line, Fields: []tree.Field{{Key: "name", Line: n.Line, Value: n}}}
	}
	name := fields{s, cmp.Or(n, &tree.Node{}), format.Keys{mechanismName}}.text("name")
	if name == "" {
		return public.Mechanism{}
	}
	table := mechanismKeys[name]
	if n != nil {
		// An option of another mechanism deserves a better message than a misspelling.
		n = &tree.Node{Kind: n.Kind, Line: n.Line, Fields: slices.DeleteFunc(slices.Clone(n.Fields), func(field tree.Field) bool {
			owners := slices.DeleteFunc(slices.Clone(mechanismNames), func(m string) bool { return mechanismKeys[m].Find(field.Key) == nil })
			foreign := len(owners) > 0 && !slices.Contains(owners, name)
			if foreign && field.Value.Kind != tree.Null {
				s.within(field.Key).fault(field.Line, "is an option of %s, not of %s", text.List(owners, "and"), name)
			}
			return foreign
		})}
	}
	f := s.fields(n, table)
	m := public.Mechanism{
		Name: name, Solver: f.text("solver"), Rounds: f.integer("rounds"), Billing: f.text("billing"), Smoothing: f.flag("smoothing"),
		Incentives: f.text("incentives"), Alpha: f.number("alpha"), Delta: f.number("delta"), Epsilon: f.number("epsilon"),
		Gap: f.number("gap"), Phase1: f.text("phase1"), Tau: f.number("tau"), Iterations: f.integer("iterations"),
		TargetKW: f.series("target_kw"), Objective: f.text("objective"),
	}
	if !f.is("accept", public.Auto) {
		m.Accept = f.integer("accept")
	}
	return m
}

// checkCombination refuses what makes no sense together.
func checkCombination(f fields, terms *public.Terms) {
	m := terms.Mechanism
	if f.has("supply_kw") && (m.Name == public.BestResponse || m.Name == public.ProfileSteering) {
		f.fault(f.line("supply_kw"), "supply_kw cannot be kept by %s; use dantzig-wolfe or min-max, or leave it out", m.Name)
	}
	if !f.has("supply_kw") && m.Name == public.MinMax {
		f.fault(f.line("mechanism"), "min-max shares a scarce supply, so the scenario needs supply_kw")
	}
	if m.Billing == public.Hourly && !terms.Cost.BillsHourly() {
		f.fault(f.line("mechanism"), "billing: hourly is a potential game only for quadratic, energy and fixed costs; with peak or deviation use billing: proportional")
	}
}

func readFaults(f fields) public.Faults {
	faults := public.Faults{Drop: f.number("drop"), Duplicate: f.number("duplicate")}
	if f.has("delay") {
		var err error
		if faults.Delay, err = time.ParseDuration(f.text("delay")); err != nil || faults.Delay < 0 || faults.Delay > time.Second {
			f.within("delay").fault(f.line("delay"), "must be a duration from 0 to 1s, such as 2ms")
		}
	}
	for _, n := range f.list("crashes") {
		c := f.within("crashes").fields(n, crashKeys)
		faults.Crashes = append(faults.Crashes, public.Crash{Household: c.text("household"), Request: uint64(c.integer("request"))})
	}
	return faults
}

func checkCrashes(f fields, s *resolved.Scenario) {
	for _, crash := range s.Terms.Faults.Crashes {
		if !slices.ContainsFunc(s.Homes, func(h *home.Home) bool { return h.ID == crash.Household }) {
			f.fault(f.line("faults"), "faults.crashes names %s, which is not a household", text.Quote(crash.Household))
		}
	}
}

// review notes what is valid but worth knowing.
func (l *loader) review(s *resolved.Scenario) {
	if l.redraws > 0 {
		l.note("%d infeasible draws were drawn again", l.redraws)
	}
	terms := s.Terms
	if warning := public.Arrange(terms, s.Members(), nil).Warning(terms); warning != "" {
		l.note("warning: %s", warning)
	}
	c, name := terms.Cost, terms.Mechanism.Name
	if (name == public.BestResponse || name == public.DantzigWolfe) && !c.DependsOnLoad() && c.SupplyKW == nil {
		l.note("warning: no cost depends on the load, so %s has nothing to lower", name)
	}
	if name == public.Individual && !slices.ContainsFunc(s.Homes, (*home.Home).HasTariff) {
		l.note("warning: there is no retail tariff, so every household keeps its default behaviour")
	}
}
