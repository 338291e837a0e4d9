package highs

import (
	"context"
	"errors"
	"math"

	"github.com/tetratelabs/wazero/api"

	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Constants of the C API.
const (
	rowwise          = 2
	minimise         = 1
	triangular       = 1
	solutionFeasible = 2
	primalSimplex    = 4

	statusEmpty                 = 6
	statusOptimal               = 7
	statusInfeasible            = 8
	statusUnboundedOrInfeasible = 9
	statusIterationLimit        = 14
	statusSolutionLimit         = 16
)

const (
	// qpIterations, for each row and column, stops the active-set QP solver, which can cycle on degenerate models.
	qpIterations = 20
	// mipFeasibility is a tenth of HiGHS's default, so that plans keep their limits when they are replayed.
	mipFeasibility = 1e-7
)

// session implements milp.Session on one instance.
type session struct {
	*instance
	handle        uint64
	columns, rows int
	integer       bool
	offset        float64
}

// matrix is a sparse matrix as the C API takes it.
type matrix struct {
	start, index []int32
	value        []float64
}

// begin starts the next row, or column.
func (a *matrix) begin() { a.start = append(a.start, int32(len(a.index))) }

func (a *matrix) add(index int, value float64) {
	a.index = append(a.index, int32(index))
	a.value = append(a.value, value)
}

func (e *engine) open(ctx context.Context, m *milp.Model) (milp.Session, error) {
	s := &session{columns: len(m.Columns), rows: len(m.Rows), integer: m.Integers() > 0, offset: m.Offset}
	if s.integer && m.Quadratic() {
		return nil, errors.New("HiGHS cannot solve a mixed-integer quadratic program")
	}
	var err error
	s.instance, err = e.take(ctx)
	if err != nil {
		return nil, err
	}
	s.handle = s.quick("Highs_create")
	s.setBool("output_flag", false)
	s.setInt("qp_iteration_limit", qpIterations*(1+s.rows+s.columns))
	s.setFloat("mip_feasibility_tolerance", mipFeasibility)
	s.passModel(m)
	s.release()
	if err := s.err; err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *session) passModel(m *milp.Model) {
	var cost, lo, hi []float64
	var isInteger []int32
	var hessian matrix
	for i, c := range m.Columns {
		cost = append(cost, c.Cost)
		lo = append(lo, c.Lo)
		hi = append(hi, c.Hi)
		isInteger = append(isInteger, int32(cBool(c.Integer)))
		hessian.begin()
		if c.Square != 0 {
			hessian.add(i, 2*c.Square) // HiGHS minimises ½·xᵀQx
		}
	}
	var rowLo, rowHi []float64
	var a matrix
	for _, r := range m.Rows {
		rowLo = append(rowLo, r.Lo)
		rowHi = append(rowHi, r.Hi)
		a.begin()
		for _, t := range r.Terms {
			a.add(int(t.Var), t.Coef)
		}
	}
	var integrality uint64 // a null pointer makes the model continuous
	if s.integer {
		integrality = s.ints(isInteger)
	}
	s.must("Highs_passModel", s.handle,
		uint64(s.columns), uint64(s.rows), uint64(len(a.value)), uint64(len(hessian.value)),
		rowwise, triangular, minimise, api.EncodeF64(m.Offset),
		s.floats(cost), s.floats(lo), s.floats(hi), s.floats(rowLo), s.floats(rowHi),
		s.ints(a.start), s.ints(a.index), s.floats(a.value),
		s.ints(hessian.start), s.ints(hessian.index), s.floats(hessian.value),
		integrality)
}

func (s *session) setBool(option string, v bool) {
	s.must("Highs_setBoolOptionValue", s.handle, s.text(option), cBool(v))
}

func (s *session) setInt(option string, v int) {
	s.must("Highs_setIntOptionValue", s.handle, s.text(option), uint64(v))
}

func (s *session) setFloat(option string, v float64) {
	s.must("Highs_setDoubleOptionValue", s.handle, s.text(option), api.EncodeF64(v))
}

func (s *session) setLimits(limits milp.Limits) {
	if limits.Nodes == 0 {
		limits.Nodes = math.MaxInt32
	}
	s.setInt("mip_max_nodes", limits.Nodes)
	s.setFloat("mip_rel_gap", limits.RelGap)
	s.setFloat("mip_abs_gap", limits.AbsGap)
	for _, heuristic := range []string{"feasibility_jump", "rins", "rens", "root_reduced_cost"} {
		s.setBool("mip_heuristic_run_"+heuristic, !limits.Lean)
	}
	s.setBool("mip_allow_restart", !limits.Lean)
	cutoff := math.Inf(1)
	if limits.Cutoff != nil {
		cutoff = *limits.Cutoff
	}
	s.setFloat("objective_bound", cutoff)
}

func (s *session) run(ctx context.Context) int32 {
	s.call(ctx, "Highs_run", s.handle)
	return int32(s.quick("Highs_getModelStatus", s.handle))
}

// Solve implements milp.Session.
func (s *session) Solve(ctx context.Context, limits milp.Limits) (milp.Solution, error) {
	defer s.release()
	if s.integer {
		s.setLimits(limits)
	}
	status := s.run(ctx)
	if !s.integer && status != statusOptimal && status != statusInfeasible && status != statusIterationLimit {
		s.must("Highs_clearSolver", s.handle) // an old basis can be numerically unusable
		status = s.run(ctx)
	}
	sol := milp.Solution{Bound: math.Inf(-1), Objective: math.Inf(1)}
	switch {
	case s.err != nil:
		return sol, s.err
	case status == statusEmpty:
		duals := make([]float64, s.rows)
		return milp.Solution{X: []float64{}, Duals: duals, Objective: s.offset, Bound: s.offset}, nil
	case status == statusInfeasible && s.integer && limits.Cutoff != nil:
		sol.Bound = *limits.Cutoff
		return sol, nil
	case status == statusInfeasible || status == statusUnboundedOrInfeasible: // the project's models are bounded
		sol.Status = milp.Infeasible
		sol.Bound = math.Inf(1)
		return sol, nil
	case status == statusSolutionLimit || status == statusIterationLimit:
		sol.Status = milp.Budget
	case status != statusOptimal:
		sol.Status = milp.Failed
		return sol, nil
	}
	s.read(&sol)
	if s.integer && limits.Cutoff != nil {
		sol.Bound = min(sol.Bound, *limits.Cutoff) // nothing above it was searched
	}
	return sol, s.err
}

// read fills in the point, if there is one, and the bound.
func (s *session) read(sol *milp.Solution) {
	out := s.floats([]float64{0})
	s.must("Highs_getIntInfoValue", s.handle, s.text("primal_solution_status"), out)
	primalStatus, _ := s.module.Memory().ReadUint32Le(uint32(out))
	if primalStatus == solutionFeasible || sol.Status == milp.Optimal {
		x := s.floats(make([]float64, s.columns))
		duals := s.floats(make([]float64, s.rows))
		s.must("Highs_getSolution", s.handle, x, 0, 0, duals)
		sol.X = s.readFloats(x, s.columns)
		sol.Objective = api.DecodeF64(s.quick("Highs_getObjectiveValue", s.handle))
		if !s.integer {
			sol.Duals = s.readFloats(duals, s.rows)
		}
	}
	if s.integer {
		s.must("Highs_getDoubleInfoValue", s.handle, s.text("mip_dual_bound"), out)
		sol.Bound = s.readFloats(out, 1)[0] // callers check it against their plans
	} else if sol.Status == milp.Optimal {
		sol.Bound = sol.Objective
	}
}

// AddColumns implements milp.Session.
func (s *session) AddColumns(columns []milp.NewColumn) {
	defer s.release()
	var cost, lo, hi []float64
	var a matrix
	for _, c := range columns {
		cost = append(cost, c.Cost)
		lo = append(lo, c.Lo)
		hi = append(hi, c.Hi)
		a.begin()
		for _, e := range c.Entries {
			a.add(e.Row, e.Coef)
		}
	}
	s.must("Highs_addCols", s.handle, uint64(len(columns)), s.floats(cost), s.floats(lo), s.floats(hi),
		uint64(len(a.value)), s.ints(a.start), s.ints(a.index), s.floats(a.value))
	s.columns += len(columns)
	// The old basis is still feasible, which is where the primal simplex starts.
	s.setInt("simplex_strategy", primalSimplex)
}

// DeleteColumns implements milp.Session.
func (s *session) DeleteColumns(columns []milp.Var) {
	defer s.release()
	set := make([]int32, len(columns))
	for i, v := range columns {
		set[i] = int32(v)
	}
	s.must("Highs_deleteColsBySet", s.handle, uint64(len(set)), s.ints(set))
	s.columns -= len(set)
}

// SetCost implements milp.Session.
func (s *session) SetCost(v milp.Var, cost float64) {
	s.must("Highs_changeColCost", s.handle, uint64(v), api.EncodeF64(cost))
}

// SetBounds implements milp.Session.
func (s *session) SetBounds(v milp.Var, lo, hi float64) {
	s.must("Highs_changeColBounds", s.handle, uint64(v), api.EncodeF64(lo), api.EncodeF64(hi))
}

// AddRow implements milp.Session.
func (s *session) AddRow(row milp.Row) {
	defer s.release()
	var a matrix
	for _, t := range row.Terms {
		a.add(int(t.Var), t.Coef)
	}
	s.must("Highs_addRow", s.handle, api.EncodeF64(row.Lo), api.EncodeF64(row.Hi),
		uint64(len(a.value)), s.ints(a.index), s.floats(a.value))
	s.rows++
}

// Close implements milp.Session.
func (s *session) Close() {
	if s.instance != nil {
		s.quick("Highs_destroy", s.handle)
		s.engine.giveBack(s.instance)
		s.instance = nil
	}
}
