package table

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/flexhood/flexhood/internal/input/text"
)

// noColumn is the index of a column that a file does not have.
const noColumn = -1

// row is a line of cells. Its cells are valid until the next one is read.
type row struct {
	line  int
	cells []string
}

// clone is a copy that stays valid.
func (r row) clone() row { return row{line: r.line, cells: slices.Clone(r.cells)} }

// cell is the trimmed text in a column, or empty if the row has no such column.
func (r row) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return trim(r.cells[column])
}

func (r row) blank() bool {
	for i := range r.cells {
		if r.cell(i) != "" {
			return false
		}
	}
	return true
}

// labels is the cells as names, with each run of white space as one space.
func (r row) labels() []string {
	labels := make([]string, len(r.cells))
	for i := range labels {
		labels[i] = strings.Join(strings.Fields(r.cell(i)), " ")
	}
	return labels
}

// joined is the row as one line of text.
func (r row) joined() string { return strings.Join(strings.Fields(strings.Join(r.labels(), " ")), " ") }

// invisible is a byte-order mark, a zero-width space, the end-of-file mark of DOS, and NUL.
const invisible = "\ufeff\u200b\x1a\x00"

// trim removes padding, and the ="…" in which exports keep long numbers from a spreadsheet.
func trim(cell string) string {
	cell = text.Mend(cell)
	if cell == "" || neverTrimmed(cell[0]) && neverTrimmed(cell[len(cell)-1]) {
		return cell
	}
	cell = strings.TrimSpace(strings.Trim(cell, invisible))
	if inner, quoted := strings.CutPrefix(strings.TrimPrefix(cell, "="), `"`); quoted {
		return strings.TrimSpace(strings.TrimSuffix(inner, `"`))
	}
	return cell
}

// neverTrimmed is the quick test that nearly every cell passes at both ends.
func neverTrimmed(c byte) bool { return c > '"' && c < utf8.RuneSelf && c != '=' }
