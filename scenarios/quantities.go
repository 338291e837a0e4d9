package scenarios

import (
	"slices"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
)

// quantities gives, for each key that takes a series, what it measures.
var quantities = func() map[string]format.Quantity {
	all := map[string]format.Quantity{}
	keys := slices.Concat(scenarioKeys, cost.Keys(), retailKeys, householdKeys)
	for _, name := range device.Types() {
		keys = append(keys, deviceKeys[name]...)
	}
	for _, k := range keys {
		if k.Shape == format.Series {
			all[k.Name] = k.Quantity
		}
	}
	return all
}()
