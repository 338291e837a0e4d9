package result

import (
	"context"
	"math"
	"slices"

	"github.com/flexhood/flexhood/internal/model/grid"
)

// cellsPerTask is about how many household-slots one goroutine solves before it hands them on.
const cellsPerTask = 2048

// mostCellsHeld bounds the household-slots whose net loads are in memory, at 16 bytes each. Tests lower it.
var mostCellsHeld = 4 << 20

// slotFlow is the power flow of one slot. It has a flow and voltages, or else a failure.
type slotFlow struct {
	*grid.Flow
	failure error
	// lowestVPU is that of each household's lowest phase.
	lowestVPU []float64
}

// lowestOf is household n's lowest voltage, or nil if the flow did not converge.
func (f slotFlow) lowestOf(n int) *float64 {
	if f.failure != nil {
		return nil
	}
	return &f.lowestVPU[n]
}

// flowPair is a slot under the baselines, and under the plans.
type flowPair struct{ before, after slotFlow }

// netLoads are by slot, and then by household.
type netLoads struct{ before, after [][]float64 }

// eachFlow solves the slots in parallel, and visits them in order. Schedules are stored by household, and a flow needs
// them by slot. So it reads them all again for each stretch of slots that it can hold.
func (r *Run) eachFlow(ctx context.Context, model *grid.Model, visit func(t int, flows flowPair) error) error {
	households, slots := max(1, len(r.Scenario.Homes)), r.Scenario.Terms.Horizon.Slots
	stretch, perTask := max(1, mostCellsHeld/households), max(1, cellsPerTask/households)
	for first := 0; first < slots; first += stretch {
		count := min(stretch, slots-first)
		loads, err := r.netLoads(ctx, first, count)
		if err != nil {
			return err
		}
		solve := func(task int) ([]flowPair, error) {
			return loads.solve(model, task*perTask, min(count, (task+1)*perTask)), nil
		}
		err = inOrder(ctx, 1+(count-1)/perTask, solve, func(task int, pairs []flowPair) error {
			for i, pair := range pairs {
				if err := visit(first+task*perTask+i, pair); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// netLoads reads count slots, from the first on.
func (r *Run) netLoads(ctx context.Context, first, count int) (netLoads, error) {
	homes := r.Scenario.Homes
	var loads netLoads
	for range count {
		loads.before = append(loads.before, make([]float64, len(homes)))
		loads.after = append(loads.after, make([]float64, len(homes)))
	}
	type ownLoads struct{ before, after []float64 }
	read := func(n int) (ownLoads, error) {
		plan, baseline, err := r.Schedules(n)
		if err != nil {
			return ownLoads{}, err
		}
		return ownLoads{before: homes[n].Net(baseline), after: homes[n].Net(plan)}, nil
	}
	return loads, inOrder(ctx, len(homes), read, func(n int, own ownLoads) error {
		for i := range count {
			loads.before[i][n], loads.after[i][n] = own.before[first+i], own.after[first+i]
		}
		return nil
	})
}

func (l netLoads) solve(model *grid.Model, from, until int) (pairs []flowPair) {
	for i := from; i < until; i++ {
		before := solveSlot(model, l.before[i])
		after := before
		if !slices.Equal(l.before[i], l.after[i]) {
			after = solveSlot(model, l.after[i])
		}
		pairs = append(pairs, flowPair{before: before, after: after})
	}
	return pairs
}

func solveSlot(model *grid.Model, kw []float64) slotFlow {
	flow, err := model.Solve(kw)
	if err != nil {
		return slotFlow{failure: err}
	}
	lowest := slices.Repeat([]float64{math.Inf(1)}, len(kw))
	for i, point := range model.Points() {
		lowest[point.Household] = min(lowest[point.Household], flow.VPU[i])
	}
	return slotFlow{Flow: flow, lowestVPU: lowest}
}
