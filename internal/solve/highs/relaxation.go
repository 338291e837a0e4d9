package highs

import (
	"context"

	"github.com/flexhood/flexhood/internal/solve/milp"
)

// SolveRelaxationFirst is Solve for a MILP whose LP relaxation often has a whole-numbered optimum. That is
// then the MILP's, at a fraction of the time that HiGHS takes to set up branch and bound.
func SolveRelaxationFirst(ctx context.Context, m *milp.Model, limits milp.Limits) (milp.Solution, error) {
	if m.Integers() > 0 {
		sol, err := Solve(ctx, m.Relaxation(), milp.Limits{})
		if err != nil {
			return sol, err
		}
		if sol.Status == milp.Optimal && m.Whole(sol.X) {
			return sol, nil
		}
	}
	return Solve(ctx, m, limits)
}
