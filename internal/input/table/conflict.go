package table

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/flexhood/flexhood/internal/input/text"
)

// conflict is the fault of two values for one time. It points to a column that may tell them apart.
func (c *column) conflict(first, second piece) *Error {
	advice := cmp.Or(c.tableAdvice(first.line, second.line), c.kindAdvice(),
		"set its zone if that is the hour in which the clocks go back, or keep one kind of row with where")
	return fail(second.line, "has another value for %s than line %d; %s", c.when(second.from), first.line, advice)
}

// tableAdvice names the headers, if the table's own comes again between two lines.
func (v *view) tableAdvice(first, second int) string {
	for _, line := range v.tables.repeatedHeaders {
		if line > min(first, second) && line < max(first, second) {
			return fmt.Sprintf("choose one of its tables with header: %d or %d", v.headerLine, line)
		}
	}
	return ""
}

// kindAdvice names a column of text that may tell kinds of rows apart, and that the query does not use yet.
func (v *view) kindAdvice() string {
	for column, class := range v.usual {
		isFiltered := slices.ContainsFunc(v.filters, func(f filter) bool { return f.column == column })
		if class != isText || column == v.idColumn || isFiltered {
			continue
		}
		if values := v.kindsIn(column); len(values) > 1 {
			return "the column " + text.Quote(v.name(column)) + " has " + listQuoted(values) +
				": keep one kind with where, or make households of them with by"
		}
	}
	if v.isNEM12 {
		return "keep one nmi and channel with where, such as {channel: E1} for import or B1 for export"
	}
	return ""
}

// kindsIn lists the texts of a column in the head's records that the view keeps.
func (v *view) kindsIn(column int) []string {
	var kinds []string
	for _, r := range v.data {
		cell := r.cell(column)
		isKept := !slices.ContainsFunc(v.filters, func(f filter) bool { return !f.accepts(r) })
		if isKept && !slices.Contains(kinds, cell) && classify(r).fits(v.usual) {
			kinds = append(kinds, cell)
		}
	}
	return kinds
}
