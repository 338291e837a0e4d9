package colgen

import (
	"context"
	"slices"

	"github.com/flexhood/flexhood/protocol"
)

// HasColumns reports whether there is anything to mix.
func (g *Generator) HasColumns() bool { return len(g.master.columns) > 0 }

// DropUnused drops the columns that are not in the mix, but for the first and the latest few.
// Every column costs each household a plan's memory.
func (g *Generator) DropUnused(latest int64) {
	g.master.drop(func(c *column) bool { return c.weight == 0 && c.id > 1 && c.id < g.lastColumn-latest })
}

// DropAbove drops the columns that may break a cap on discomfort.
func (g *Generator) DropAbove(allow int) {
	g.master.unload()
	g.master.drop(func(c *column) bool { return c.allow > allow })
}

// MixClaim is the incentives that the households ask for the master's mix.
func (g *Generator) MixClaim() float64 {
	sum := 0.0
	for _, c := range g.master.columns {
		sum += c.weight * c.Claim
	}
	return sum
}

// Reclaim asks for the incentive of every column again, after the rules have changed. Pose must follow.
func (g *Generator) Reclaim(ctx context.Context) error {
	ids, width := g.master.columnsByBlock(), 0
	for _, list := range ids {
		width = max(width, len(list))
	}
	for block, list := range ids {
		ids[block] = append(list, make(protocol.Ints, width-len(list))...)
	}
	claims, err := g.community.Reclaim(ctx, ids)
	if err != nil {
		return err
	}
	for _, c := range g.master.columns {
		c.Claim = claims[c.block][slices.Index(ids[c.block], c.id)]
	}
	return nil
}
