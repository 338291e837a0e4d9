package study

import (
	"fmt"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/output/report"
)

// This file has the kinds of chart that a paper's file can ask for, and draws those of means and of rounds.

const kindMeans = "means"

type chartKind struct {
	// needs and takes are the keys that the kind must and may have. values are the choices for y, x and beside.
	needs, takes, values []string
	onePoint             bool
	draw                 func(view) []*report.Chart
}

var chartKinds = map[string]chartKind{
	kindMeans: {needs: []string{"y"}, takes: []string{"worst"}, values: namesOf(runMeasures), draw: view.means},
	"rounds":  {needs: []string{"y"}, takes: []string{"log"}, values: namesOf(roundColumns), draw: view.rounds},
	"load":    {takes: []string{"y"}, values: []string{"net", "imports"}, draw: view.load},
	"stack":   {onePoint: true, draw: view.stack},
	"day":     {needs: []string{"household"}, draw: view.day},
	"bars": {
		needs: []string{"y"}, takes: []string{"beside"}, values: namesOf(householdMeasures), draw: view.bars,
	},
	"scatter":      {needs: []string{"x", "y"}, values: namesOf(householdMeasures), onePoint: true, draw: view.scatter},
	"distribution": {needs: []string{"y"}, values: namesOf(householdMeasures), draw: view.distribution},
}

// view is what a chart is drawn from: the points that it selects, of which each has a finished run.
type view struct {
	chartSpec
	layout layout
	points []*point
	// open is the variations in which the points differ.
	open []int
}

// draw gives no chart if none of the selected points has a result.
func (c chartSpec) draw(l layout) []*report.Chart {
	points := slices.DeleteFunc(l.selected(c.At), func(p *point) bool { return len(p.finished()) == 0 })
	if len(points) == 0 {
		return nil
	}
	return chartKinds[c.Kind].draw(view{chartSpec: c, layout: l, points: points, open: l.open(c.At)})
}

func (v view) nameOf(p *point) string { return v.layout.describe(p, v.open) }

// draw is one point's run in a chart that shows a single draw.
type draw struct {
	*trial
	name string
}

// oneDraw is each point's run with the same seed: the first at which most points have a result.
func (v view) oneDraw() (draws []draw, caption string) {
	for _, candidate := range v.points[0].finished() {
		var same []draw
		for _, p := range v.points {
			for _, t := range p.finished() {
				if t.terms.Seed == candidate.terms.Seed {
					same = append(same, draw{trial: t, name: v.nameOf(p)})
				}
			}
		}
		if len(same) > len(draws) {
			draws = same
		}
	}
	return draws, fmt.Sprintf("One draw, with seed %d.", draws[0].terms.Seed)
}

// means runs along the first open variation, with a line for each combination of the others.
func (v view) means() []*report.Chart {
	m := runMeasures[v.Y]
	along := v.open[0]
	across := axis{key: v.layout.vary[along].Name}
	for _, p := range v.points {
		if !slices.Contains(across.values, p.labels[along]) {
			across.values = append(across.values, p.labels[along])
		}
	}
	c := &report.Chart{Title: v.Title, Caption: "Means, with 95% intervals.", XLabel: across.key, YLabel: m.label}
	if !across.isNumeric() {
		c.Categories = across.values
	}
	for _, p := range v.points {
		values := finiteValues(p.finished(), m.of)
		if values == nil {
			continue
		}
		x := across.position(p.labels[along])
		line := v.layout.describe(p, v.open[1:])
		addPoint(seriesNamed(c, line), x, estimateOf(values))
		if v.Worst {
			worst := seriesNamed(c, line+" (worst)")
			worst.Role = report.Companion
			addPoint(worst, x, estimate{mean: slices.Max(values)})
		}
	}
	return []*report.Chart{c}
}

// rounds plots a column of rounds.csv. On a log scale, values that are not positive are left out.
func (v view) rounds() []*report.Chart {
	m := roundColumns[v.Y]
	draws, caption := v.oneDraw()
	c := &report.Chart{Title: v.Title, Caption: caption, XLabel: "round", YLabel: m.label}
	if v.Log {
		c.YLabel = "log10 of " + m.label
	}
	for _, d := range draws {
		line := report.Series{Name: d.name}
		rounds, values := d.column(m)
		for i, y := range values {
			if v.Log {
				y = math.Log10(y)
			}
			if isFinite(y) {
				line.X = append(line.X, rounds[i])
				line.Y = append(line.Y, y)
			}
		}
		if line.X != nil {
			c.Series = append(c.Series, line)
		}
	}
	return []*report.Chart{c}
}
