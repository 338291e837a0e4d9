package study

import (
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/sheet"
)

// cell is a value of a table: a number, a text, or with neither set, nothing.
type cell struct {
	number *float64
	text   string
}

func number(v float64) cell { return cell{number: &v} }
func maybe(v *float64) cell { return cell{number: v} }
func word(s string) cell    { return cell{text: s} }

func count[T int | int64](n T) cell { return number(float64(n)) }

// String is the cell as a reader sees it.
func (c cell) String() string {
	switch {
	case c.number == nil:
		return c.text
	case *c.number == math.Round(*c.number):
		return strconv.FormatFloat(*c.number+0, 'f', 0, 64) // adding 0 turns −0 into 0
	default:
		return text.Figure(*c.number)
	}
}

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
			cells = append(cells, c.String())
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
