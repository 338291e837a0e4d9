package milp

import "context"

// Status says why a solver stopped.
type Status int

// The reasons for a solver to stop.
const (
	// Optimal means within the gaps of the Limits.
	Optimal Status = iota
	// Budget means that the nodes ran out. There may be no solution.
	Budget
	// Infeasible means that no solution exists.
	Infeasible
	// Failed means that the solver gave up. There is no solution and no bound, and the caller must fall back.
	Failed
)

// Limits bound the search of a mixed-integer solve. None is a time, so results are repeatable.
type Limits struct {
	// Nodes is the most branch-and-bound nodes; 0 is no limit.
	Nodes int
	// RelGap and AbsGap each end the search once the bound is that close.
	RelGap, AbsGap float64
	// Lean skips the heuristics that solve smaller MILPs, which cost a small model more than they save.
	Lean bool
	// Cutoff, if not nil, ends every branch that cannot get below it. If there is no solution below it, the
	// status is Optimal and the bound is Cutoff; X is then nil, or some solution that was met on the way.
	Cutoff *float64
}

// Solution is the outcome of a solve.
type Solution struct {
	Status Status
	// X is nil if no feasible point was found.
	X []float64
	// Duals is the objective's rate of change with each row's bound. It is nil for a MILP.
	Duals     []float64
	Objective float64
	// Bound is a proved lower bound on the optimum.
	Bound float64
}

// Entry is a column's coefficient in a row.
type Entry struct {
	Row  int
	Coef float64
}

// NewColumn is a continuous column to add to a loaded model.
type NewColumn struct {
	Lo, Hi, Cost float64
	Entries      []Entry
}

// Session is a model loaded in a solver: all that the project asks of one. After a change, a linear
// program starts from its last basis. A failed change is reported by the next Solve.
type Session interface {
	Solve(ctx context.Context, limits Limits) (Solution, error)
	AddColumns(columns []NewColumn)
	// DeleteColumns takes ascending columns; the later ones move down.
	DeleteColumns(columns []Var)
	SetCost(v Var, cost float64)
	SetBounds(v Var, lo, hi float64)
	AddRow(row Row)
	Close()
}
