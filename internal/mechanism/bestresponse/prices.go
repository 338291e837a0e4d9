package bestresponse

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/mechanism/colgen"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/protocol"
)

const (
	// With manyPlayers, who plan manySlots between them, the game starts from price rounds unless the scenario says
	// otherwise. The ring is fast enough for less, and its stages prove a better bound.
	manyPlayers, manySlots = 100, 9600
	// The price rounds end within priceGap of their bound, which every boundEvery-th of them is followed by.
	priceGap, boundEvery = 0.005, 20
	// They also end after mostPriceRounds, or after pricePatience bounds without progress.
	mostPriceRounds, pricePatience = 120, 1
	// Their plans are the start if they are within nearGap.
	nearGap = 0.015
	// After the game, more of them raise the bound until it is within volumeGap. Over all players they may plan
	// volumeSlots, in at least fewestVolumeRounds and at most mostPriceRounds.
	volumeGap, volumeSlots, fewestVolumeRounds = 5e-4, 120_000, 3
	// Prices have further to go from default behaviour than from a retail tariff's plans, so they take longer steps.
	rhoFactor = 2
	// Under the proximal weight probeRho, prices that would move a wholly free household by probeKW switch no device.
	// Price rounds are of use if the households take at least leastResponse of that step.
	probeRho, probeKW, leastResponse = 1000, 1e-3, 0.02
)

// startFromPrices brings the plans near to the least cost by rounds in which all households answer at once, on every
// core and host. It is the primal-dual method that dantzig-wolfe starts with. The ring then only has to finish.
func (g *game) startFromPrices(ctx context.Context) error {
	last := min(mostPriceRounds, g.roundsLeft/2)
	if last < boundEvery || g.Flexible() == 0 { // so few would be of less use than rounds of the ring
		return nil
	}
	if follow, err := g.followSmallSteps(ctx); err != nil || !follow {
		return err
	}
	method := public.Of(g).Cost.StartPrimalDual(g.now.Load, g.Flexible(), g.Households())
	method.ScaleRho(rhoFactor)
	var progress colgen.Progress
	for round := 1; round <= last; round++ {
		trial, err := g.quote(ctx, method.Dual, method.Rho)
		if err != nil {
			return err
		}
		value := g.CostAndWear(trial)
		g.roundsLeft--
		g.Record("stiff", trial.Load, value)
		if round%boundEvery == 0 || round == last {
			if err := g.proveBound(ctx, method.Dual); err != nil {
				return err
			}
			progress.Observe(value - g.Bound())
			// No price follows the last total, or the second player could work out the first one's move.
			if value-g.Bound() <= priceGap*math.Abs(value) || progress.Idle >= pricePatience {
				break
			}
		}
		method.Advance(trial.Load)
	}
	return g.adoptTrials(ctx)
}

// adoptTrials starts the ring from the last answers if they are near to their bound. Where the price rounds have
// stalled, it ends better from default behaviour.
func (g *game) adoptTrials(ctx context.Context) (err error) {
	g.now, err = g.Adopt(ctx, protocol.Adopt{Plan: protocol.Trial})
	if err != nil {
		return err
	}
	g.fromPrices = g.cost()-g.Bound() <= nearGap*math.Abs(g.cost())
	if !g.fromPrices {
		g.now, err = g.Adopt(ctx, protocol.Adopt{Plan: protocol.Default})
	}
	return err
}

// followSmallSteps reports whether the households have devices that can move by a little. Those that are only on or
// off would all switch at once, or not at all. The prices that test it alternate, and so say nothing about the load.
func (g *game) followSmallSteps(ctx context.Context) (bool, error) {
	prices := public.Of(g).Cost.Scarce(0).Prices()
	clear(prices.Imports)
	for t := range prices.Net {
		prices.Net[t] = probeKW * probeRho * float64(1-2*(t%2))
	}
	trial, err := g.Ask(ctx, protocol.Request{Quote: &protocol.Quote{Prices: prices, Stiffness: probeRho}})
	if err != nil {
		return false, err
	}
	freeStep := float64(g.Flexible()) * floats.Norm(prices.Net, 2) / probeRho
	return floats.Distance(trial.Load.Net, g.now.Load.Net, 2) > leastResponse*freeStep, nil
}

// quote is the total of the answers to a dual's prices, under a proximal weight that may be 0.
func (g *game) quote(ctx context.Context, d cost.Dual, rho float64) (aggregator.Total, error) {
	return g.Ask(ctx, protocol.Request{Quote: &protocol.Quote{Prices: d.Prices(), Stiffness: rho}})
}

// proveBound asks for the Lagrangian bound of a dual.
func (g *game) proveBound(ctx context.Context, d cost.Dual) error {
	quoted, err := g.quote(ctx, d, 0)
	if err == nil {
		g.keepProof(cost.Certificate{Bound: quoted.Least + d.Offset(), Dual: d})
	}
	return err
}

// keepProof reports a bound and its prices, if it is the best so far.
func (g *game) keepProof(proof cost.Certificate) {
	if proof.Bound > g.Bound() {
		g.dual = proof.Dual
		g.Prove(proof.Bound)
		g.SetPrice(proof.Dual.PerKWh())
	}
}

// raiseBound runs the volume algorithm from the best prices so far, or from the game's own. It searches further only
// if the gap is still wide.
func (g *game) raiseBound(ctx context.Context, stages []aggregator.Stage) error {
	f := public.Of(g).Cost
	starts := []cost.Dual{g.dual, f.DualAt(g.now.Load, 0)}
	for _, stage := range stages {
		starts = append(starts, f.DualAt(stage.Load, stage.Soft))
	}
	rounds := min(mostPriceRounds, max(fewestVolumeRounds, volumeSlots/(g.Flexible()*g.Slots())))
	proof, err := cost.Certify(starts, g.cost(), volumeGap, rounds, colgen.Quoter(ctx, g.Community))
	if err != nil {
		return err
	}
	g.keepProof(proof)
	if g.cost()-g.Bound() > priceGap*math.Abs(g.cost()) {
		return g.CertifyTotal(ctx, g.now, stages)
	}
	g.Remark("prices", g.now.Load, g.cost())
	return nil
}
