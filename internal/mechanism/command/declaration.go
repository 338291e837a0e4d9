package command

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/text"
)

const (
	defaultName = "program"
	// usualMostCalls ends a program that calls without end. The built-in mechanisms need a few thousand.
	usualMostCalls = 100_000
	// repaired is the supply of a program that declares none. It suits every scenario: flexhood brings plans that the
	// program leaves over a limit within it.
	repaired = "repaired"
)

// declaration is an aggregator.Definition as a program gives it, and as a resolved scenario keeps it.
type declaration struct {
	Name      string   `json:"name"`
	Options   []option `json:"options,omitempty"`
	Supply    string   `json:"supply,omitempty"`
	Objective string   `json:"objective,omitempty"`
	Billing   string   `json:"billing,omitempty"`
	// TargetKW names a series among the options.
	TargetKW  string `json:"target_kw,omitempty"`
	Claims    bool   `json:"claims,omitempty"`
	EqualPay  bool   `json:"equal_pay,omitempty"`
	PaidShare scalar `json:"paid_share,omitempty"`
	Noise     *noise `json:"noise,omitempty"`
	Yardstick string `json:"yardstick,omitempty"`
	Baseline  string `json:"baseline,omitempty"`
	Passive   bool   `json:"passive,omitempty"`
	Game      bool   `json:"game,omitempty"`
	MostCalls int    `json:"most_calls,omitempty"`
}

type option struct {
	Name    string   `json:"name"`
	Kind    string   `json:"kind,omitempty"`
	Min     *float64 `json:"min,omitempty"`
	Max     *float64 `json:"max,omitempty"`
	Choices []string `json:"choices,omitempty"`
	Default scalar   `json:"default,omitempty"`
}

// noise is an aggregator.Noise. Each number may be the name of an option, and there is no noise while epsilon is 0.
type noise struct {
	Epsilon scalar `json:"epsilon"`
	Delta   scalar `json:"delta"`
	ClipKW  scalar `json:"clip_kw"`
	Sums    scalar `json:"sums"`
	Fresh   bool   `json:"fresh,omitempty"`
}

// scalar is a number, a flag or a word, as it would be typed.
type scalar string

func (s *scalar) UnmarshalJSON(data []byte) error {
	switch data[0] {
	case '[', '{':
		return errors.New("a default or an amount must be a number, a word, true or false")
	case '"', 'n':
		return json.Unmarshal(data, (*string)(s))
	}
	*s = scalar(data)
	return nil
}

func (s scalar) MarshalJSON() ([]byte, error) {
	if number, err := strconv.ParseFloat(string(s), 64); err == nil && json.Valid([]byte(s)) {
		return json.Marshal(number)
	}
	if s == "true" || s == "false" {
		return []byte(s), nil
	}
	return json.Marshal(string(s))
}

// under is the number, or the value of the option that it names.
func (s scalar) under(options aggregator.Options) float64 {
	if number, err := strconv.ParseFloat(string(s), 64); err == nil {
		return number
	}
	return options.Number(string(s))
}

// The words of a declaration. One that is left out reads as the zero value, but for the supply.
var (
	kinds = map[string]aggregator.Kind{
		"number": aggregator.Number, "integer": aggregator.Integer, "choice": aggregator.Choice,
		"flag": aggregator.Flag, "series": aggregator.Series,
	}
	supplies = map[string]aggregator.Supply{
		repaired: aggregator.SupplyKept, "kept": aggregator.SupplyKept, "rationed": aggregator.SupplyRationed,
		"ignored": aggregator.SupplyIgnored, "refused": aggregator.SupplyRefused,
	}
	objectives = map[string]aggregator.Objective{
		"community_cost": aggregator.CommunityCost, "retail_bills": aggregator.RetailBills,
		"cost_plus_incentives": aggregator.CostPlusIncentives, "distance_from_target": aggregator.DistanceFromTarget,
		"worst_discomfort": aggregator.WorstDiscomfort, "total_discomfort": aggregator.TotalDiscomfort,
	}
	billings = map[string]aggregator.Billing{
		"shared_by_energy": aggregator.SharedByEnergy, "shared_hourly": aggregator.SharedHourly,
		"retail": aggregator.Retail,
	}
	yardsticks = map[string]aggregator.Yardstick{
		"fair_bills": aggregator.FairBills, "fair_incentives": aggregator.FairIncentives,
	}
)

func (d *declaration) supply() string { return cmp.Or(d.Supply, repaired) }

// definition has a Run that fails. A session has the one that talks to the program.
func (d *declaration) definition() aggregator.Definition {
	out := aggregator.Definition{
		Name: d.Name, Problem: d.problem, Noise: d.Noise.under, Baseline: d.Baseline, Supply: supplies[d.supply()],
		Yardstick: yardsticks[d.Yardstick], Passive: d.Passive, Game: d.Game,
		Run: func(context.Context, *aggregator.Community) error { return d.errNoCommand() },
	}
	for _, o := range d.Options {
		least, most := o.limits()
		out.Options = append(out.Options, aggregator.Option{
			Name: o.Name, Kind: kinds[o.Kind], Min: least, Max: most, Choices: o.Choices, Default: string(o.Default),
		})
	}
	return out
}

