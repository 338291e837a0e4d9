package scenarios

import (
	"cmp"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/model/resolved"
)

// Mechanisms lists the names of the built-in mechanisms.
func Mechanisms() []string { return mechanism.Names(mechanism.Builtin()) }

// mechanismNameKey takes the name of any registered mechanism.
func mechanismNameKey() format.Key {
	names := mechanism.Names(aggregator.Registered())
	return format.Key{Name: "name", Choices: names, Default: mechanism.Default.Name, Doc: "The mechanism."}
}

var optionShapes = map[aggregator.Kind]format.Shape{
	aggregator.Number:  format.Number,
	aggregator.Integer: format.Integer,
	aggregator.Choice:  format.Text,
	aggregator.Flag:    format.Flag,
	aggregator.Series:  format.Series,
}

// mechanismKeys are the name, and then the options.
func mechanismKeys(d aggregator.Definition) format.Keys {
	keys := format.Keys{mechanismNameKey()}
	for _, o := range d.Options {
		key := format.Key{Name: o.Name, Shape: optionShapes[o.Kind], Choices: o.Choices, Default: o.Default, Doc: o.Doc}
		key.Range = cmp.Or(format.Range{Min: o.Min, Max: o.Max}, format.AnyNumber)
		key.Quantity, _ = quantityOf(o.Name)
		keys = append(keys, key)
	}
	return keys
}

// readMechanism reads a name, or a map with a name and options. After a fault in the name it refuses nothing more.
func readMechanism(top fields) (aggregator.Definition, public.Mechanism) {
	s := top.within("mechanism")
	n := cmp.Or(top.node.Get("mechanism"), &tree.Node{Kind: tree.Map})
	if n.Kind == tree.Scalar {
		n = &tree.Node{Kind: tree.Map, Line: n.Line, Fields: []tree.Field{{Key: "name", Line: n.Line, Value: n}}}
	}
	if declaresProgram(n) {
		return readProgram(s, n)
	}
	d, found := aggregator.Lookup(fields{scope: s, node: n, keys: format.Keys{mechanismNameKey()}}.text("name"))
	if !found {
		return aggregator.Definition{Supply: aggregator.SupplyIgnored}, public.Mechanism{}
	}
	return d, readOptions(s, n, d)
}

func readOptions(s scope, n *tree.Node, d aggregator.Definition) public.Mechanism {
	f := s.fields(withoutForeignOptions(s, n, d), mechanismKeys(d))
	f.keys = f.keys[1:] // the name has been read
	return mechanism.Choose(d, f.settings())
}

// declaresProgram reports whether a mechanism has a program's declaration under its own name.
func declaresProgram(n *tree.Node) bool {
	name, declared := n.Get("name"), n.Get(command.Key).Get("name")
	return name != nil && declared != nil && name.Text == declared.Text
}

// readProgram reads a mechanism whose definition is in the scenario. That is only data, and starts nothing.
func readProgram(s scope, n *tree.Node) (aggregator.Definition, public.Mechanism) {
	declared := n.Get(command.Key)
	program, err := command.Parse(declared.AppendJSON(nil, "name", "baseline", "target_kw"))
	if err != nil {
		s.within(command.Key).fault(declared.Line, "is not a program's declaration: %v", err)
		return aggregator.Definition{Supply: aggregator.SupplyIgnored}, public.Mechanism{}
	}
	m := readOptions(s, n, program.Definition())
	m.Program = program
	return program.Definition(), m
}

// withoutForeignOptions reports the options of other mechanisms, which deserve a better message than a misspelling.
func withoutForeignOptions(s scope, n *tree.Node, d aggregator.Definition) *tree.Node {
	own := &tree.Node{Kind: n.Kind, Line: n.Line}
	for _, field := range n.Fields {
		hasIt := func(other aggregator.Definition) bool {
			return slices.ContainsFunc(other.Options, func(o aggregator.Option) bool { return o.Name == field.Key })
		}
		owners := mechanism.That(hasIt)
		switch {
		case field.Key == command.Key && !hasIt(d) && (declaresProgram(n) || field.Line == 0):
			// It has been read, or else the command line offers a program that this run does not use.
		case len(owners) == 0 || hasIt(d):
			own.Fields = append(own.Fields, field)
		case field.Value.Kind != tree.Null:
			s.within(field.Key).fault(field.Line, "is an option of %s, not of %s", text.List(owners, "and"), d.Name)
		}
	}
	return own
}

