package table

import (
	"fmt"
	"slices"

	"github.com/xuri/excelize/v2"
)

// formula is what a cell of a workbook holds besides its value.
type formula byte

const (
	noFormula formula = iota
	// A textFormula that is empty may have the empty text as its result.
	textFormula
	numberFormula
)

const recalculate = "open the workbook in a spreadsheet program and save it, so that its formulas are computed"

// formulaAt looks at one cell. It loads the whole sheet, so it is only asked about a cell that is in doubt.
func (s *sheetReader) formulaAt(line, column int) formula {
	cell, err := excelize.CoordinatesToCellName(column+1, line)
	if err != nil {
		return noFormula
	}
	if source, _ := s.book.GetCellFormula(s.sheet, cell); source == "" { // an unreadable cell has none
		return noFormula
	}
	if kind, _ := s.book.GetCellType(s.sheet, cell); kind == excelize.CellTypeFormula {
		return textFormula
	}
	return numberFormula
}

func uncomputed(line int) *Error {
	return fail(line, "has a formula without a stored result; %s", recalculate)
}

// checkFormulas refuses an empty cell in the horizon that is a formula which was never computed, and so no gap.
func (c *column) checkFormulas(pieces []piece) *Error {
	if c.formulaAt == nil {
		return nil
	}
	allEmpty := !slices.ContainsFunc(pieces, func(p piece) bool { return !p.gap() })
	for _, p := range pieces {
		if !p.gap() || p.absent || p.text != "" || !c.inHorizon(p.from, p.to) {
			continue
		}
		if f := c.formulaAt(p.line, c.columns[c.place]); f == numberFormula || f == textFormula && allEmpty {
			return uncomputed(p.line)
		}
	}
	return nil
}

// formulaDoubt is for a column of formulas that are all 0, which is what some scripts store for want of a result.
func (c *column) formulaDoubt(pieces []piece) string {
	if c.formulaAt == nil || slices.ContainsFunc(pieces, func(p piece) bool { return p.value != 0 }) {
		return ""
	}
	if c.formulaAt(pieces[0].line, c.columns[c.place]) == noFormula {
		return ""
	}
	return "has formulas whose stored results are all 0; if a script wrote it, " + recalculate
}

// blameFormulas adds to a fault in finding the time or the values that the first rows lack the results of formulas.
func (sh *shape) blameFormulas(fault *Error) *Error {
	if sh.formulaAt == nil {
		return fault
	}
	for _, r := range sh.data[:min(len(sh.data), minTableRows)] {
		for column := range max(len(sh.names), len(r.cells)) {
			if r.cell(column) == "" && sh.formulaAt(r.line, column) != noFormula {
				fault.Cause += fmt.Sprintf("; line %d %s", r.line, uncomputed(r.line).Cause)
				return fault
			}
		}
	}
	return fault
}
