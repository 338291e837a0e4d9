package highs

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/flexhood/flexhood/internal/solve/milp"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 1e-5 {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestLinearProgramGivesDualsAndTakesChanges(t *testing.T) {
	var m milp.Model
	cheap, dear := m.Var(0, 3), m.Var(0, 10)
	m.Minimise(1, cheap.Times(1).Plus(4, dear))
	demand := m.Equal(cheap.Times(1).Plus(1, dear), 5)
	s, err := Open(t.Context(), &m)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	expect := func(objective, price float64) {
		t.Helper()
		sol, err := s.Solve(t.Context(), milp.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		near(t, "objective", sol.Objective, objective)
		near(t, "dual", sol.Duals[demand], price)
	}
	expect(11, 4)
	s.AddColumns([]milp.NewColumn{{Hi: 10, Cost: 2, Entries: []milp.Entry{{Row: demand, Coef: 1}}}})
	expect(7, 2)
	s.SetCost(dear, 1.5)
	expect(6, 1.5)
	s.AddRow(milp.Row{Hi: 1, Terms: cheap.Times(1).Terms})
	expect(7, 1.5)
	s.DeleteColumns([]milp.Var{dear})
	expect(9, 2)
	s.SetBounds(1, 0, 1)
	if sol, err := s.Solve(t.Context(), milp.Limits{}); err != nil || sol.Status != milp.Infeasible {
		t.Errorf("got %+v, %v; want infeasible", sol, err)
	}
}

func TestQuadraticProgram(t *testing.T) {
	var m milp.Model
	x, y := m.Var(0, 9), m.Var(0, 9)
	m.Columns[x].Square, m.Columns[y].Square = 1, 3
	m.Equal(x.Times(1).Plus(1, y), 4)
	sol, err := Solve(t.Context(), &m, milp.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "x", sol.X[x], 3)
	near(t, "objective", sol.Objective, 12)
}

// marketSplit is a small model that branch and bound needs hours to close.
func marketSplit(rows, columns int) *milp.Model {
	rng := rand.New(rand.NewPCG(1, 1))
	var m milp.Model
	for range columns {
		m.Binary()
	}
	for range rows {
		over, under := m.Var(0, milp.Inf), m.Var(0, milp.Inf)
		m.Minimise(1, over.Times(1).Plus(1, under))
		e := over.Times(-1).Plus(1, under)
		sum := 0.0
		for v := range milp.Var(columns) {
			c := float64(rng.IntN(100))
			e.Add(c, v)
			sum += c
		}
		m.Equal(e, math.Floor(sum/2))
	}
	return &m
}

func TestNodeBudgetReturnsAPlanAndABoundBelowIt(t *testing.T) {
	sol, err := Solve(t.Context(), marketSplit(6, 50), milp.Limits{Nodes: 5, Lean: true})
	if err != nil || sol.Status != milp.Budget || sol.X == nil || !(sol.Bound < sol.Objective) {
		t.Errorf("got status %v, bound %v, objective %v, error %v", sol.Status, sol.Bound, sol.Objective, err)
	}
}

func TestCancellingStopsASolveAndSparesThePool(t *testing.T) {
	if _, err := shared(t.Context()); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if _, err := Solve(ctx, marketSplit(6, 50), milp.Limits{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("got %v, want the deadline", err)
	}
	TestQuadraticProgram(t)
}

func TestRunningOutOfMemoryIsAnError(t *testing.T) {
	e, err := newEngine(t.Context(), 24<<20)
	if err != nil {
		t.Fatal(err)
	}
	s, err := e.open(t.Context(), marketSplit(300, 3000))
	if err == nil {
		defer s.Close()
		_, err = s.Solve(t.Context(), milp.Limits{Nodes: 1})
	}
	if err == nil || !strings.Contains(err.Error(), "more than its 24 MB") || strings.Contains(err.Error(), "\n") {
		t.Errorf("got %v, want one line that names the cap", err)
	}
}

func TestMissingOrAlteredTarballIsNamed(t *testing.T) {
	data, err := tarball(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "highs.tgz")
	t.Setenv(envTarball, path)
	if _, err := tarball(t.Context()); err == nil || !strings.Contains(err.Error(), "cannot read the HiGHS tarball") {
		t.Errorf("missing: %v", err)
	}
	data[len(data)/2]++
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := tarball(t.Context()); err == nil || !strings.Contains(err.Error(), "SHA-512 differs") {
		t.Errorf("altered: %v", err)
	}
}

func TestWithoutNpmBothWaysAreNamed(t *testing.T) {
	for _, name := range []string{"PATH", "HOME", "XDG_CACHE_HOME", "LocalAppData"} {
		t.Setenv(name, t.TempDir())
	}
	_, err := cachedTarball(t.Context())
	if err == nil || !strings.Contains(err.Error(), "Install npm") || !strings.Contains(err.Error(), envTarball) {
		t.Errorf("got %v", err)
	}
}

func TestACutoffEndsTheSearchAndCapsTheBound(t *testing.T) {
	m := milp.Model{Offset: 100}
	x, y := m.Integer(0, 9), m.Integer(0, 9)
	m.Minimise(1, x.Times(3).Plus(5, y))
	m.AtLeast(x.Times(2).Plus(3.5, y), 7.5) // the optimum is 111, at x = 2 and y = 1
	for cutoff, want := range map[float64]float64{110.9: 110.9, 111.5: 111} {
		sol, err := Solve(t.Context(), &m, milp.Limits{Cutoff: &cutoff})
		if err != nil || sol.Status != milp.Optimal {
			t.Fatalf("status %v: %v", sol.Status, err)
		}
		near(t, "bound", sol.Bound, want)
	}
}

func TestAStatusThatIsNoAnswerIsNoErrorAndNoBound(t *testing.T) {
	var m milp.Model
	m.Minimise(-1, m.Var(0, milp.Inf).Times(1))
	sol, err := Solve(t.Context(), &m, milp.Limits{})
	if err != nil || sol.Status != milp.Failed || sol.X != nil || !math.IsInf(sol.Bound, -1) {
		t.Errorf("got %+v, %v", sol, err)
	}
}