func (d *declaration) errNoCommand() error {
	return fmt.Errorf("the mechanism %s is %w", d.Name, ErrNoCommand)
}

func (o option) limits() (least, most float64) {
	return *cmp.Or(o.Min, &format.AnyNumber.Min), *cmp.Or(o.Max, &format.AnyNumber.Max)
}

func (d *declaration) problem(options aggregator.Options) aggregator.Problem {
	problem := aggregator.Problem{
		Objective: objectives[d.Objective], Billing: billings[d.Billing],
		Claims: d.Claims, EqualPay: d.EqualPay, PaidShare: cmp.Or(d.PaidShare, "0").under(options),
	}
	if d.TargetKW != "" {
		problem.TargetKW = options.Series(d.TargetKW)
	}
	return problem
}

func (n *noise) under(options aggregator.Options, _ int) *aggregator.Noise {
	if n == nil || n.Epsilon.under(options) == 0 {
		return nil
	}
	return &aggregator.Noise{
		Epsilon: n.Epsilon.under(options), Delta: n.Delta.under(options), ClipKW: n.ClipKW.under(options),
		Sums: int(n.Sums.under(options)), Fresh: n.Fresh,
	}
}

// check says what is wrong with a declaration.
func (d *declaration) check() error {
	var faults []error
	for _, o := range d.Options {
		faults = append(faults, o.check())
	}
	faults = append(faults,
		checkWord("supply", d.Supply, supplies), checkWord("objective", d.Objective, objectives),
		checkWord("billing", d.Billing, billings), checkWord("yardstick", d.Yardstick, yardsticks),
		d.checkAmount("paid_share", cmp.Or(d.PaidShare, "0")), checkText("baseline", d.Baseline, longestLabel))
	if n := d.Noise; n != nil {
		isWhole := !slices.Contains([]scalar{n.Epsilon, n.Delta, n.ClipKW, n.Sums}, "")
		faults = append(faults, must(isWhole, "noise needs epsilon, delta, clip_kw and sums"))
		faults = append(faults, d.checkAmount("noise.epsilon", n.Epsilon), d.checkAmount("noise.delta", n.Delta),
			d.checkAmount("noise.clip_kw", n.ClipKW), d.checkAmount("noise.sums", n.Sums))
	}
	if d.TargetKW != "" && !d.hasOption(d.TargetKW, aggregator.Series) {
		faults = append(faults, errors.New("target_kw must name an option that is a series"))
	}
	if _, isTaken := aggregator.Lookup(d.Name); isTaken {
		faults = append(faults, fmt.Errorf("the name %s is taken by a mechanism of flexhood's", d.Name))
	}
	if d.MostCalls < 0 {
		faults = append(faults, errors.New("most_calls must not be negative"))
	}
	return cmp.Or(cmp.Or(faults...), d.definition().Check())
}

func (d *declaration) hasOption(name string, among ...aggregator.Kind) bool {
	isIt := func(o option) bool { return o.Name == name && slices.Contains(among, kinds[o.Kind]) }
	return slices.ContainsFunc(d.Options, isIt)
}

func (d *declaration) checkAmount(key string, amount scalar) error {
	number, err := strconv.ParseFloat(string(amount), 64)
	if err == nil && number >= 0 && number <= format.Huge {
		return nil
	}
	if err != nil && d.hasOption(string(amount), aggregator.Number, aggregator.Integer) {
		return nil
	}
	return fmt.Errorf("%s must be a number from 0 to %g, or name an option that is a number", key, format.Huge)
}

var choiceWord = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)

func (o option) check() error {
	name := text.Quote(o.Name)
	if o.Name == Key {
		return fmt.Errorf("the name %s is taken, and no option can have it", name)
	}
	if least, most := o.limits(); least == 0 && most == 0 { // a Definition would read that as any number
		return fmt.Errorf("the option %s has a min and a max of 0", name)
	}
	for _, choice := range o.Choices {
		_, err := strconv.ParseFloat(choice, 64)
		if !choiceWord.MatchString(choice) || err == nil || choice == "true" || choice == "false" || choice == "null" {
			return fmt.Errorf("the option %s has the choice %s; use a word in lower case", name, text.Quote(choice))
		}
	}
	return checkWord("the kind of the option "+name, o.Kind, kinds)
}

func checkWord[T any](key, word string, known map[string]T) error {
	if _, found := known[word]; found || word == "" {
		return nil
	}
	return fmt.Errorf("%s must be %s, not %s", key, text.List(slices.Sorted(maps.Keys(known)), "or"), text.Quote(word))
}
