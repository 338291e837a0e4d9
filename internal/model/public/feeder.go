package public

import "github.com/flexhood/flexhood/internal/model/horizon"

// Feeder limits the net load of the households on it, and on the feeders below it.
type Feeder struct {
	ID string `json:"id"`
	// Parent is the id of the feeder above it, or empty.
	Parent string `json:"parent,omitempty"`
	// A nil limit is absent. Neither is negative.
	MaxKW       horizon.Series `json:"max_kw,omitempty"`
	MaxExportKW horizon.Series `json:"max_export_kw,omitempty"`
}

// Place is where a household is connected. Its zero value is nowhere in particular.
type Place struct {
	// Feeder is the id of the lowest one that it is on.
	Feeder string `json:"feeder,omitempty"`
	// At names a load of the grid's file. PowerFactor is 0 for the default of 1.
	At          string  `json:"at,omitempty"`
	PowerFactor float64 `json:"power_factor,omitempty"`
}

// Below lists, for each feeder, the places that are on it or under it, by their rising index.
// The feeders must form no loop.
func Below(feeders []Feeder, places []Place) [][]int {
	index := map[string]int{}
	for i, f := range feeders {
		index[f.ID] = i
	}
	below := make([][]int, len(feeders))
	for n, place := range places {
		for id := place.Feeder; id != ""; id = feeders[index[id]].Parent {
			below[index[id]] = append(below[index[id]], n)
		}
	}
	return below
}

// Places are those of the households, in roster order.
func (r *Roster) Places() []Place {
	places := make([]Place, len(r.Members))
	for n, m := range r.Members {
		places[n] = m.Place
	}
	return places
}
