package study

import (
	"cmp"
	"strings"

	"github.com/flexhood/flexhood/internal/output/report"
)

// This file draws a paper's charts of a value that each household has.

const (
	// groupWidth is the share of its place on the X axis that a group of columns or violins fills.
	groupWidth = 0.8
	// mostNamed is the most households whose ids fit under their columns.
	mostNamed = 12
)

// bars has a group of columns for each household: one for each point, and one for the first point's beside.
func (v view) bars() []*report.Chart {
	m := householdMeasures[v.Y]
	draws, caption := v.oneDraw()
	c := &report.Chart{Title: v.Title, Caption: caption, XLabel: "household", YLabel: m.label}
	for _, d := range draws {
		c.Series = append(c.Series, d.columns(cmp.Or(d.name, m.label), m))
	}
	if v.Beside != "" {
		beside := householdMeasures[v.Beside]
		reference := draws[0].columns(beside.label, beside)
		reference.Role = report.Reference
		c.Series = append(c.Series, reference)
	}
	if households := draws[0].households; len(households) <= mostNamed {
		var ids []string
		for _, h := range households {
			ids = append(ids, h.ID)
		}
		c.Categories = withoutCommonStem(ids)
	}
	standSideBySide(c.Series)
	return []*report.Chart{c}
}

func (t *trial) columns(name string, m measure[household]) report.Series {
	s := report.Series{Name: name, Style: report.Columns}
	for n, h := range t.households {
		if y := m.of(h); isFinite(y) {
			s.X = append(s.X, float64(n))
			s.Y = append(s.Y, y)
		}
	}
	return s
}

// withoutCommonStem shortens the ids of one population, such as home-01, to their numbers.
func withoutCommonStem(ids []string) []string {
	if len(ids) == 0 {
		return nil
	}
	stem := ids[0][:strings.LastIndex(ids[0], "-")+1]
	var short []string
	for _, id := range ids {
		rest, hasStem := strings.CutPrefix(id, stem)
		if !hasStem {
			return ids
		}
		short = append(short, rest)
	}
	return short
}

// standSideBySide narrows and shifts series, so that those at one X do not overlap.
func standSideBySide(series []report.Series) {
	width := groupWidth / float64(len(series))
	for i := range series {
		series[i].Width = width
		for j := range series[i].X {
			series[i].X[j] += (float64(i)+0.5)*width - groupWidth/2
		}
	}
}

// scatter has a dot for each household, coloured by its types of device.
func (v view) scatter() []*report.Chart {
	across, up := householdMeasures[v.X], householdMeasures[v.Y]
	draws, caption := v.oneDraw()
	c := &report.Chart{Title: v.Title, Caption: caption, XLabel: across.label, YLabel: up.label}
	for _, h := range draws[0].households {
		if x, y := across.of(h), up.of(h); isFinite(x) && isFinite(y) {
			dots := seriesNamed(c, h.deviceTypes())
			dots.Style = report.Dots
			dots.X = append(dots.X, x)
			dots.Y = append(dots.Y, y)
		}
	}
	return []*report.Chart{c}
}

// distribution has a violin for each point and each set of device types, over the households of all seeds.
func (v view) distribution() []*report.Chart {
	m := householdMeasures[v.Y]
	c := &report.Chart{Title: v.Title, Caption: "All draws together, with the range and the median.", YLabel: m.label}
	for i, p := range v.points {
		c.Categories = append(c.Categories, v.nameOf(p))
		samples := map[string][]float64{}
		for _, t := range p.finished() {
			for _, h := range t.households {
				if y := m.of(h); isFinite(y) {
					samples[h.deviceTypes()] = append(samples[h.deviceTypes()], y)
				}
			}
		}
		for _, types := range namesOf(samples) {
			violins := seriesNamed(c, types)
			violins.Style = report.Violins
			violins.X = append(violins.X, float64(i))
			violins.Samples = append(violins.Samples, samples[types])
		}
	}
	standSideBySide(c.Series)
	return []*report.Chart{c}
}
