package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/report"
)

// What a reproduction's folder holds, besides its index page. papersDir has a folder for each paper.
const (
	reproduceFile = "reproduce.csv"
	papersDir     = "papers"
)

const howToRead = `A figure marked "agrees" comes from the paper's own data, and matches it to the digits printed. ` +
	`One marked "other data" can only be compared. It is a mean over draws, with its 95% interval and the range of ` +
	`the draws. Times differ in the machine as well as in the data.`

// Reproduction runs the papers' experiments.
type Reproduction struct {
	// Papers are names from Papers, or the paths of files like theirs. None means all that are built in.
	Papers []string
	// Full runs the papers' own sizes and numbers of draws.
	Full  bool
	Dir   string
	Force bool
}

// Finding is what one paper's experiments gave.
type Finding struct {
	Source string
	// Notes are the paper's remarks, the inputs that were chosen, what is left out, and what gave no result.
	Notes []string
	Table *Table
}

// reproduced is a paper whose experiments have been run.
type reproduced struct {
	*paper
	rows     []row
	sections []report.Section
	failures []string
}

// Run runs the experiments, and writes their table and pages. If a figure that can be reproduced exactly
// is off, it returns the findings and an error.
func (r Reproduction) Run(ctx context.Context, progress Progress) ([]Finding, error) {
	papers, err := loadPapers(r.Papers)
	if err != nil {
		return nil, err
	}
	out := target(r.Dir, r.Force, reproduceFile, papersDir)
	if err := out.Check(); err != nil {
		return nil, err
	}
	for _, p := range papers {
		if err := (&runner{paper: p, full: r.Full}).prepare(ctx); err != nil {
			return nil, err
		}
	}
	var all []reproduced
	var findings []Finding
	for _, p := range papers {
		done, err := (&runner{paper: p, full: r.Full, progress: progress}).reproduce(ctx)
		if err != nil {
			return nil, err
		}
		all = append(all, done)
		findings = append(findings, done.finding())
	}
	err = out.Write(func(dir string) error { return writeReproduction(dir, all) })
	return findings, errors.Join(mismatchIn(all...), err)
}

func loadPapers(names []string) (papers []*paper, err error) {
	if len(names) == 0 {
		names = Papers()
	}
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			continue
		}
		p, err := loadPaper(name)
		if err != nil {
			return nil, err
		}
		// Some file systems do not tell the cases apart.
		if slices.ContainsFunc(papers, func(other *paper) bool { return strings.EqualFold(other.name, p.name) }) {
			return nil, fmt.Errorf("%w: two papers are named %s; rename a file", ErrBadPlan, text.Quote(p.name))
		}
		papers = append(papers, p)
	}
	return papers, nil
}

func (r *runner) reproduce(ctx context.Context) (reproduced, error) {
	done := reproduced{paper: r.paper}
	for i, e := range r.paper.Experiments {
		l, err := r.run(ctx, e)
		if err != nil {
			return reproduced{}, err
		}
		section := report.Section{Heading: e.Label + ": " + e.Title, Text: e.Text}
		var rows []row
		for _, f := range e.Figures {
			rows = append(rows, f.rows(l, e.Label)...)
		}
		if rows != nil {
			section.Table = readerTable(rows).Text()
		}
		for _, c := range e.Charts {
			section.Charts = append(section.Charts, c.draw(l)...)
		}
		for j, c := range section.Charts {
			c.Name = fmt.Sprintf("%02d-%s-%d", i+1, folder.Name(strings.ReplaceAll(e.Label, ".", "")), j+1)
		}
		for _, note := range []string{l.failureNote(), e.missingNote(l)} {
			if note != "" {
				section.Items = append(section.Items, note)
				done.failures = append(done.failures, e.Label+": "+note)
			}
		}
		done.rows = append(done.rows, rows...)
		done.sections = append(done.sections, section)
	}
	return done, nil
}

// failureNote is empty if every run gave a result.
func (l layout) failureNote() string {
	var failures []string
	total := 0
	for _, p := range l.points {
		total += len(p.runs)
		for _, t := range p.runs {
			if t.failure != "" {
				failures = append(failures, t.failure)
			}
		}
	}
	if failures == nil {
		return ""
	}
	return fmt.Sprintf("%d of %d runs failed, and are in no mean. The first: %s", len(failures), total, failures[0])
}

