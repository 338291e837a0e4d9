package device

import (
	"cmp"
	"fmt"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

var storeKeys = format.Keys{
	{Name: "capacity_kwh", Shape: format.Number, Range: format.Positive, Needed: true, Doc: "What it holds."},
	{Name: "max_kw", Shape: format.Number, Range: format.Positive, Needed: true, Doc: "Its most power."},
	{
		Name: "initial_kwh", Shape: format.Number, Range: format.NotNegative, Needed: true,
		Doc: "What it holds at the start.",
	},
	{
		Name: "final_kwh", Shape: format.Number, Range: format.NotNegative,
		Doc: "What it must hold at the end; initial_kwh by default.",
	},
}

// Store holds the keys that batteries and buffers share.
type Store struct {
	Common
	CapacityKWh float64 `json:"capacity_kwh"`
	MaxKW       float64 `json:"max_kw"`
	InitialKWh  float64 `json:"initial_kwh"`
	FinalKWh    float64 `json:"final_kwh"`
}

func readStore(r Reader, common Common) Store {
	d := Store{
		Common:      common,
		CapacityKWh: r.Number("capacity_kwh"),
		MaxKW:       r.Number("max_kw"),
		InitialKWh:  r.Number("initial_kwh"),
	}
	d.FinalKWh = *cmp.Or(r.Optional("final_kwh"), &d.InitialKWh)
	return d
}

// Start implements Spec.
func (d *Store) Start() State { return State{Level: d.InitialKWh} }

// checkLevels checks that the store keeps within its capacity, and ends on its final charge.
func (d *Store) checkLevels(levels []float64) error {
	for t, kwh := range levels {
		lo, hi := 0.0, d.CapacityKWh
		if t == len(levels)-1 {
			lo, hi = d.FinalKWh, d.FinalKWh
		}
		if !within(kwh, lo, hi) {
			return fmt.Errorf("holds %s kWh after slot %d, outside %s to %s kWh", num(kwh), t, num(lo), num(hi))
		}
	}
	return nil
}

// newChain is a lossless chain that only charges, and keeps within the capacity.
func (d *Store) newChain(h horizon.Horizon) chain {
	c := chain{
		window: Window{From: 0, Until: h.Slots},
		start:  d.InitialKWh, keep: 1, gainUp: h.Hours(), gainDown: h.Hours(), pHi: d.MaxKW,
		drift: h.Constant(0), lo: h.Constant(0), hi: h.Constant(d.CapacityKWh),
	}
	c.lo[h.Slots-1], c.hi[h.Slots-1] = d.FinalKWh, d.FinalKWh
	return c
}

// snapStart undoes the rounding in the level that an earlier plan has left.
func (d *Store) snapStart(c *chain) {
	least, most := c.viableStarts()
	d.InitialKWh = snap(d.InitialKWh, max(0, least), min(most, d.CapacityKWh))
	c.start = d.InitialKWh
}

// checkFeasible names the first level that the store's chain cannot reach.
func (d *Store) checkFeasible(c *chain, h horizon.Horizon) error {
	if most := max(d.InitialKWh, d.FinalKWh); most > d.CapacityKWh+slack {
		return fmt.Errorf("must start or end at %s kWh, but holds at most %s kWh", num(most), num(d.CapacityKWh))
	}
	t, least, most := c.deadEnd()
	switch {
	case t < 0:
		return nil
	case most < 0:
		return fmt.Errorf("runs empty by %s: even at %s kW it is %s kWh short of its demand",
			h.Clock(t+1), num(d.MaxKW), num(-most))
	}
	return fmt.Errorf("cannot reach its final charge of %s kWh: from %s kWh, %s kW for %s h ends between %s and %s kWh",
		num(d.FinalKWh), num(d.InitialKWh), num(d.MaxKW), num(h.Hours()*float64(h.Slots)),
		num(max(0, least)), num(min(most, d.CapacityKWh)))
}
