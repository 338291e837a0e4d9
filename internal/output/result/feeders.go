package result

import (
	"context"
	"fmt"
	"io"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/home"
	"github.com/flexhood/flexhood/internal/model/public"
	"github.com/flexhood/flexhood/internal/output/sheet"
)

const (
	// planToleranceKW is what the replay of a single plan allows on a feeder, as it does on supply_kw.
	planToleranceKW = 10 * cost.SupplyTol
	// mostFeederNotes is how many broken limits get a note of their own.
	mostFeederNotes = 8
)

// Feeders is the load on the scenario's feeders, under the baselines and under the plans.
type Feeders struct {
	Before, After FeederLoads
}

// FeederLoads is the load on each feeder, and the limits that it breaks.
type FeederLoads struct {
	*public.FeederLoads
	overloads []overload
}

// overload is the slots in which one limit of a feeder is broken.
type overload struct {
	feeder    int
	key, rule string
	slots     []int
	excessKW  []float64
}

func newFeederLoads(loads *public.FeederLoads, toleranceKW float64) FeederLoads {
	l := FeederLoads{FeederLoads: loads}
	for i, kw := range loads.KW {
		sides := []overload{
			{feeder: i, key: "max_kw", rule: feederImportRule},
			{feeder: i, key: "max_export_kw", rule: feederExportRule},
		}
		for t := range kw {
			importKW, exportKW := loads.Excess(i, t)
			sides[0].addIfAbove(toleranceKW, t, importKW)
			sides[1].addIfAbove(toleranceKW, t, exportKW)
		}
		for _, side := range sides {
			if side.slots != nil {
				l.overloads = append(l.overloads, side)
			}
		}
	}
	return l
}

func (o *overload) addIfAbove(toleranceKW float64, slot int, excessKW float64) {
	if excessKW > toleranceKW {
		o.slots, o.excessKW = append(o.slots, slot), append(o.excessKW, excessKW)
	}
}

// Overloads counts the slots in which a limit is broken, over all feeders.
func (l FeederLoads) Overloads() (count int) {
	for _, o := range l.overloads {
		count += len(o.slots)
	}
	return count
}

// breaches has one for each of those. Its device is the feeder.
func (l FeederLoads) breaches() (breaches []home.Breach) {
	for _, o := range l.overloads {
		for i, t := range o.slots {
			b := communityBreach(t, o.rule, o.excessKW[i])
			b.Device = l.Feeders[o.feeder].ID
			breaches = append(breaches, b)
		}
	}
	return breaches
}

// measureFeeders adds up the single plans on each feeder. A mechanism that keeps limits must have kept these.
func (r *Run) measureFeeders() error {
	terms := r.Scenario.Terms
	if terms.Feeders == nil {
		return nil
	}
	loadsOf := func(plans []home.Plan) FeederLoads {
		return newFeederLoads(r.Community().FeederLoads(plans), planToleranceKW)
	}
	r.Feeders = &Feeders{Before: loadsOf(r.Baselines), After: loadsOf(r.Plans)}
	if broken := r.Feeders.After.overloads; broken != nil && r.Definition.Supply.Kept() {
		return fmt.Errorf("the plans break a limit: %s", r.describeOverload(broken[0]))
	}
	r.noteOverloads()
	return nil
}

func (r *Run) noteOverloads() {
	broken := r.Feeders.After.overloads
	for _, o := range broken[:min(len(broken), mostFeederNotes)] {
		r.noteOnLimits("%s", r.describeOverload(o))
	}
	if more := len(broken) - mostFeederNotes; more > 0 {
		r.noteOnLimits("%d more limits of feeders are broken", more)
	}
}

func (r *Run) describeOverload(o overload) string {
	terms := r.Scenario.Terms
	largestKW, kwh := 0.0, 0.0
	for _, kw := range o.excessKW {
		largestKW = max(largestKW, kw)
		kwh += kw * terms.Horizon.Hours()
	}
	return fmt.Sprintf("feeder %s is past its %s in %s, by up to %s kW and %s kWh in all", terms.Feeders[o.feeder].ID,
		o.key, r.describeSlots(o.slots), text.Figure(largestKW), text.Figure(kwh))
}

// feederPrice is what feeder i's own limits add to the price in a slot, if the mechanism has said.
func (r *Run) feederPrice(i, t int) *float64 {
	if prices := r.Outcome.FeederPrices; i < len(prices) && t < len(prices[i]) {
		return &prices[i][t]
	}
	return nil
}

func (r *Run) writeFeeders(ctx context.Context, out io.Writer) error {
	w, stamps := sheet.New(out, "feeder", "slot", "time", "baseline_kw", "load_kw", "price"), r.stamps()
	for i, f := range r.Scenario.Terms.Feeders {
		before, after := r.Feeders.Before.KW[i], r.Feeders.After.KW[i]
		for t, stamp := range stamps {
			w.Text(f.ID).Int(t).Raw(stamp).Number(before[t]).Number(after[t]).Maybe(r.feederPrice(i, t)).End()
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return w.Flush()
}
