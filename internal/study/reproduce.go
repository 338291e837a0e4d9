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
	run     func(*experiment) error
}

// Papers lists the names of the experiments.
func Papers() (names []string) {
	for _, p := range papers {
		names = append(names, p.name)
	}
	return names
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
	all := &Table{header: append([]string{"experiment"}, figureColumns...)}
	page := &report.Page{
		Title:    "The papers, reproduced",
		Subtitle: "Each paper's figures beside flexhood's",
		Lead: []string{`A figure marked "agrees" comes from the paper's own data, and matches it to the digits ` +
			`printed. One marked "other data" can only be compared.`},
	}
	var findings []Finding
	var mismatches []string
	for _, p := range papers {
		if len(r.Papers) > 0 && !slices.Contains(r.Papers, p.name) {
			continue
		}
		e := &experiment{ctx: ctx, full: r.Full, progress: progress, table: Table{header: figureColumns}}
		if err := p.run(e); err != nil {
			return nil, err
		}
		for _, row := range e.table.rows {
			all.add(append([]cell{word(p.name)}, row...)...)
		}
		findings = append(findings, Finding{Source: p.source, Remarks: p.remarks, Table: &e.table})
		mismatches = append(mismatches, e.mismatches...)
		section := report.Section{Heading: p.source, Text: p.remarks, Table: e.table.Text(), Charts: e.charts}
		page.Sections = append(page.Sections, section)
	}
	var mismatch error
	if mismatches != nil {
		mismatch = fmt.Errorf("figures that should be exact are off: %s", strings.Join(mismatches, "; "))
		page.Lead = append(page.Lead, "Some "+mismatch.Error()+".")
	}
	err := out.Write(func(dir string) error { return errors.Join(all.write(dir, reproduceFile), page.Write(dir)) })
	return findings, errors.Join(mismatch, err)
}

const (
	// roundingSlack is half a unit of the last printed digit, and a little more for a value that lies on the tie.
	roundingSlack = 0.501
	// shownScale rounds an exact figure to five decimals, which is one more than any paper prints.
	shownScale = 1e5
)

var figureColumns = []string{"figure", "paper", "flexhood", "verdict"}

// experiment does the runs for one paper, and collects its figures and charts.
type experiment struct {
	ctx      context.Context
	full     bool
	progress Progress

	table  Table
	charts []*report.Chart
	// mismatches describe the figures that should be exact and are not.
	mismatches []string
}

// size is the quick value, or under --full the paper's.
func (e *experiment) size(quick, full string) string {
	if e.full {
		return full
	}
	return quick
}

// exact adds a figure that must agree with the paper's to the digits that it prints.
func (e *experiment) exact(figure, printed string, ours float64) {
	want, _ := asNumber(printed)
	_, decimals, _ := strings.Cut(printed, ".")
	agrees := math.Abs(ours-want) <= roundingSlack*math.Pow10(-len(decimals))
	verdict := "agrees"
	if !agrees {
		verdict = "DIFFERS"
		e.mismatches = append(e.mismatches, fmt.Sprintf("%s is %v, not %s", figure, ours, printed))
	}
	shown := strconv.FormatFloat(math.Round(ours*shownScale)/shownScale, 'f', -1, 64)
	e.table.add(word(figure), word(printed), word(shown), word(verdict))
}

// beside adds a figure from other data than the paper's, which can only be compared.
func (e *experiment) beside(figure, printed string, ours float64) {
	if math.IsNaN(ours) {
		e.table.add(word(figure), word(printed), cell{}, word("no feasible draw"))
	} else {
		e.table.add(word(figure), word(printed), number(ours), word("other data"))
	}
}

func (e *experiment) run(o sim.Options, name string, set ...string) (*sim.Result, error) {
	e.progress(name + " " + strings.Join(set, " "))
	s, err := scenarios.Load(name, set...)
	if err != nil {
		return nil, err
	}
	return sim.Run(e.ctx, s, o)
}

// sweep runs a sweep without a folder.
func (e *experiment) sweep(s Sweep) (*grid, error) {
	g, err := s.prepare(e.ctx)
	if err != nil {
		return nil, err
	}
	return g, s.runAll(e.ctx, g, "", e.progress)
}

// plot adds a chart of a metric over a sweep.
func (e *experiment) plot(g *grid, m metric, name, xLabel, caption string) *report.Chart {
	c := g.chart(m)
	c.Name = name
	c.XLabel = xLabel
	c.Caption = caption
	e.charts = append(e.charts, c)
	return c
}
