package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/scenarios"
	"github.com/flexhood/flexhood/sim"
)

const reproduceFile = "reproduce.csv"

// Reproduction runs the papers' experiments.
type Reproduction struct {
	// Papers are names from Papers; none means all.
	Papers []string
	// Full runs the papers' own sizes and numbers of draws.
	Full  bool
	Dir   string
	Force bool
}

type paper struct {
	name, source string
	// remarks say where the data differ, and where the results disagree.
	remarks string
	run     func(*lab)
}

// Papers lists the names of the experiments.
func Papers() (names []string) {
	for _, p := range papers {
		names = append(names, p.name)
	}
	return names
}

// lab is the bench that one paper's experiments run on. After an error, it does nothing more.
type lab struct {
	ctx      context.Context
	full     bool
	progress Progress
	table    Table
	charts   []*report.Chart
	off      []string
	err      error
}

// size is the quick value, or under --full the paper's.
func (l *lab) size(quick, full string) string {
	if l.full {
		return full
	}
	return quick
}

// exact adds a figure that must agree with the paper's to the digits that it prints.
func (l *lab) exact(figure, printed string, ours float64) {
	want, _ := asNumber(printed)
	_, decimals, _ := strings.Cut(printed, ".")
	verdict := "agrees"
	if !(math.Abs(ours-want) <= 0.501*math.Pow10(-len(decimals))) {
		verdict, l.off = "DIFFERS", append(l.off, fmt.Sprintf("%s is %v, not %s", figure, ours, printed))
	}
	l.table.add(word(figure), word(printed), word(strconv.FormatFloat(math.Round(ours*1e5)/1e5, 'f', -1, 64)), word(verdict))
}

// beside adds a figure from other data than the paper's, which can only be compared.
func (l *lab) beside(figure, printed string, ours float64) {
	if math.IsNaN(ours) {
		l.table.add(word(figure), word(printed), cell{}, word("no feasible draw"))
	} else {
		l.table.add(word(figure), word(printed), number(ours), word("other data"))
	}
}

func (l *lab) run(o sim.Options, name string, set ...string) *sim.Result {
	var s *scenarios.Scenario
	var r *sim.Result
	if l.progress(name + " " + strings.Join(set, " ")); l.err == nil {
		s, l.err = scenarios.Load(name, set...)
	}
	if l.err == nil {
		r, l.err = sim.Run(l.ctx, s, o)
	}
	return r
}

func (l *lab) sweep(s Sweep) *grid {
	var g *grid
	if l.err == nil {
		g, l.err = s.prepare(l.ctx)
	}
	if l.err == nil {
		l.err = s.play(l.ctx, g, "", l.progress)
	}
	return g
}

func (g *grid) mean(point int, metric string) float64 {
	return g.estimate(point, metricNamed(metric)).mean
}

// plot adds a chart of a metric over a sweep.
func (l *lab) plot(g *grid, m metric, name, xLabel, caption string) {
	c := g.chart(m)
	c.Name, c.XLabel, c.Caption = name, xLabel, caption
	l.charts = append(l.charts, c)
}

// Finding is what one paper's experiments gave.
type Finding struct {
	Source, Remarks string
	Table           *Table
}

// Run runs the experiments, and writes their table and page. If a figure that can be reproduced exactly
// is off, it returns the findings and an error.
func (r Reproduction) Run(ctx context.Context, progress Progress) ([]Finding, error) {
	for _, name := range r.Papers {
		if !slices.Contains(Papers(), name) {
			return nil, fmt.Errorf("%w: %s is not %s", ErrBadPlan, text.Quote(name), text.List(Papers(), "or"))
		}
	}
	out := target(r.Dir, r.Force, reproduceFile)
	if err := out.Check(); err != nil {
		return nil, err
	}
	all := &Table{header: []string{"experiment", "figure", "paper", "flexhood", "verdict"}}
	page := &report.Page{Title: "The papers, reproduced", Subtitle: "Each paper's figures beside flexhood's"}
	var findings []Finding
	var off []string
	for _, p := range papers {
		if len(r.Papers) > 0 && !slices.Contains(r.Papers, p.name) {
			continue
		}
		l := &lab{ctx: ctx, full: r.Full, progress: progress, table: Table{header: all.header[1:]}}
		if p.run(l); l.err != nil {
			return nil, l.err
		}
		for _, row := range l.table.rows {
			all.add(append([]cell{word(p.name)}, row...)...)
		}
		findings, off = append(findings, Finding{p.source, p.remarks, &l.table}), append(off, l.off...)
		page.Sections = append(page.Sections, report.Section{Heading: p.source, Text: p.remarks, Table: l.table.Text(), Charts: l.charts})
	}
	page.Lead = []string{`A figure marked "agrees" comes from the paper's own data, and matches it to the digits printed. One marked "other data" can only be compared.`}
	var mismatch error
	if off != nil {
		mismatch = fmt.Errorf("figures that should be exact are off: %s", strings.Join(off, "; "))
		page.Lead = append(page.Lead, "Some "+mismatch.Error()+".")
	}
	return findings, errors.Join(mismatch, out.Write(func(dir string) error { return errors.Join(all.write(dir, reproduceFile), page.Write(dir)) }))
}
