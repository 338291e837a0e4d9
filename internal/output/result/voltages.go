package result

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/grid"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/sheet"
)

// bandTolerancePU is how far outside the band a voltage may be.
const bandTolerancePU = 1e-4

// Voltages is what the AC power flow finds, under the baselines and under the plans.
type Voltages struct {
	Before, After *Band
	model         *grid.Model
}

// Band is the range of the voltages on the households' phases. It leaves out the slots whose flow does not converge.
type Band struct {
	// Lowest, Highest and LossesKWh are nil if that is every slot.
	Lowest, Highest *Extreme
	LossesKWh       *float64

	// lowVPU and highVPU are by slot, and NaN without a flow. ownLowestVPU is by household.
	lowVPU, highVPU, ownLowestVPU []float64
	// below and above are the slots outside the scenario's band, and unsolved those without a flow.
	below, above, unsolved []int
	// cause is that of the first unsolved slot.
	cause error
}

// Extreme is the lowest or the highest voltage of a run.
type Extreme struct {
	VPU             float64
	slot, household int
	flow            *grid.Flow
}

// SlotsOutside counts those in which some household is outside the scenario's band.
func (b *Band) SlotsOutside() int {
	return len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(b.below, b.above)))))
}

// measureVoltages runs the flow for every slot, and enters each household's figures.
func (r *Run) measureVoltages() error {
	model, err := r.Scenario.Terms.Grid.Connect(r.Scenario.Places())
	if err != nil {
		return err
	}
	v := &Voltages{Before: &Band{}, After: &Band{}, model: model}
	r.Voltages = v
	if len(r.Households) == 0 { // all were disconnected
		return nil
	}
	err = r.eachFlow(context.Background(), model, func(t int, flows flowPair) error {
		v.Before.add(r.Scenario.Terms, model, t, flows.before)
		v.After.add(r.Scenario.Terms, model, t, flows.after)
		return nil
	})
	for n := range r.Households {
		r.Households[n].DistanceOhm = new(model.DistanceOhm(n))
		if v.After.ownLowestVPU != nil {
			r.Households[n].MinVPU = &v.After.ownLowestVPU[n]
		}
	}
	return err
}

// add takes the slots in order.
func (b *Band) add(terms *public.Terms, model *grid.Model, t int, f slotFlow) {
	if f.failure != nil {
		if b.unsolved == nil {
			b.cause = f.failure
		}
		b.unsolved = append(b.unsolved, t)
		b.lowVPU, b.highVPU = append(b.lowVPU, math.NaN()), append(b.highVPU, math.NaN())
		return
	}
	extreme := func(vpu float64) *Extreme {
		point := model.Points()[slices.Index(f.VPU, vpu)]
		return &Extreme{VPU: vpu, slot: t, household: point.Household, flow: f.Flow}
	}
	low, high := slices.Min(f.VPU), slices.Max(f.VPU)
	b.lowVPU, b.highVPU = append(b.lowVPU, low), append(b.highVPU, high)
	if b.Lowest == nil {
		b.Lowest, b.Highest = extreme(low), extreme(high)
		b.LossesKWh, b.ownLowestVPU = new(0.0), slices.Clone(f.lowestVPU)
	}
	if low < b.Lowest.VPU {
		b.Lowest = extreme(low)
	}
	if high > b.Highest.VPU {
		b.Highest = extreme(high)
	}
	if low < terms.Grid.MinVPU-bandTolerancePU {
		b.below = append(b.below, t)
	}
	if high > terms.Grid.MaxVPU+bandTolerancePU {
		b.above = append(b.above, t)
	}
	*b.LossesKWh += f.LossesKW * terms.Horizon.Hours()
	for n, vpu := range f.lowestVPU {
		b.ownLowestVPU[n] = min(b.ownLowestVPU[n], vpu)
	}
}

// bandBreaches has one for each slot and side of the band. Its amount is that of the worst phase.
func (b *Band) bandBreaches(g *public.Grid) (breaches []home.Breach) {
	for _, t := range b.below {
		breaches = append(breaches, communityBreach(t, minVoltageRule, g.MinVPU-b.lowVPU[t]))
	}
	for _, t := range b.above {
		breaches = append(breaches, communityBreach(t, maxVoltageRule, b.highVPU[t]-g.MaxVPU))
	}
	return breaches
}

// describeBand has a sentence for each side on which the voltages leave the scenario's band.
func (r *Run) describeBand(b *Band) (sentences []string) {
	terms := r.Scenario.Terms
	describe := func(side string, limit float64, slots []int, worst *Extreme) {
		if slots != nil {
			sentences = append(sentences, fmt.Sprintf(
				"the voltage is %s of %g in %s, and reaches %.4f pu at %s in slot %d",
				side, limit, r.describeSlots(slots), worst.VPU, r.Households[worst.household].ID, worst.slot))
		}
	}
	describe("below min_v_pu", terms.Grid.MinVPU, b.below, b.Lowest)
	describe("above max_v_pu", terms.Grid.MaxVPU, b.above, b.Highest)
	return sentences
}

func (r *Run) noteVoltages() {
	for _, sentence := range r.describeBand(r.Voltages.After) {
		r.noteOnLimits("%s", sentence)
	}
	noteUnsolved := func(under string, b *Band) {
		if b.unsolved != nil {
			r.noteOnLimits("under %s, in %s, %v; its voltages and losses leave those slots out",
				under, r.describeSlots(b.unsolved), b.cause)
		}
	}
	noteUnsolved("what happened", r.Voltages.After)
	noteUnsolved("the baseline", r.Voltages.Before)
}

// writeVoltages goes slot by slot. There may be too many voltages to keep, so the flows are solved again.
func (r *Run) writeVoltages(ctx context.Context, out io.Writer) error {
	w, stamps := sheet.New(out, "household", "slot", "time", "baseline_v_pu", "v_pu"), r.stamps()
	names := make([]string, len(r.Scenario.Homes))
	for n, h := range r.Scenario.Homes {
		names[n] = sheet.Quote(h.ID)
	}
	err := r.eachFlow(ctx, r.Voltages.model, func(t int, flows flowPair) error {
		for n, name := range names {
			w.Raw(name).Int(t).Raw(stamps[t]).Maybe(flows.before.lowestOf(n), flows.after.lowestOf(n)).End()
		}
		return nil
	})
	if err != nil {
		return err
	}
	return w.Flush()
}
