package scenarios

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/table"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// maxFileWarnings keeps a thousand households, each with a file of the same fault, from burying the other notes.
const maxFileWarnings = 10

// warnOnce notes a warning about a data file, unless it is there already.
func (l *loader) warnOnce(warning string) {
	switch {
	case l.fileWarnings > maxFileWarnings || slices.Contains(l.notes, "warning: "+warning):
		return
	case l.fileWarnings == maxFileWarnings:
		l.note("warning: there are more warnings about data files than these %d", maxFileWarnings)
	default:
		l.note("warning: %s", warning)
	}
	l.fileWarnings++
}

// judgeFile warns if the values from a data file, after their scale, are implausible for their key.
func (f fields) judgeFile(values horizon.Series, q format.Quantity) {
	file := f.files[use{node: f.node, quantity: q}]
	if file.judged || len(values) == 0 {
		return
	}
	series := &file.Series[0]
	if namesMembers(f.node) {
		series = file.byID[f.member]
	}
	keys := strings.Split(f.path, ".")
	var cause string
	switch {
	case slices.Contains(keys, "pv_kw") || slices.Contains(keys, "available_kw"):
		cause = cmp.Or(series.JudgeHomePower(values), table.JudgeSun(values, f.horizon))
	case slices.Contains(keys, "load_kw") || slices.Contains(keys, "demand_kw"):
		cause = series.JudgeHomePower(values)
	case q == format.Price && !slices.Contains(keys, "deviation"): // a penalty may be of any size
		cause = series.JudgePrice(values)
	case q == format.Temperature:
		cause = series.JudgeTemperature(values)
	}
	if cause != "" {
		file.judged = true
		who := strings.TrimSpace(f.who + " " + f.path)
		f.warnOnce(fmt.Sprintf("for %s, %s %s", who, f.text("file"), cause))
	}
}
