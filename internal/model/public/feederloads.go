package public

import "gonum.org/v1/gonum/floats"

// FeederLoads adds up households' net loads on the feeders that they are on or under.
type FeederLoads struct {
	Feeders []Feeder
	// KW is by feeder and slot.
	KW    [][]float64
	index map[string]int
}

// NewFeederLoads starts with no load.
func NewFeederLoads(feeders []Feeder, slots int) *FeederLoads {
	l := &FeederLoads{Feeders: feeders, index: map[string]int{}}
	for i, f := range feeders {
		l.KW = append(l.KW, make([]float64, slots))
		l.index[f.ID] = i
	}
	return l
}

// Above lists the feeders that carry the load at a place, from the lowest. It skips any that l does not have.
func (l *FeederLoads) Above(place Place) []int {
	i, found := l.index[place.Feeder]
	if !found {
		return nil
	}
	return append([]int{i}, l.Above(Place{Feeder: l.Feeders[i].Parent})...)
}

// Add adds a multiple of the net load at a place.
func (l *FeederLoads) Add(place Place, factor float64, netKW []float64) {
	for _, i := range l.Above(place) {
		floats.AddScaled(l.KW[i], factor, netKW)
	}
}

// Excess is how far feeder i is past its max_kw in a slot, and past its max_export_kw. Neither is negative.
func (l *FeederLoads) Excess(i, t int) (importKW, exportKW float64) {
	if limit := l.Feeders[i].MaxKW; limit != nil {
		importKW = max(0, l.KW[i][t]-limit[t])
	}
	if limit := l.Feeders[i].MaxExportKW; limit != nil {
		exportKW = max(0, -l.KW[i][t]-limit[t])
	}
	return importKW, exportKW
}
