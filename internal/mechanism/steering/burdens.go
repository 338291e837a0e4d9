package steering

import (
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/model/fairness"
)

// burdens holds the burden (eq. 2) of every household that has a device.
type burdens struct {
	of map[int]float64
	// sorted has them in order, for the Gini coefficient (eq. 1).
	sorted []float64
}

func newBurdens(households int) *burdens {
	return &burdens{of: map[int]float64{}, sorted: make([]float64, households)}
}

func (b *burdens) update(winners []aggregator.Proposal) {
	for _, w := range winners {
		old, _ := slices.BinarySearch(b.sorted, b.of[w.Household])
		b.sorted = slices.Delete(b.sorted, old, old+1)
		place, _ := slices.BinarySearch(b.sorted, w.Burden)
		b.sorted = slices.Insert(b.sorted, place, w.Burden)
		b.of[w.Household] = w.Burden
	}
}

// columns adds the norm and the Gini coefficient to a row of rounds.csv.
func (b *burdens) columns(row *aggregator.Round) {
	row.NormKW = row.Objective
	row.BurdenGini = new(fairness.GiniSorted(b.sorted))
}
