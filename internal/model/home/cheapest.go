package home

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/curve"
	"github.com/flexhood/flexhood/internal/model/device"
)

// Solver finds a goal's best plan from a valid one.
type Solver func(ctx context.Context, g Goal, start Plan) (Solution, error)

// SolveFast is the Solver that has only the planners.
func (h *Home) SolveFast(_ context.Context, g Goal, start Plan) (Solution, error) {
	const sweeps = 30
	plan, bound := h.Search(g, start, new(Memory), sweeps)
	return h.Checked(g, plan, bound), nil
}

// CheapestAhead is the plan with the least retail bill plus wear, in a window of a rolling run.
//
// Where the forecast can be wrong, waiting keeps options open. So of equally cheap plans it takes default behaviour,
// or else one that imports late and stores a surplus early.
func (h *Home) CheapestAhead(ctx context.Context, solve Solver) (Plan, error) {
	if !h.Flexible() || !h.HasTariff() && !h.Wears() {
		return h.Default(), nil
	}
	goal, tilted := h.OwnGoal(), h.OwnGoal()
	usual, surplusPrice := goal.Near, make([]float64, h.Slots)
	if h.uncertain {
		surplusPrice = tiltTowardsWaiting(tilted.Cost)
	}
	plan, ok := h.planBehindGenerators(tilted, surplusPrice)
	if !ok {
		best, err := solve(ctx, tilted, usual)
		if err != nil {
			return nil, err
		}
		plan = best.Plan
	}
	if value := h.Value(goal, plan); h.Value(goal, usual) <= value+plannerTie*(1+math.Abs(value)) {
		return usual, nil
	}
	return plan, nil
}

// tiltTowardsWaiting makes imports slightly cheaper, and a surplus slightly dearer, with each slot of a bill.
// It returns what it has added to the price of a surplus.
func tiltTowardsWaiting(bill *curve.Cost) []float64 {
	// tiltShare is the size of the tilt, in the highest price. It is well above the planners' price on a distance.
	const tiltShare = 1e-4
	kink, highest := bill.Kink(), 0.0
	for t, sell := range bill.Lin {
		highest = max(highest, math.Abs(sell+kink.Slope[t]))
	}
	tilt, added := tiltShare*highest, make([]float64, len(bill.Lin))
	for t := range added {
		added[t] = tilt * float64(t) / float64(len(added))
		bill.Lin[t] += added[t]
		kink.Slope[t] += 2 * (tilt - added[t])
	}
	return added
}

// planBehindGenerators is the best plan for a bill without negative prices or a peak charge, if only one device is
// not PV. The PV then gives all that the limit on exports allows. So that device plans alone, and any surplus beyond
// the limit gets only surplusPrice.
func (h *Home) planBehindGenerators(g Goal, surplusPrice []float64) (plan Plan, ok bool) {
	isLoad := func(d device.Problem) bool { return !d.Traits().Curtails }
	i := slices.IndexFunc(h.Devices, isLoad)
	negative := slices.Min(g.Cost.Lin) < 0 || slices.Min(g.Cost.Kink().Slope) < 0
	if i < 0 || slices.ContainsFunc(h.Devices[i+1:], isLoad) || g.PeakCharge > 0 || negative {
		return nil, false
	}
	plan = h.uncurtailed(g.Near).with(i, make([]float64, h.Slots))
	rest, c := h.Net(plan), *g.Cost
	c.Cap = h.MaxImportKW
	if floor := h.exportFloor(); floor != nil {
		exported := curve.Hinge{At: floor, Slope: slices.Clone(c.Lin)}
		add(exported.Slope, -1, surplusPrice)
		c.Lin, c.Hinges = surplusPrice, append(slices.Clip(c.Hinges), exported)
		c.Floor = slices.Clone(floor) // less all that can be curtailed
		add(c.Floor, 1, rest)
		add(c.Floor, -1, h.Net(nil))
	}
	task := device.Task{Cost: &c, Rest: rest, Allow: h.MaxDiscomfort, WearWeight: 1, Near: g.Near[i]}
	if gap, found := h.Devices[i].Plan(&task, plan[i]); !found || gap != 0 {
		return nil, false
	}
	plan = h.curtail(plan)
	return plan, h.KeepsLimits(plan)
}
