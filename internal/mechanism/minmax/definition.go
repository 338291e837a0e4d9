package minmax

import (
	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/option"
)

// The values of the option objective.
const (
	worst = "worst"
	total = "total"
)

// Definition is the mechanism min-max.
var Definition = aggregator.Definition{
	Name: "min-max",
	Options: []aggregator.Option{
		{
			Name: "objective", Kind: aggregator.Choice, Choices: []string{worst, total}, Default: worst,
			Doc: "Which discomfort to minimise.",
		},
		option.Rounds("4000"),
		option.Solver,
	},
	Run: run,
	Problem: func(options aggregator.Options) aggregator.Problem {
		if options.Choice("objective") == total {
			return aggregator.Problem{Objective: aggregator.TotalDiscomfort, Billing: aggregator.Retail}
		}
		return aggregator.Problem{Objective: aggregator.WorstDiscomfort, Billing: aggregator.Retail}
	},
	Supply: aggregator.SupplyRationed,
	Master: true,
}
