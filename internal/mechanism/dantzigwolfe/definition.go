package dantzigwolfe

import (
	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/option"
	"github.com/flexhood/flexhood/protocol"
)

// The values of the option incentives.
const (
	noIncentives = "none"
	equal        = "equal"
	compensate   = "compensate"
	proportional = "proportional"
	contribution = "contribution"
)

// The values of the option phase1.
const (
	auto  = "auto"
	exact = "exact"
	fast  = "fast"
)

// Definition is the mechanism dantzig-wolfe.
var Definition = aggregator.Definition{
	Name: "dantzig-wolfe",
	Options: []aggregator.Option{
		{
			Name: "incentives", Kind: aggregator.Choice, Default: compensate, Doc: "What households are paid.",
			Choices: []string{noIncentives, equal, compensate, proportional, contribution},
		},
		{
			Name: "alpha", Kind: aggregator.Number, Max: 0.9999, Default: "0.9",
			Doc: "The expected ratio of imports to those of Phase I.",
		},
		{Name: "delta", Kind: aggregator.Number, Max: 1, Default: "1", Doc: "The share of the savings to pay out."},
		{
			Name: "epsilon", Kind: aggregator.Number, Min: 0.001, Max: 0.5, Default: "0.05",
			Doc: "The width at which the bisection of beta ends.",
		},
		{
			Name: "gap", Kind: aggregator.Number, Max: 1, Default: "0.005",
			Doc: "The relative gap at which pricing ends.",
		},
		{
			Name: "phase1", Kind: aggregator.Choice, Choices: []string{auto, exact, fast}, Default: auto,
			Doc: "Whether Phase I may call the solver.",
		},
		option.Rounds("400"),
		option.Solver,
	},
	Run: run,
	Problem: func(given aggregator.Options) aggregator.Problem {
		o := readOptions(given)
		return aggregator.Problem{
			Objective: aggregator.CostPlusIncentives,
			Billing:   aggregator.Retail,
			Claims:    o.incentives != noIncentives,
			EqualPay:  o.incentives == equal,
			PaidShare: o.delta,
		}
	},
	Baseline:  "each household minimising its own bill",
	Supply:    aggregator.SupplyKept,
	Yardstick: aggregator.FairIncentives,
	Master:    true,
}

type options struct {
	incentives, phase1         string
	alpha, delta, epsilon, gap float64
	rounds                     int
}

func readOptions(given aggregator.Options) options {
	return options{
		incentives: given.Choice("incentives"),
		phase1:     given.Choice("phase1"),
		alpha:      given.Number("alpha"),
		delta:      given.Number("delta"),
		epsilon:    given.Number("epsilon"),
		gap:        given.Number("gap"),
		rounds:     given.Integer("rounds"),
	}
}

// phase1Plan is the plan that a number of flexible households are asked for in Phase I.
func (o options) phase1Plan(flexible int) protocol.Source {
	// Under auto, this many may call the solver.
	const mostExact = 2000
	if o.phase1 == fast || o.phase1 == auto && flexible > mostExact {
		return protocol.CheapestFast
	}
	return protocol.Cheapest
}
