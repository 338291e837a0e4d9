package scenarios

import (
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
)

// quantities gives, for each key that takes a series, what it measures.
var quantities = func() map[string]format.Quantity {
	all := map[string]format.Quantity{}
	keys := slices.Concat(scenarioKeys, cost.Keys(), retailKeys, householdKeys, forecastKeys)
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

// quantityOf is what the series under a key measures, if the key tells. That of a mechanism's option goes by its unit.
func quantityOf(key string) (q format.Quantity, known bool) {
	if q, known := quantities[key]; known {
		return q, true
	}
	if strings.HasSuffix(key, "_kw") {
		return format.Power, true
	}
	return format.Plain, false
}
