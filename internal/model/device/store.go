package device

import (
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
	{
		Name: "min_final_kwh", Shape: format.Number, Range: format.NotNegative,
		Doc: "In place of final_kwh: the least that it may hold at the end.",
	},
	{Name: "min_kwh", Shape: format.Number, Range: format.NotNegative, Doc: "A reserve, kept after every slot."},
}

// Store holds the keys that batteries and buffers share.
type Store struct {
	Common
	CapacityKWh float64 `json:"capacity_kwh"`
	MaxKW       float64 `json:"max_kw"`
	InitialKWh  float64 `json:"initial_kwh"`
	// Exactly one of FinalKWh and MinFinalKWh is set.
	FinalKWh    *float64 `json:"final_kwh,omitempty"`
	MinFinalKWh *float64 `json:"min_final_kwh,omitempty"`
	MinKWh      float64  `json:"min_kwh,omitempty"`
}

func readStore(r Reader, common Common) Store {
	d := Store{
		Common:      common,
		CapacityKWh: r.Number("capacity_kwh"),
		MaxKW:       r.Number("max_kw"),
		InitialKWh:  r.Number("initial_kwh"),
		FinalKWh:    r.Optional("final_kwh"),
		MinFinalKWh: r.Optional("min_final_kwh"),
		MinKWh:      r.Number("min_kwh"),
	}
	switch {
	case d.FinalKWh != nil && d.MinFinalKWh != nil:
		r.Fault("min_final_kwh", "has both final_kwh and min_final_kwh; keep one")
	case d.FinalKWh == nil && d.MinFinalKWh == nil:
		d.FinalKWh = new(d.InitialKWh)
	}
	return d
}

// Start implements Spec.
func (d *Store) Start() State { return State{Level: d.InitialKWh} }

// finalRange is the least and the most that it may hold at the end.
func (d *Store) finalRange() (lo, hi float64) {
	if d.FinalKWh != nil {
		return *d.FinalKWh, *d.FinalKWh
	}
	return max(d.MinKWh, *d.MinFinalKWh), d.CapacityKWh
}

// checkLevels checks that the store keeps between its reserve and its capacity, and ends on its final charge.
func (d *Store) checkLevels(levels []float64) error {
	for t, kwh := range levels {
		lo, hi := d.MinKWh, d.CapacityKWh
		if t == len(levels)-1 {
			lo, hi = d.finalRange()
		}
		if !within(kwh, lo, hi) {
			return fmt.Errorf("holds %s kWh after slot %d, outside %s to %s kWh", num(kwh), t, num(lo), num(hi))
		}
	}
	return nil
}

// newChain is a lossless chain that only charges, and keeps between the reserve and the capacity.
func (d *Store) newChain(h horizon.Horizon) chain {
	c := chain{
		window: Window{From: 0, Until: h.Slots},
		start:  d.InitialKWh, keep: 1, gainUp: h.Hours(), gainDown: h.Hours(), pHi: d.MaxKW,
		drift: h.Constant(0), lo: h.Constant(d.MinKWh), hi: h.Constant(d.CapacityKWh),
	}
	c.lo[h.Slots-1], c.hi[h.Slots-1] = d.finalRange()
	return c
}

// snapStart undoes the rounding in the level that an earlier plan has left.
func (d *Store) snapStart(c *chain) {
	least, most := c.viableStarts()
	d.InitialKWh = snap(d.InitialKWh, max(0, least), min(most, d.CapacityKWh))
	c.start = d.InitialKWh
}

// checkKeys names the levels that contradict each other.
func (d *Store) checkKeys() error {
	final, _ := d.finalRange()
	switch most := max(d.InitialKWh, final); {
	case d.MinKWh > d.CapacityKWh:
		return fmt.Errorf("has min_kwh %s above capacity_kwh %s", num(d.MinKWh), num(d.CapacityKWh))
	case d.MinFinalKWh != nil && *d.MinFinalKWh > d.CapacityKWh:
		return fmt.Errorf("has min_final_kwh %s above capacity_kwh %s", num(*d.MinFinalKWh), num(d.CapacityKWh))
	case most > d.CapacityKWh+slack:
		return fmt.Errorf("must start or end at %s kWh, but holds at most %s kWh", num(most), num(d.CapacityKWh))
	case final < d.MinKWh:
		return fmt.Errorf("must end at %s kWh (final_kwh, or else initial_kwh), which is below min_kwh %s",
			num(final), num(d.MinKWh))
	}
	return nil
}

// checkFeasible names the first level that the store's chain cannot reach.
func (d *Store) checkFeasible(c *chain, h horizon.Horizon) error {
	if err := d.checkKeys(); err != nil {
		return err
	}
	t, least, most := c.deadEnd()
	switch {
	case t < 0:
		return nil
	case most < 0:
		return fmt.Errorf("runs empty by %s: even at %s kW it is %s kWh short of its demand",
			h.Clock(t+1), num(d.MaxKW), num(-most))
	case most < d.MinKWh-slack:
		return fmt.Errorf("cannot keep min_kwh %s: from initial_kwh %s, even at %s kW it holds %s kWh at %s",
			num(d.MinKWh), num(d.InitialKWh), num(d.MaxKW), num(most), h.Clock(t+1))
	}
	return fmt.Errorf("cannot reach its final charge of %s kWh: from %s kWh, %s kW for %s h ends between %s and %s kWh",
		num(c.lo[t]), num(d.InitialKWh), num(d.MaxKW), num(h.Hours()*float64(h.Slots)),
		num(max(d.MinKWh, least)), num(min(most, d.CapacityKWh)))
}
