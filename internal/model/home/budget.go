package home

import (
	"math"

	"github.com/flexhood/flexhood/internal/solve/milp"
)

// Budgets count nodes and turns, never seconds, so that a result is the same on every machine.
const (
	// A model of up to smallModel variables gets mostNodes. A node of a larger one costs more, so it gets fewer.
	smallModel  = 150
	mostNodes   = 2000
	fewestNodes = 20
	// nodeCostExponent is how the time of a node grows with the size of the model.
	nodeCostExponent = 1.5
	// mostExactTurns is how many exact turns a household may take with branch and bound.
	mostExactTurns = 20
	// mostStalls is how many of those may end at the limit of nodes. Such a turn is slow, and the next is likely to be.
	mostStalls = 2
	// crossCheckWork limits the solves of a household's ordinary turns and quotes under `solver: milp`; the planners
	// do the rest. A small model counts 1, and a larger one the square of its size in small models, as its time does.
	crossCheckWork = 50
)

// nodeBudget keeps one MILP from stalling a run.
func nodeBudget(m *milp.Model) int {
	share := smallModel / float64(max(smallModel, len(m.Columns)))
	return max(fewestNodes, int(mostNodes*math.Pow(share, nodeCostExponent)))
}

// Effort is what a household has spent on branch and bound in one game. Its zero value is nothing.
type Effort struct {
	turns, stalls int
	crossChecked  float64
}

func (e *Effort) spent() bool { return e.turns >= mostExactTurns || e.stalls >= mostStalls }

// AffordsQuote reports whether a household may still hand a quote to HiGHS as a cross-check, and charges it if so.
func (e *Effort) AffordsQuote(h *Home) bool {
	const columnsPerDeviceSlot = 2
	if e.crossChecked >= crossCheckWork {
		return false
	}
	e.chargeCrossCheck(columnsPerDeviceSlot * len(h.Devices) * h.Slots)
	return true
}

func (e *Effort) chargeCrossCheck(columns int) {
	size := max(1, float64(columns)/smallModel)
	e.crossChecked += size * size
}
