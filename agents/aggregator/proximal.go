package aggregator

import (
	"context"
	"errors"

	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/protocol"
)

// Proximal is the proximal operator of the community's cost within the supply: the aggregator's half of a splitting
// method such as ADMM. Each call starts from the answer to the last.
type Proximal struct {
	c    *Community
	dual cost.Dual
}

// Proximal starts from the marginal prices at a load.
func (c *Community) Proximal(load protocol.Load) *Proximal {
	return &Proximal{c: c, dual: c.cost.DualAt(load, 0)}
}

// At is the load z within the supply that minimises  cost(z) + weight/2·‖z − v‖²,  with a weight above 0.
func (p *Proximal) At(v protocol.Load, weight float64) protocol.Load {
	p.dual = p.dual.Proximal(v, weight)
	return p.dual.Lowered(v, weight)
}

// Prices are the marginal prices at the last z, with the supply's.
func (p *Proximal) Prices() protocol.Prices { return p.dual.Prices() }

// PerKWh is what those charge for one more imported kWh.
func (p *Proximal) PerKWh() []float64 { return p.dual.PerKWh() }

// Scarcity is the part of them that the supply causes, followed by the prices of the network's limits.
func (p *Proximal) Scarcity() []float64 { return p.dual.Scarcity() }

// Certify quotes those prices once. If they prove a higher bound, it sets that and them. No plan or trial changes.
func (p *Proximal) Certify(ctx context.Context) error {
	c := p.c
	if err := c.checkCertifiable(); err != nil {
		return err
	}
	least, _, err := c.quoter(ctx)(p.Prices())
	if bound := least + p.dual.Offset(); err == nil && bound > c.Bound() {
		c.certify(bound)
		c.SetPrice(p.PerKWh())
		c.SetScarcity(p.Scarcity())
	}
	return err
}

func (c *Community) checkCertifiable() error {
	switch {
	case c.budget != nil:
		return errExact
	case c.definition.ProblemFor(c.Options()).Objective != CommunityCost || c.Rules != (protocol.Rules{}):
		return errors.New("only the objective of the community's cost, without rules, can be certified")
	}
	return nil
}
