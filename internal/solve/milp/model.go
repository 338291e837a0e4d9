// Package milp is a small modelling layer for linear, quadratic and mixed-integer programs.
// It minimises, and knows no solver.
package milp

import (
	"cmp"
	"math"
	"slices"
)

// Inf is the absent bound.
var Inf = math.Inf(1)

// Var is a column of a model.
type Var int32

// Term is a coefficient on a variable.
type Term struct {
	Var  Var
	Coef float64
}

// Expr is a linear expression. Its zero value is 0.
type Expr struct {
	Terms []Term
	Const float64
}

// Times is the expression c·v.
func (v Var) Times(c float64) Expr { return Expr{Terms: []Term{{Var: v, Coef: c}}} }

// Add adds c·v.
func (e *Expr) Add(c float64, v Var) { e.Terms = append(e.Terms, Term{Var: v, Coef: c}) }

// AddExpr adds c·other.
func (e *Expr) AddExpr(c float64, other Expr) {
	for _, t := range other.Terms {
		e.Add(c*t.Coef, t.Var)
	}
	e.Const += c * other.Const
}

// Plus is a new expression, e + c·v.
func (e Expr) Plus(c float64, v Var) Expr {
	return Expr{Terms: append(slices.Clip(e.Terms), Term{Var: v, Coef: c}), Const: e.Const}
}

// Value is the expression at the point x.
func (e Expr) Value(x []float64) float64 {
	sum := e.Const
	for _, t := range e.Terms {
		sum += t.Coef * x[t.Var]
	}
	return sum
}

// Column is a variable with its bounds and its part of the objective, Cost·x + Square·x².
type Column struct {
	Lo, Hi, Cost, Square float64
	Integer              bool
}

// Row is the constraint Lo ≤ Σ Terms ≤ Hi. No variable appears twice.
type Row struct {
	Lo, Hi float64
	Terms  []Term
}

// Model is a program under construction.
type Model struct {
	Columns []Column
	Rows    []Row
	// Offset is the constant of the objective.
	Offset float64
}

// Var adds a continuous variable.
func (m *Model) Var(lo, hi float64) Var {
	m.Columns = append(m.Columns, Column{Lo: lo, Hi: hi})
	return Var(len(m.Columns) - 1)
}

// Integer adds a whole-numbered variable.
func (m *Model) Integer(lo, hi float64) Var {
	v := m.Var(lo, hi)
	m.Columns[v].Integer = true
	return v
}

// Binary adds a variable that is 0 or 1.
func (m *Model) Binary() Var { return m.Integer(0, 1) }

// Between adds the row lo ≤ e ≤ hi and returns its index.
func (m *Model) Between(lo float64, e Expr, hi float64) int {
	m.Rows = append(m.Rows, Row{Lo: lo - e.Const, Hi: hi - e.Const, Terms: mergeTerms(e.Terms)})
	return len(m.Rows) - 1
}

// mergeTerms returns one term for each variable, in ascending order, without those that cancel.
func mergeTerms(terms []Term) []Term {
	terms = slices.Clone(terms)
	slices.SortStableFunc(terms, func(a, b Term) int { return cmp.Compare(a.Var, b.Var) })
	merged := terms[:0]
	for _, t := range terms {
		if n := len(merged); n > 0 && merged[n-1].Var == t.Var {
			merged[n-1].Coef += t.Coef
		} else {
			merged = append(merged, t)
		}
	}
	return slices.DeleteFunc(merged, func(t Term) bool { return t.Coef == 0 })
}

// Equal adds the row e = v.
func (m *Model) Equal(e Expr, v float64) int { return m.Between(v, e, v) }

// AtMost adds the row e ≤ v.
func (m *Model) AtMost(e Expr, v float64) int { return m.Between(-Inf, e, v) }

// AtLeast adds the row e ≥ v.
func (m *Model) AtLeast(e Expr, v float64) int { return m.Between(v, e, Inf) }

// Minimise adds c·e to the objective.
func (m *Model) Minimise(c float64, e Expr) {
	for _, t := range e.Terms {
		m.Columns[t.Var].Cost += c * t.Coef
	}
	m.Offset += c * e.Const
}

// Scale multiplies the objective.
func (m *Model) Scale(factor float64) {
	for i := range m.Columns {
		m.Columns[i].Cost *= factor
		m.Columns[i].Square *= factor
	}
	m.Offset *= factor
}

// Relaxation is the model in which every variable may take fractional values.
func (m *Model) Relaxation() *Model {
	relaxed := &Model{Columns: slices.Clone(m.Columns), Rows: m.Rows, Offset: m.Offset}
	for i := range relaxed.Columns {
		relaxed.Columns[i].Integer = false
	}
	return relaxed
}

// Whole reports whether a point has whole numbers where the model needs them.
func (m *Model) Whole(x []float64) bool {
	const rounding = 1e-9 // far below the solver's own tolerance, so a point that passes is one that it accepts
	for i, c := range m.Columns {
		if c.Integer && math.Abs(x[i]-math.Round(x[i])) > rounding {
			return false
		}
	}
	return true
}

// Integers counts the whole-numbered variables.
func (m *Model) Integers() int {
	n := 0
	for _, c := range m.Columns {
		if c.Integer {
			n++
		}
	}
	return n
}

// Quadratic reports whether the objective has a square.
func (m *Model) Quadratic() bool {
	return slices.ContainsFunc(m.Columns, func(c Column) bool { return c.Square != 0 })
}
