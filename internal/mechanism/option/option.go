// Package option holds the options that several mechanisms have.
package option

import (
	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/public"
)

// Solver is read by the households, and not by the mechanism.
var Solver = aggregator.Option{
	Name: public.SolverOption, Kind: aggregator.Choice,
	Choices: []string{public.SolverAuto, public.SolverMILP}, Default: public.SolverAuto,
	Doc: "milp hands households' problems to HiGHS, for cross-checks.",
}

// Rounds is the option of that name, with a default.
func Rounds(byDefault string) aggregator.Option {
	return aggregator.Option{
		Name: "rounds", Kind: aggregator.Integer, Min: 1, Max: format.Huge, Default: byDefault, Doc: "The most rounds.",
	}
}
