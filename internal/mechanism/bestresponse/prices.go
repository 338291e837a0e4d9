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
	// With manyPlayers or more, the game starts from price rounds unless the scenario says otherwise.
	manyPlayers = 100
	// The price rounds end within priceGap of their bound, which every boundEvery-th of them is followed by.
	priceGap, boundEvery = 0.005, 20
	// They also end after mostPriceRounds, or after pricePatience bounds without progress.
	mostPriceRounds, pricePatience = 120, 1
	// After the game, up to climbRounds raise the bound until it is within climbGap.
	climbGap, climbRounds = 5e-4, 4
	// Prices have further to go from default behaviour than from a retail tariff's plans, so they take longer steps.
	stiffer = 2
	// Under probeStiffness times the proximal weight, no device that is on or off moves. Price rounds are of use if
	// the households then take at least leastResponse of the step that wholly free ones would.
	probeStiffness, leastResponse = 1000, 0.02
)

// startFromPrices brings the plans near to the least cost by rounds in which all households answer at once, on every
// core and host. It is the primal-dual method that dantzig-wolfe starts with. The ring then only has to finish.
func (g *game) startFromPrices(ctx context.Context) error {
	method := public.Of(g).Cost.StartPrimalDual(g.now.Load, g.Flexible(), g.Households())
	method.Stiffen(stiffer)
	g.dual = method.Dual
	if follow, err := g.followSmallSteps(ctx, method); err != nil || !follow {
		return err
	}
	var progress colgen.Progress
	last := min(mostPriceRounds, g.roundsLeft/2)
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

// followSmallSteps reports whether the households have devices that can move by a little. Those that are only on or
// off would all switch at once, or not at all.
func (g *game) followSmallSteps(ctx context.Context, method *cost.PrimalDual) (bool, error) {
	rho := probeStiffness * method.Rho
	trial, err := g.quote(ctx, method.Dual, rho)
	if err != nil {
		return false, err
	}
	freeStep := float64(g.Flexible()) * g.Hours() * floats.Norm(method.Dual.PerKWh(), 2) / rho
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

// adoptTrials starts the ring from the last answers, if they beat default behaviour.
func (g *game) adoptTrials(ctx context.Context) (err error) {
	g.now, err = g.Adopt(ctx, protocol.Adopt{Plan: protocol.Trial})
	if err != nil {
		return err
	}
	if g.cost() < g.CostAndWear(g.Default())-g.turn.Tolerance {
		g.fromPrices = true
		return nil
	}
	g.now, err = g.Adopt(ctx, protocol.Adopt{Plan: protocol.Default})
	return err
}

// raiseBound climbs from the best prices so far, or from those of a smoothed stage. It searches further only if the
// gap is still wide.
func (g *game) raiseBound(ctx context.Context, stages []aggregator.Stage) error {
	starts := []cost.Dual{g.dual}
	for _, stage := range stages {
		starts = append(starts, public.Of(g).Cost.DualAt(stage.Load, stage.Soft))
	}
	proof, err := cost.Certify(starts, g.cost(), climbGap, climbRounds, colgen.Quoter(ctx, g.Community))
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
