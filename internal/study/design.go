package study

import (
	"cmp"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/sim"
)

// point is one combination of a design's variations.
type point struct {
	// labels has one for each variation.
	labels   []string
	set      []string
	options  sim.Options
	seeds    string
	fullOnly bool
	// runs has one for each seed, or none if the point was left to --full.
	runs []*trial
}

// variants is a variation's cases, however they were given.
func (v variation) variants() []variant {
	all := slices.Clone(v.Cases)
	for _, value := range v.Values {
		all = append(all, variant{Label: value, Set: settings{v.Key + "=" + value}})
	}
	return all
}

func (v variation) labels() (labels []string) {
	for _, c := range v.variants() {
		labels = append(labels, c.Label)
	}
	return labels
}

// layout is a design with its points. The last variation varies fastest.
type layout struct {
	vary   []variation
	points []*point
}

func (d design) layOut() layout {
	all := []*point{{set: d.Set, options: withYardsticks(sim.Options{}, d.Yardsticks)}}
	for _, v := range d.Vary {
		var next []*point
		for _, p := range all {
			for _, c := range v.variants() {
				next = append(next, &point{
					labels:   append(slices.Clip(p.labels), c.Label),
					set:      slices.Concat(p.set, c.Set),
					options:  withYardsticks(p.options, c.Yardsticks),
					seeds:    cmp.Or(c.Seeds, p.seeds),
					fullOnly: p.fullOnly || slices.Contains(v.FullOnly, c.Label),
				})
			}
		}
		all = next
	}
	return layout{vary: d.Vary, points: all}
}

var yardstickNames = []string{"central", "benchmark", "shapley"}

func withYardsticks(o sim.Options, names []string) sim.Options {
	o.Central = o.Central || slices.Contains(names, "central")
	o.Benchmark = o.Benchmark || slices.Contains(names, "benchmark")
	o.Shapley = o.Shapley || slices.Contains(names, "shapley")
	return o
}

// selected is the points that a selection keeps.
func (l layout) selected(at selection) []*point {
	isLeftOut := func(p *point) bool {
		for i, v := range l.vary {
			if kept, narrowed := at[v.Name]; narrowed && !slices.Contains(kept, p.labels[i]) {
				return true
			}
		}
		return false
	}
	return slices.DeleteFunc(slices.Clone(l.points), isLeftOut)
}

// open is the indices of the variations that a selection does not narrow to one label.
func (l layout) open(at selection) (open []int) {
	for i, v := range l.vary {
		if len(at[v.Name]) != 1 {
			open = append(open, i)
		}
	}
	return open
}

// counterpart is the point that has p's labels, except for those in the selection.
func (l layout) counterpart(p *point, against selection) *point {
	at := selection{}
	for i, v := range l.vary {
		at[v.Name] = p.labels[i : i+1]
		if other, differs := against[v.Name]; differs {
			at[v.Name] = other
		}
	}
	return l.selected(at)[0]
}

// describe gives a point's labels in some variations. A bare number gets its variation's name.
func (l layout) describe(p *point, variations []int) string {
	var parts []string
	for _, i := range variations {
		label := p.labels[i]
		if _, isNumber := asNumber(label); isNumber {
			label = l.vary[i].Name + " " + label
		}
		parts = append(parts, label)
	}
	return strings.Join(parts, ", ")
}

// finished is the point's runs that gave a result.
func (p *point) finished() []*trial {
	return slices.DeleteFunc(slices.Clone(p.runs), func(t *trial) bool { return t.failure != "" })
}