// sharedLimit is a key that limits several households together. Only some mechanisms can keep one.
type sharedLimit struct {
	name string
	line int
	// remedy says how to do without it.
	remedy string
}

func limitsOf(f fields, terms *public.Terms) (limits []sharedLimit) {
	if f.has("supply_kw") {
		limits = append(limits, sharedLimit{name: "supply_kw", line: f.line("supply_kw"), remedy: "leave it out"})
	}
	if terms.Feeders != nil {
		limits = append(limits, sharedLimit{name: "feeders", line: f.line("feeders"), remedy: "leave them out"})
	}
	if terms.HasVoltageLimits() {
		line := f.node.Get("grid").Get("limits").Line
		limits = append(limits, sharedLimit{name: "grid.limits", line: line, remedy: "write limits: report"})
	}
	return limits
}

// checkCombination refuses what makes no sense together.
func checkCombination(f fields, d aggregator.Definition, terms *public.Terms) {
	limits := limitsOf(f, terms)
	if d.Supply == aggregator.SupplyRefused {
		keepers := mechanism.That(func(other aggregator.Definition) bool { return other.Supply.Kept() })
		for _, limit := range limits {
			f.fault(limit.line, "%s cannot be kept by %s; use %s, or %s",
				limit.name, d.Name, text.List(keepers, "or"), limit.remedy)
		}
	}
	if limits == nil && d.Supply == aggregator.SupplyRationed {
		f.fault(f.line("mechanism"), "%s shares a scarce supply, so the scenario needs supply_kw, feeders, "+
			"or a grid with limits: keep", d.Name)
	}
	if others := terms.Cost.NotHourly(); terms.Mechanism.Hourly && others != nil {
		f.fault(f.line("mechanism"), "billing: hourly is a potential game only for quadratic, energy and fixed costs; "+
			"with %s use billing: proportional", text.List(others, "or"))
	}
	if d.NoiseFor(terms.Mechanism, terms.Horizon.Slots) != nil {
		checkNoise(f, d, terms)
	}
	if target := d.ProblemFor(terms.Mechanism).TargetKW; target != nil && len(target) != terms.Horizon.Slots {
		f.fault(f.line("mechanism"), "the definition of %s gives a TargetKW of %d slots, but the horizon has %d",
			d.Name, len(target), terms.Horizon.Slots)
	}
}

func checkNoise(f fields, d aggregator.Definition, terms *public.Terms) {
	if terms.Privacy == public.Plain {
		f.fault(f.line("privacy"), "epsilon needs privacy: secure; under plain the aggregator reads each "+
			"household's report, which carries only a small share of the noise")
	}
	if !d.Supply.Kept() {
		return
	}
	for _, limit := range limitsOf(f, terms) {
		f.fault(limit.line, "%s cannot be kept with epsilon, since the aggregator sees only noisy "+
			"totals; leave one of them out", limit.name)
	}
}

// warnOfNothingToDo notes a mechanism whose objective no plan can change.
func (l *loader) warnOfNothingToDo(s *resolved.Scenario) {
	d, problem := mechanism.Of(s.Terms)
	nothing, usual := "nothing", "keeps its default behaviour"
	if slices.ContainsFunc(s.Homes, pricesWear) {
		nothing, usual = "only wear", "lowers only its wear"
	}
	onCost := problem.Objective == aggregator.CommunityCost || problem.Objective == aggregator.CostPlusIncentives
	if onCost && !d.Passive && !s.Terms.Cost.DependsOnLoad() && !s.Terms.HasLimits() {
		l.note("warning: no cost depends on the load, so %s has %s to lower", d.Name, nothing)
	}
	if slices.ContainsFunc(s.Homes, (*home.Home).Controlled) {
		usual = "without a controller " + usual
	}
	if problem.Objective == aggregator.RetailBills && !slices.ContainsFunc(s.Homes, (*home.Home).HasTariff) {
		l.note("warning: there is no retail tariff, so every household %s", usual)
	}
}

// pricesWear reports whether a household's plans can differ in wear. It asks the specs, which a rolling run has too.
func pricesWear(h *home.Home) bool {
	return h.Participates && slices.ContainsFunc(h.Specs(), func(spec device.Spec) bool {
		switch d := spec.(type) {
		case *device.Battery:
			return d.WearPerKWh > 0
		case *device.Deferrable:
			return d.WearPerKWh > 0 && d.MaxDischargeKW > 0
		}
		return false
	})
}
