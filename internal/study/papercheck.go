package study

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/flexhood/flexhood/internal/input/text"
)

// This file finds the mistakes in a paper's file that its shape alone does not show.

func (e experiment) check() error {
	if err := e.Sweep.check(); err != nil {
		return err
	}
	l := e.Sweep.layOut()
	for _, f := range e.Figures {
		if err := f.check(l); err != nil {
			return err
		}
	}
	for _, c := range e.Charts {
		if err := c.check(l); err != nil {
			return err
		}
	}
	return nil
}

// mostListed is the longest list of choices that a message spells out. The metrics would fill five lines.
const mostListed = 10

// oneOf refuses a word that is not among the choices.
func (l located) oneOf(key, word string, choices []string) error {
	switch {
	case slices.Contains(choices, word):
		return nil
	case len(choices) == 0:
		return l.fault("%s is %s, but there is none to choose from", key, text.Quote(word))
	case len(choices) > mostListed:
		return l.fault("%s cannot be %s; the nearest is %s", key, text.Quote(word), text.Nearest(word, choices))
	}
	return l.fault("%s must be %s, not %s", key, text.List(choices, "or"), text.Quote(word))
}

// eachOf is oneOf for any number of words. An empty one stands for a key that is absent.
func (l located) eachOf(key string, choices []string, words ...string) error {
	for _, word := range words {
		if err := l.oneOf(key, word, choices); err != nil && word != "" {
			return err
		}
	}
	return nil
}

func (l located) checkSeeds(spec string) error {
	if _, err := parseSeeds(spec); err != nil && spec != "" {
		return l.fault("seeds must be a count such as 10, a range such as 11..20, or a list such as \"3,7\", not %s",
			text.Quote(spec))
	}
	return nil
}

func namesOf[T any](table map[string]T) []string { return slices.Sorted(maps.Keys(table)) }

func (d design) check() error {
	var names []string
	points := 1
	for _, v := range d.Vary {
		if err := v.check(); err != nil {
			return err
		}
		names = append(names, v.Name)
		points *= len(v.labels())
		if points > maxRuns {
			return d.fault("the sweep has more than %d points", maxRuns)
		}
	}
	if hasRepeats(names) {
		return d.fault("two variations have the same name")
	}
	return cmp.Or(
		d.checkSeeds(d.Seeds),
		d.checkSeeds(d.FullSeeds),
		d.eachOf("a yardstick", yardstickNames, d.Yardsticks...),
	)
}

func (v variation) check() error {
	byKey := v.Key != "" && v.Values != nil && v.Cases == nil
	byCases := v.Key == "" && v.Values == nil && v.Cases != nil
	if !byKey && !byCases {
		return v.fault("a variation needs either key and values, or cases")
	}
	if hasRepeats(v.labels()) {
		return v.fault("the variation %s has a label twice", text.Quote(v.Name))
	}
	for _, c := range v.Cases {
		if err := cmp.Or(c.checkSeeds(c.Seeds), c.eachOf("a yardstick", yardstickNames, c.Yardsticks...)); err != nil {
			return err
		}
	}
	return v.eachOf("a label in full_only", v.labels(), v.FullOnly...)
}

func (l located) checkSelection(key string, s selection, vary []variation) error {
	labelsOf := map[string][]string{}
	for _, v := range vary {
		labelsOf[v.Name] = v.labels()
	}
	for _, name := range namesOf(s) {
		if err := l.oneOf("a variation in "+key, name, namesOf(labelsOf)); err != nil {
			return err
		}
		for _, label := range s[name] {
			if err := l.oneOf(name, label, labelsOf[name]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f figure) check(l layout) error {
	err := cmp.Or(
		f.checkMetric(),
		f.checkSelection("at", f.At, l.vary),
		f.checkSelection("against", f.Against, l.vary),
		f.eachOf("as", namesOf(comparisons), f.As),
		f.eachOf("pick", []string{pickLowest, pickHighest}, f.Pick),
	)
	if err != nil {
		return err
	}
	if (len(f.Against) == 0) != (f.As == "") {
		return f.fault("against and as go together")
	}
	for _, labels := range f.Against {
		if len(labels) > 1 {
			return f.fault("against takes one label for each variation")
		}
	}
	return f.checkPrinted(l)
}

func (f figure) checkMetric() error {
	_, isOfHousehold := householdMeasures[f.Metric]
	_, isOfRun := runMeasures[f.Metric]
	wantsRun := f.Household == "" && f.Over == ""
	switch {
	case f.Household != "" && f.Over != "":
		return f.fault("a figure takes household or over, not both")
	case wantsRun && isOfHousehold && !isOfRun:
		return f.fault("%s is a household's metric, so the figure needs household or over", f.Metric)
	case wantsRun:
		return f.oneOf("a run's metric", f.Metric, namesOf(runMeasures))
	}
	return errors.Join(
		f.oneOf("a household's metric", f.Metric, namesOf(householdMeasures)),
		f.eachOf("over", namesOf(reductions), f.Over),
	)
}

func (f figure) checkPrinted(l layout) error {
	rows := len(l.selected(f.At))
	if f.Pick != "" {
		rows = 1
	}
	if (f.Paper != nil || f.Exact) && len(f.Paper) != rows {
		return f.fault("paper needs a value for each of the figure's %d rows, but has %d", rows, len(f.Paper))
	}
	for _, printed := range f.Paper {
		if _, ok := asNumber(printed); f.Exact && !ok {
			return f.fault("an exact figure must be a number, not %s", text.Quote(printed))
		}
	}
	return nil
}

func (c chartSpec) check(l layout) error {
	if err := cmp.Or(c.oneOf("kind", c.Kind, namesOf(chartKinds)), c.checkSelection("at", c.At, l.vary)); err != nil {
		return err
	}
	kind := chartKinds[c.Kind]
	given := map[string]bool{
		"y": c.Y != "", "x": c.X != "", "beside": c.Beside != "", "household": c.Household != "",
		"worst": c.Worst, "log": c.Log,
	}
	for _, key := range namesOf(given) {
		if given[key] && !slices.Contains(kind.needs, key) && !slices.Contains(kind.takes, key) {
			return c.fault("a chart of the kind %s does not take %s", c.Kind, key)
		}
		if !given[key] && slices.Contains(kind.needs, key) {
			return c.fault("a chart of the kind %s needs %s", c.Kind, key)
		}
	}
	points := len(l.selected(c.At))
	if kind.onePoint && points > 1 {
		return c.fault("a chart of the kind %s shows one point, but at leaves %d", c.Kind, points)
	}
	if c.Kind == kindMeans && l.open(c.At) == nil {
		return c.fault("a chart of means needs a variation to run along")
	}
	return cmp.Or(
		c.eachOf("y", kind.values, c.Y),
		c.eachOf("x", kind.values, c.X),
		c.eachOf("beside", kind.values, c.Beside),
	)
}
