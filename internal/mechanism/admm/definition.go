package admm

import (
	"cmp"
	"math"

	"github.com/flexhood/flexhood/agents/aggregator"
)

// The values of the option noise.
const (
	seeded = "seeded"
	fresh  = "fresh"
)

const (
	// Without noise the rounds are only a limit. With it, each takes a part of the budget.
	usualRounds, noisyRounds = 300, 12
	// A window of a rolling run starts from the last one's plans, and gets fewer.
	windowRounds = 100
	usualDelta   = 1e-5
	// By default a load is clipped to the norm of usualClipKW in every slot.
	usualClipKW = 2
)

// Definition is the mechanism admm.
var Definition = aggregator.Definition{
	Name: "admm",
	Options: []aggregator.Option{
		{Name: "gap", Kind: aggregator.Number, Max: 1, Default: "0.005", Doc: "The relative gap at which it ends."},
		{
			Name: "rounds", Kind: aggregator.Integer, Min: 1, Max: 1e6,
			Doc: "The most rounds: 300, or 100 a window. With epsilon, the number of noisy sums: 12.",
		},
		{
			Name: "rho", Kind: aggregator.Number, Min: 1e-9, Max: 1e6,
			Doc: "The penalty on a squared kW of change, per hour. By default it follows from the cost.",
		},
		{
			Name: "epsilon", Kind: aggregator.Number, Min: 0.001, Max: 100,
			Doc: "Makes the run differentially private for each household, with this ε.",
		},
		{Name: "delta", Kind: aggregator.Number, Min: 1e-15, Max: 0.5, Doc: "The δ of that; 0.00001 by default."},
		{
			Name: "clip_kw", Kind: aggregator.Number, Min: 0.001, Max: 1e4,
			Doc: "The 2-norm to which a reported load is clipped; by default that of 2 kW in every slot.",
		},
		{
			Name: "noise", Kind: aggregator.Choice, Choices: []string{seeded, fresh},
			Doc: "Whether the noise is the same in every run, as by default, or fresh.",
		},
	},
	Run:       run,
	Noise:     noise,
	Supply:    aggregator.SupplyKept,
	Yardstick: aggregator.FairBills,
}

func noise(options aggregator.Options, slots int) *aggregator.Noise {
	if options.Number("epsilon") == 0 {
		return nil
	}
	return &aggregator.Noise{
		Epsilon: options.Number("epsilon"),
		Delta:   cmp.Or(options.Number("delta"), usualDelta),
		ClipKW:  cmp.Or(options.Number("clip_kw"), usualClipKW*math.Sqrt(float64(slots))),
		Sums:    cmp.Or(options.Integer("rounds"), noisyRounds),
		Fresh:   options.Choice("noise") == fresh,
	}
}
