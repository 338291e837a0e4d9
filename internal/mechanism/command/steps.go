package command

import (
	"context"

	"github.com/flexhood/flexhood/agents/aggregator"
)

// The calls of this file are whole steps of a mechanism, and what it can work out from the cost.

// plansChange forgets what holds only for the current plans.
func (r *conversation) plansChange() {
	r.current, r.proposals = nil, nil
}

func (r *conversation) observe(ctx context.Context, _ nothing) (state, error) {
	s, err := r.c.Observe(ctx)
	return state(s), err
}

type pricesArguments struct {
	Price []float64 `json:"price"`
	Rho   float64   `json:"rho"`
}

func (r *conversation) sendPrices(ctx context.Context, a pricesArguments) (state, error) {
	if err := refuse(checkLength("price", a.Price, r.c.Slots()), checkWeight("rho", a.Rho)); err != nil {
		return state{}, err
	}
	r.plansChange()
	s, err := r.c.SendPrices(ctx, a.Price, a.Rho)
	return state(s), err
}

func (r *conversation) takeTurns(ctx context.Context, _ nothing) (state, error) {
	r.plansChange()
	s, err := r.c.TakeTurns(ctx)
	return state(s), err
}

func (r *conversation) keepSupply(ctx context.Context, _ nothing) (state, error) {
	supply := r.declared.supply()
	if err := refuse(must(supplies[supply].Kept(), "the program has declared the supply %s", supply)); err != nil {
		return state{}, err
	}
	r.plansChange()
	s, err := r.c.KeepSupply(ctx)
	return state(s), err
}

func (r *conversation) warmStart(ctx context.Context, _ nothing) (total, error) {
	r.plansChange()
	t, err := r.c.WarmStart(ctx)
	if err != nil {
		return total{}, err
	}
	return totalOf(r.c, t), nil
}

type loadArguments struct {
	Load load `json:"load"`
}

type evaluation struct {
	Cost          float64   `json:"cost"`
	MarginalPrice []float64 `json:"marginal_price"`
	TypicalPrice  float64   `json:"typical_price"`
	Fits          bool      `json:"fits"`
	// Excess says where a load that does not fit is over.
	Excess string `json:"excess,omitempty"`
}

func (r *conversation) evaluate(_ context.Context, a loadArguments) (evaluation, error) {
	if err := refuse(r.checkLoad(a.Load)); err != nil {
		return evaluation{}, err
	}
	c, l := r.c, a.Load.parts()
	e := evaluation{
		Cost: c.Cost(l), MarginalPrice: c.MarginalPrice(l), TypicalPrice: c.TypicalPrice(l), Fits: c.Fits(l),
	}
	if !e.Fits {
		e.Excess = c.DescribeExcess(l)
	}
	return e, nil
}

type certifyArguments struct {
	Stages []struct {
		Load load    `json:"load"`
		Soft float64 `json:"soft"`
	} `json:"stages"`
}

func (r *conversation) certify(ctx context.Context, a certifyArguments) (bound, error) {
	var stages []aggregator.Stage
	for _, stage := range a.Stages {
		if err := refuse(r.checkLoad(stage.Load), checkWeight("soft", stage.Soft)); err != nil {
			return bound{}, err
		}
		stages = append(stages, aggregator.Stage{Load: stage.Load.parts(), Soft: stage.Soft})
	}
	err := r.c.Certify(ctx, stages...)
	return boundOf(r.c), err
}

func (r *conversation) proximalStart(_ context.Context, a loadArguments) (proximalPrices, error) {
	if err := refuse(r.checkLoad(a.Load)); err != nil {
		return proximalPrices{}, err
	}
	r.proximal = r.c.Proximal(a.Load.parts())
	return r.proximalAnswer(a.Load), nil
}

type proximalArguments struct {
	Load   load    `json:"load"`
	Weight float64 `json:"weight"`
}

// proximalPrices is a load with the marginal prices there.
type proximalPrices struct {
	Load     load      `json:"load"`
	Prices   load      `json:"prices"`
	PerKWh   []float64 `json:"per_kwh"`
	Scarcity []float64 `json:"scarcity,omitempty"`
}

func (r *conversation) proximalAnswer(at load) proximalPrices {
	p := r.proximal.Prices()
	prices := load{Net: p.Net, Imports: p.Imports, Weighted: p.Weighted}
	return proximalPrices{Load: at, Prices: prices, PerKWh: r.proximal.PerKWh(), Scarcity: r.proximal.Scarcity()}
}

func (r *conversation) checkProximal() error {
	return must(r.proximal != nil, "proximal_start must come first, in each run")
}

func (r *conversation) proximalAt(_ context.Context, a proximalArguments) (proximalPrices, error) {
	isPositive := must(a.Weight >= leastWeight, "weight must be at least %g, not %g", leastWeight, a.Weight)
	if err := refuse(r.checkProximal(), r.checkLoad(a.Load), isPositive); err != nil {
		return proximalPrices{}, err
	}
	return r.proximalAnswer(load(r.proximal.At(a.Load.parts(), a.Weight))), nil
}

func (r *conversation) proximalCertify(ctx context.Context, _ nothing) (bound, error) {
	if err := refuse(r.checkProximal()); err != nil {
		return bound{}, err
	}
	err := r.proximal.Certify(ctx)
	return boundOf(r.c), err
}
