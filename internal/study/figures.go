package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// This file sets flexhood's figures beside a paper's.

const (
	// roundingSlack is half a unit of the last printed digit, and a little more for a value that lies on the tie.
	roundingSlack = 0.501
	// shownScale rounds an exact figure to five decimals, which is one more than any paper prints.
	shownScale = 1e5

	pickLowest, pickHighest = "lowest", "highest"
)

// The verdicts.
const (
	agrees       = "agrees"
	differs      = "DIFFERS"
	otherData    = "other data"
	otherMachine = "other data and machine"
	oursOnly     = "not in the paper"
	infeasible   = "no feasible draw"
	noValue      = "does not apply"
	needsFull    = "needs --full"
)

// comparisons turn the ratio of two values into what a figure shows.
var comparisons = map[string]func(ratio float64) float64{
	"ratio":        func(ratio float64) float64 { return ratio },
	"rise_percent": func(ratio float64) float64 { return percentRise(ratio, 1) },
	"fall_percent": func(ratio float64) float64 { return percentFall(ratio, 1) },
}

// row is one of flexhood's figures, with the paper's.
type row struct {
	name, printed, where, verdict string
	estimate
	// draws is the value at each seed.
	draws []float64
}

// rows has one for each point that the figure selects, or the one that it picks.
func (f figure) rows(l layout, label string) []row {
	var rows []row
	for i, p := range l.selected(f.At) {
		r := row{name: f.Name}
		if labels := l.describe(p, l.open(f.At)); labels != "" {
			r.name += ": " + labels
		}
		if f.Paper != nil {
			r.printed = f.Paper[min(i, len(f.Paper)-1)] // a pick has one for all
		}
		if r.printed != "" {
			r.where = cmp.Or(f.Where, label)
		}
		if f.As == "" {
			r.draws = finiteValues(p.finished(), f.valueIn)
			r.estimate = estimateOf(r.draws)
		} else {
			r.estimate, r.draws = f.compare(p, l.counterpart(p, f.Against))
		}
		r.verdict = f.verdict(p, r)
		rows = append(rows, r)
	}
	return f.picked(rows)
}

func (f figure) picked(rows []row) []row {
	measured := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.n == 0 })
	byMean := func(a, b row) int { return cmp.Compare(a.mean, b.mean) }
	switch {
	case f.Pick == "":
		return rows
	case len(measured) == 0:
		return rows[:1]
	case f.Pick == pickLowest:
		return []row{slices.MinFunc(measured, byMean)}
	}
	return []row{slices.MaxFunc(measured, byMean)}
}

// valueIn is the figure in one run, or NaN.
func (f figure) valueIn(t *trial) float64 {
	value := math.NaN()
	ofHousehold := householdMeasures[f.Metric].of
	switch {
	case t.failure != "":
	case f.Household != "":
		if h, found := t.household(f.Household); found {
			value = ofHousehold(h)
		}
	case f.Over != "":
		if values := finiteValues(t.households, ofHousehold); values != nil {
			value = reductions[f.Over](values)
		}
	default:
		value = runMeasures[f.Metric].of(t)
	}
	if f.Times != nil {
		value *= *f.Times
	}
	return value
}

// compare estimates the ratio of two points' means, over the seeds at which both have a value.
func (f figure) compare(p, base *point) (e estimate, draws []float64) {
	var values, bases []float64
	for _, t := range p.finished() {
		for _, other := range base.finished() {
			if other.terms.Seed == t.terms.Seed && isFinite(f.valueIn(t)) && isFinite(f.valueIn(other)) {
				values = append(values, f.valueIn(t))
				bases = append(bases, f.valueIn(other))
			}
		}
	}
	meanBase := stat.Mean(bases, nil)
	ratio := stat.Mean(values, nil) / meanBase
	if !isFinite(ratio) {
		return estimate{}, nil
	}
	// The delta method: the linearised ratios have the ratio of the means as their mean, and give its interval.
	shown := comparisons[f.As]
	var linearised []float64
	for i, v := range values {
		linearised = append(linearised, shown(ratio+(v-ratio*bases[i])/meanBase))
		if bases[i] != 0 {
			draws = append(draws, shown(v/bases[i]))
		}
	}
	return estimateOf(linearised), draws
}

func (f figure) verdict(p *point, r row) string {
	switch {
	case len(p.runs) == 0:
		return needsFull
	case f.Exact && r.n > 0 && roundsTo(r.mean, r.printed):
		return agrees
	case f.Exact:
		return differs
	case len(p.finished()) == 0:
		return infeasible
	case r.n == 0:
		return noValue
	case r.printed == "":
		return oursOnly
	case f.Metric == "seconds":
		return otherMachine
	}
	return otherData
}

// roundsTo reports whether a value agrees with a printed number to that number's digits.
func roundsTo(value float64, printed string) bool {
	want, _ := asNumber(printed)
	_, decimals, _ := strings.Cut(printed, ".")
	return math.Abs(value-want) <= roundingSlack*math.Pow10(-len(decimals))
}

// ours is flexhood's figure. An exact one has all the digits that it is judged by.
func (r row) ours() cell {
	switch {
	case r.n == 0:
		return cell{}
	case r.verdict == agrees || r.verdict == differs:
		return word(strconv.FormatFloat(math.Round(r.mean*shownScale)/shownScale, 'f', -1, 64))
	}
	return number(r.mean)
}

// extremes are the lowest and the highest of several draws.
func (r row) extremes() (lowest, highest *float64) {
	if len(r.draws) < 2 {
		return nil, nil
	}
	return new(slices.Min(r.draws)), new(slices.Max(r.draws))
}

var csvColumns = []string{
	"experiment", "figure", "paper", "flexhood", "verdict", "where", "n", "ci_low", "ci_high", "lowest", "highest",
}

func (r row) csvCells(paper string) []cell {
	lowest, highest := r.extremes()
	return []cell{
		word(paper), word(r.name), word(r.printed), r.ours(), word(r.verdict), word(r.where),
		count(r.n), maybe(r.low), maybe(r.high), maybe(lowest), maybe(highest),
	}
}

// readerTable is rows as a page shows them.
func readerTable(rows []row) *Table {
	t := &Table{header: []string{"figure", "paper", "flexhood", "95% interval", "range", "draws", "verdict", "where"}}
	for _, r := range rows {
		interval, extremes := span(r.low, r.high), span(r.extremes())
		t.add(word(r.name), word(r.printed), r.ours(), interval, extremes, count(r.n), word(r.verdict), word(r.where))
	}
	return t
}

func span(low, high *float64) cell {
	if low == nil {
		return cell{}
	}
	return word(fmt.Sprintf("%s to %s", maybe(low), maybe(high)))
}
