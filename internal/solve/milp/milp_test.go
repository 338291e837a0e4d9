package milp_test

import (
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/flexhood/flexhood/internal/solve/milp"
)

func TestAnExpressionAddsUpItsTermsAndConstant(t *testing.T) {
	const x, y = milp.Var(0), milp.Var(1)
	inner := x.Times(2).Plus(-1, y)
	inner.Const = 4
	e := milp.Expr{Const: 1}
	e.Add(5, y)
	e.AddExpr(3, inner)
	// 1 + 5y + 3(2x − y + 4) at x = 10 and y = 100.
	if got := e.Value([]float64{10, 100}); got != 273 {
		t.Errorf("got %v, want 273", got)
	}
}

func TestTwoExpressionsFromOneBaseDoNotShareTerms(t *testing.T) {
	base := milp.Expr{Terms: make([]milp.Term, 0, 8), Const: 1}
	first := base.Plus(2, 0)
	second := base.Plus(3, 0)
	at := []float64{10}
	if first.Value(at) != 21 || second.Value(at) != 31 {
		t.Errorf("got %v and %v", first, second)
	}
}

func TestARowNamesEachVariableOnceAndHasNoConstant(t *testing.T) {
	var m milp.Model
	x, y, z := m.Var(0, 1), m.Var(0, 1), m.Var(0, 1)
	e := z.Times(1).Plus(2, y).Plus(3, x).Plus(-2, y).Plus(4, z)
	e.Const = 10
	m.Between(11, e, 15)
	want := milp.Row{Lo: 1, Hi: 5, Terms: []milp.Term{{Var: x, Coef: 3}, {Var: z, Coef: 5}}}
	if !reflect.DeepEqual(m.Rows[0], want) {
		t.Errorf("got %v, want %v", m.Rows[0], want)
	}
	if got := e.Value([]float64{1, 10, 100}); got != 513 {
		t.Errorf("the expression was changed to %v", e)
	}
}

func TestEachKindOfRowBoundsItsOwnSide(t *testing.T) {
	var m milp.Model
	e := m.Var(0, 9).Times(1)
	for index, want := range map[int][2]float64{
		m.Equal(e, 2):   {2, 2},
		m.AtMost(e, 3):  {math.Inf(-1), 3},
		m.AtLeast(e, 4): {4, math.Inf(1)},
	} {
		if row := m.Rows[index]; row.Lo != want[0] || row.Hi != want[1] {
			t.Errorf("row %d is from %v to %v, want %v", index, row.Lo, row.Hi, want)
		}
	}
}

func TestTheObjectiveAccumulatesAndScalesAsAWhole(t *testing.T) {
	var m milp.Model
	x := m.Var(-1, 1)
	e := x.Times(3)
	e.Const = 5
	m.Minimise(2, e)
	m.Minimise(-1, e)
	if m.Quadratic() {
		t.Error("a linear objective counts as quadratic")
	}
	m.Columns[x].Square = 7
	m.Scale(10)
	want := milp.Column{Lo: -1, Hi: 1, Cost: 30, Square: 70}
	if m.Columns[x] != want || m.Offset != 50 || !m.Quadratic() {
		t.Errorf("got %+v", m)
	}
}

func TestTheRelaxationFreesIntegersAndLeavesTheModelAlone(t *testing.T) {
	m := milp.Model{Offset: 3}
	m.AtMost(m.Binary().Times(1).Plus(1, m.Integer(2, 5)).Plus(1, m.Var(0, 9)), 4)
	want := &milp.Model{Columns: []milp.Column{{Hi: 1}, {Lo: 2, Hi: 5}, {Hi: 9}}, Rows: m.Rows, Offset: 3}
	if got := m.Relaxation(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got := m.Integers(); got != 2 {
		t.Errorf("the model has %d integers left, want 2", got)
	}
}

func TestOnlyIntegerVariablesMustBeWhole(t *testing.T) {
	var m milp.Model
	m.Integer(-5, 5)
	m.Var(0, 1)
	for value, want := range map[float64]bool{3: true, -2: true, 3 - 1e-12: true, 3 + 1e-6: false, -2.5: false} {
		if got := m.Whole([]float64{value, 0.5}); got != want {
			t.Errorf("%v: got %v", value, got)
		}
	}
}

func TestABoundAboveAPlanIsRoundingOrAnError(t *testing.T) {
	withdrawn := math.Inf(-1)
	for _, c := range []struct {
		name         string
		bound, value float64
		parts        int
		want         float64
	}{
		{"below the plan", 9, 10, 1, 9},
		{"no bound", withdrawn, 10, 1, withdrawn},
		{"rounding at zero", 0.9e-6, 0, 1, 0},
		{"too high at zero", 1.1e-6, 0, 1, withdrawn},
		{"rounding of a large negative value", -999.9991, -1000, 1, -1000},
		{"too high for a large value", 1000.0011, 1000, 1, withdrawn},
		{"rounding of each part", 49e-6, 0, 50, 0},
		{"too high for all parts", 51e-6, 0, 50, withdrawn},
		{"not a number", math.NaN(), 0, 1, withdrawn},
	} {
		got, err := milp.CheckBoundOfSum(c.bound, c.value, c.parts)
		if c.parts == 1 {
			got, err = milp.CheckBound(c.bound, c.value)
		}
		wantErr := c.want == withdrawn && c.bound != withdrawn
		if got != c.want || errors.Is(err, milp.ErrBoundAbovePlan) != wantErr {
			t.Errorf("%s: got %v, %v; want %v", c.name, got, err, c.want)
		}
	}
}
