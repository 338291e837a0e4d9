package scenarios

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/horizon"
	"github.com/flexhood/flexhood/internal/tree"
)

var fileKeys = keys{{name: "file", doc: "A table, relative to the scenario."}, {name: "column", needed: true, doc: "The column's name."}, scaleKey}

type files struct{ tables map[string][][]string }

func (l *loader) readFiles(*tree.Node)      { l.files.tables = map[string][][]string{} }
func (scope) membersOf(*tree.Node) []string { return nil }
func namesMembers(*tree.Node) bool          { return false }

func (f fields) column(quantity) horizon.Series {
	path := filepath.Join(filepath.Dir(f.file), f.text("file"))
	rows := f.files.tables[path]
	if rows == nil {
		in, err := os.Open(path)
		if err == nil {
			defer in.Close()
			rows, err = csv.NewReader(in).ReadAll()
		}
		if err != nil || len(rows) <= f.horizon.Slots {
			f.fault(f.node.Line, "cannot read %d rows from %s: %v", f.horizon.Slots, path, err)
			return nil
		}
		f.files.tables[path] = rows
	}
	c, v := slices.Index(rows[0], f.text("column")), f.horizon.Constant(0)
	for t := range v {
		var err error
		if v[t], err = strconv.ParseFloat(rows[t+1][max(c, 0)], 64); err != nil || c < 0 {
			f.fault(f.node.Line, "has no number in row %d of %s", t+2, path)
			return nil
		}
	}
	return v
}
