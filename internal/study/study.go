// Package study runs many scenarios for one question: a comparison, a sweep, or a paper's experiments.
package study

import (
	"errors"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/report"
	"github.com/flexhood/flexhood/internal/output/sheet"
)

// ErrBadPlan marks a study that cannot be run as it was asked for.
var ErrBadPlan = errors.New("cannot run this study")

// Progress hears what a study is about to do. It may be called from several goroutines.
type Progress func(doing string)

// cell is a value of a table: a number, a text, or with neither set, nothing.
type cell struct {
	number *float64
	text   string
}

func number(v float64) cell { return cell{number: &v} }
func maybe(v *float64) cell { return cell{number: v} }
func word(s string) cell    { return cell{text: s} }

// Table is a study's findings, for a CSV file, a page or a terminal.
type Table struct {
	header []string
	rows   [][]cell
}

func (t *Table) add(cells ...cell) { t.rows = append(t.rows, cells) }

// Text is the table as a reader sees it, header first.
func (t *Table) Text() [][]string {
	rows := [][]string{t.header}
	for _, row := range t.rows {
		var cells []string
		for _, c := range row {
			switch {
			case c.number == nil:
				cells = append(cells, c.text)
			case *c.number == math.Round(*c.number):
				cells = append(cells, strconv.FormatFloat(*c.number+0, 'f', 0, 64))
			default:
				cells = append(cells, text.Figure(*c.number))
			}
		}
		rows = append(rows, cells)
	}
	return rows
}

// only is the table with some of its columns.
func (t *Table) only(names ...string) *Table {
	part := &Table{header: names}
	for _, row := range t.rows {
		var cells []cell
		for _, name := range names {
			cells = append(cells, row[slices.Index(t.header, name)])
		}
		part.add(cells...)
	}
	return part
}

func (t *Table) write(dir, name string) error {
	return folder.File(filepath.Join(dir, name), folder.Shared, func(out io.Writer) error {
		w := sheet.New(out, t.header...)
		for _, row := range t.rows {
			for _, c := range row {
				if c.number != nil {
					w.Number(*c.number)
				} else {
					w.Text(c.text)
				}
			}
			w.End()
		}
		return w.Flush()
	})
}

// target is a study's folder, which holds its page and the named files.
func target(dir string, force bool, files ...string) folder.Target {
	return folder.Target{Dir: dir, Force: force, Last: report.PageFile, Owns: func(name string) bool {
		return slices.Contains(files, name) || name == report.PageFile || name == report.FiguresDir
	}}
}

// estimate is the mean of a sample, and its 95% confidence interval by Student's t. One value has none.
type estimate struct {
	n         int
	mean      float64
	low, high *float64
}

func estimateOf(sample []float64) estimate {
	e := estimate{n: len(sample), mean: stat.Mean(sample, nil)}
	if e.n > 1 {
		half := distuv.StudentsT{Sigma: 1, Nu: float64(e.n - 1)}.Quantile(0.975) * stat.StdDev(sample, nil) / math.Sqrt(float64(e.n))
		e.low, e.high = new(e.mean-half), new(e.mean+half)
	}
	return e
}

// addPoint appends an estimate to a series of points.
func addPoint(s *report.Series, x float64, e estimate) {
	low, high := e.mean, e.mean
	if e.low != nil {
		low, high = *e.low, *e.high
	}
	s.Style, s.X, s.Y, s.Low, s.High = report.Points, append(s.X, x), append(s.Y, e.mean), append(s.Low, low), append(s.High, high)
}