// missingNote names the metrics that an experiment asks for and that none of its finished runs has. It is empty if
// there are none.
func (e experiment) missingNote(l layout) string {
	var finished []*trial
	for _, p := range l.points {
		finished = append(finished, p.finished()...)
	}
	asked := slices.Clone(e.Figures)
	for _, c := range e.Charts {
		if c.Kind == kindMeans {
			asked = append(asked, figure{Metric: c.Y})
		}
	}
	var missing []string
	for _, f := range asked {
		if finished != nil && finiteValues(finished, f.valueIn) == nil && !slices.Contains(missing, f.Metric) {
			missing = append(missing, f.Metric)
		}
	}
	if missing == nil {
		return ""
	}
	return fmt.Sprintf("No run has %s. A metric may need another mechanism, or one of the sweep's yardsticks.",
		text.List(missing, "or"))
}

// mismatchIn describes the figures that should be exact and are not, or is nil.
func mismatchIn(papers ...reproduced) error {
	var mismatches []string
	for _, p := range papers {
		for _, r := range p.rows {
			if r.verdict == differs {
				ours := cmp.Or(r.ours().String(), "missing")
				mismatches = append(mismatches, fmt.Sprintf("%s is %s, not %s", r.name, ours, r.printed))
			}
		}
	}
	if mismatches == nil {
		return nil
	}
	return fmt.Errorf("figures that should be exact are off: %s", strings.Join(mismatches, "; "))
}

func (p reproduced) omissions() (items []string) {
	for _, o := range p.LeftOut {
		items = append(items, o.What+": "+o.Why)
	}
	return items
}

func (p reproduced) finding() Finding {
	notes := slices.Clone(p.Remarks)
	for _, input := range p.Chosen {
		notes = append(notes, "Chosen to come near the paper: "+input)
	}
	for _, item := range p.omissions() {
		notes = append(notes, "Left out: "+item)
	}
	table := readerTable(p.rows).only("figure", "paper", "flexhood", "95% interval", "verdict", "where")
	return Finding{Source: p.Source, Notes: append(notes, p.failures...), Table: table}
}

func leadFor(papers ...reproduced) []string {
	if mismatch := mismatchIn(papers...); mismatch != nil {
		return []string{howToRead, "Some " + mismatch.Error() + "."}
	}
	return []string{howToRead}
}

func (p reproduced) page() *report.Page {
	page := &report.Page{Title: p.Source, Subtitle: "The paper's figures beside flexhood's", Lead: leadFor(p)}
	for _, list := range []report.Section{
		{Heading: "Where we agree, and where we do not", Items: p.Remarks},
		{Heading: "Inputs chosen to come near the paper", Items: p.Chosen},
		{Heading: "Left out", Items: p.omissions()},
	} {
		if list.Items != nil {
			page.Sections = append(page.Sections, list)
		}
	}
	page.Sections = append(page.Sections, p.sections...)
	return page
}

// indexSection has the remarks, and the figures that the paper prints too.
func (p reproduced) indexSection() report.Section {
	section := report.Section{
		Heading: p.Source,
		Items:   p.Remarks,
		Link: &report.Link{
			Text: "Its figures and tables, the inputs that were chosen, and what is left out",
			Path: path.Join(papersDir, p.name, report.PageFile),
		},
	}
	quoted := slices.DeleteFunc(slices.Clone(p.rows), func(r row) bool { return r.printed == "" })
	if len(quoted) > 0 {
		section.Table = readerTable(quoted).Text()
	}
	return section
}

func writeReproduction(dir string, papers []reproduced) error {
	table := &Table{header: csvColumns}
	index := &report.Page{
		Title:    "The papers, reproduced",
		Subtitle: "Each paper's figures beside flexhood's",
		Lead:     leadFor(papers...),
	}
	for _, p := range papers {
		if err := p.page().Write(filepath.Join(dir, papersDir, p.name)); err != nil {
			return err
		}
		for _, r := range p.rows {
			table.add(r.csvCells(p.name)...)
		}
		index.Sections = append(index.Sections, p.indexSection())
	}
	return errors.Join(table.write(dir, reproduceFile), index.Write(dir))
}
